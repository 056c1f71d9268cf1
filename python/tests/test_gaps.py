"""Bridges over holes, prediction intervals and validation, on data whose truth is known."""

import json
import pickle

import numpy as np
import pytest
from scipy import ndimage, signal
from scipy.interpolate import BSpline, griddata

import mewls

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def covered(spline, values, *coords, level=0.95):
    lower, upper = spline.interval(*coords, level=level, outside="clamp")
    return np.mean((lower <= values) & (values <= upper))


def red_noise(rng, count, memory):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count))


def in_gaps(x, length, every):
    return (x % every > every - length) & (x < x[-1] - every / 2)


def test_a_series_that_forgets_returns_to_its_level(rng):
    x = np.arange(8000.0)
    y = 20 + ndimage.gaussian_filter1d(red_noise(rng, len(x), 0.9), 2)
    gaps = in_gaps(x, 120, 500)
    errors = mewls.fit(x[~gaps], y[~gaps]).spline(x[gaps]) - y[gaps]
    assert rms(errors) < 1.05 * y.std()
    assert rms(errors) < 0.9 * rms(np.interp(x[gaps], x[~gaps], y[~gaps]) - y[gaps])


def test_a_random_walk_is_bridged_like_a_line_and_its_intervals_widen_as_a_bridge_does(rng):
    x = np.arange(12000.0)
    y = rng.normal(size=len(x)).cumsum()
    gaps = in_gaps(x, 100, 300)
    spline = mewls.fit(x[~gaps], y[~gaps]).spline
    line = np.interp(x[gaps], x[~gaps], y[~gaps])
    assert rms(spline(x[gaps]) - y[gaps]) < 1.05 * rms(line - y[gaps])
    assert 0.9 < covered(spline, y[gaps], x[gaps]) < 0.985
    # A Brownian bridge over 100 steps has the variance t·(100 − t)/100.
    for way in 5, 50:
        lower, upper = spline.interval(np.arange(200 + way, 11000, 300))
        exact = 2 * 1.96 * np.sqrt(way * (100 - way) / 100)
        assert np.mean(upper - lower) == pytest.approx(exact, rel=0.25)


def test_a_smooth_curve_keeps_its_bend_in_a_hole(rng):
    x = np.linspace(0, 10, 2000)
    hole = abs(x - 4.7) < 0.4
    y = np.sin(x) + 0.002 * rng.normal(size=len(x))
    assert abs(mewls.fit(x[~hole], y[~hole]).spline(x[hole]) - np.sin(x[hole])).max() < 0.01


def test_a_hole_at_the_flank_of_a_peak_stays_near_the_range_of_the_data(rng):
    x = np.arange(900.0)
    y = sum(high * np.exp(-(((x - at) / 5) ** 2)) for at, high in [(200, 1), (450, 60), (700, 2)])
    y = y + 0.01 * rng.normal(size=len(x))
    known = (x < 425) | (x > 456)
    bridge = mewls.fit(x[known], y[known]).spline(x[~known])
    margin = 0.1 * np.ptp(y[known])
    assert y[known].min() - margin < bridge.min() and bridge.max() < y[known].max() + margin


@pytest.mark.parametrize("seed", [5, 7])
def test_soundings_along_tracks_do_not_grid_above_the_sea(seed):
    rng = np.random.default_rng(seed)
    floor = ndimage.gaussian_filter(rng.normal(size=(400, 400)), 3)
    floor = np.minimum(1000 * floor / floor.std() - 1500, -5)
    along = np.linspace(0, 1, 500)[:, None]
    tracks = np.vstack([a + along * (b - a) for a, b in rng.uniform(0, 399, (14, 2, 2))])
    depths = ndimage.map_coordinates(floor, tracks.T, order=1) + 5 * rng.normal(size=len(tracks))
    spline = mewls.fit(tracks, depths).spline
    grid = spline.grid(*(np.linspace(*ends, 300) for ends in spline.domain))
    assert grid.max() < 0.04 * np.ptp(depths)
    assert grid.min() > depths.min() - 0.04 * np.ptp(depths)


def test_the_surface_beside_one_track_stays_tame_with_a_note(rng):
    along = np.linspace(0, 1, 2000)
    x, y = 8000 * along + 3 * np.sin(40 * along), -19000 * along + rng.normal(size=len(along))
    z = 30 * ndimage.gaussian_filter1d(red_noise(rng, len(x), 0.99), 5)
    fit = mewls.fit((x, y), z)
    grid = fit.spline.grid(*(np.linspace(*ends, 80) for ends in fit.spline.domain))
    assert np.ptp(grid) < 1.5 * np.ptp(z)
    assert any("along a line" in text for text in fit.warnings)


@pytest.mark.parametrize(("lines", "count"), [(2, 150), (3, 150), (2, 1500)])
def test_noise_along_a_few_lines_is_fitted_by_their_means(lines, count):
    for rng in map(np.random.default_rng, range(5)):
        places = rng.random(count), 1e4 * rng.integers(0, lines, count)
        values = rng.normal(size=count)
        for ratio in "auto", 1:
            fit = mewls.fit(places, values, ratio=ratio)
            assert fit.outlier_count < 0.03 * count and np.mean(fit.residuals**2) < values.var()


def test_a_plane_goes_on_into_an_empty_corner(rng):
    x, y = rng.random((2, 3000))
    x, y = x[x + y < 1], y[x + y < 1]
    fit = mewls.fit((x, y), 3 * x + 2 * y + 0.01 * rng.normal(size=len(x)), domain=(0, 1))
    assert fit.spline(1, 1) == pytest.approx(5, abs=0.05)


def test_intervals_of_a_rough_surface_cover_single_points_and_discs(rng):
    field = sum(
        w * ndimage.gaussian_filter(rng.normal(size=(110, 110)), w) * w**0.5 for w in (1, 3, 9)
    )
    places = np.argwhere(np.isfinite(field)).astype(float)
    z = field.ravel()
    in_disc = np.hypot(*(places % 22 - 11).T) < 5
    is_single = ~in_disc & (rng.random(len(z)) < 0.1)
    known = ~in_disc & ~is_single
    spline = mewls.fit(places[known], z[known]).spline
    assert 0.92 < covered(spline, z[is_single], places[is_single]) < 0.98
    assert 0.88 < covered(spline, z[in_disc], places[in_disc]) < 0.99
    line = griddata(places[known], z[known], places[in_disc])
    assert rms(spline(places[in_disc]) - z[in_disc]) < rms(line - z[in_disc])


@pytest.mark.parametrize("level", [0.5, 0.8, 0.99])
def test_intervals_of_normal_noise_have_its_quantiles(rng, level):
    x = rng.random(4000)
    spline = mewls.fit(x, np.sin(5 * x) + 0.1 * rng.normal(size=len(x))).spline
    new = rng.uniform(0.01, 0.99, 20000)
    share = covered(spline, np.sin(5 * new) + 0.1 * rng.normal(size=len(new)), new, level=level)
    assert share == pytest.approx(level, abs=0.05 * np.sqrt(1 - level))


def test_a_fit_with_nothing_left_to_choose_has_normal_intervals(rng):
    x = rng.random(2000)
    fit = mewls.fit(x, x + 0.1 * rng.normal(size=len(x)), control=6, smoothing=0, ratio=1)
    lower, upper = fit.spline.interval(0.5)
    expected = 1.96 * np.hypot(fit.noise, fit.spline.standard_error(0.5))
    assert (upper - lower) / 2 == pytest.approx(expected, rel=1e-3)


def test_each_value_has_intervals_of_its_own_size(rng):
    x = rng.random(3000)
    values = np.c_[x, -x] + rng.normal(size=(len(x), 2)) * [0.01, 1]
    lower, upper = mewls.fit(x, values).spline.interval(np.linspace(0.1, 0.9, 50))
    assert (upper - lower).mean(axis=0) == pytest.approx([0.0392, 3.92], rel=0.12)


def test_intervals_keep_within_the_bounds_and_outlast_a_file(rng, run, read_table):
    x = np.linspace(0, 1, 600)
    y = np.maximum(np.sin(9 * x) + 0.2 * rng.normal(size=len(x)), 0)
    spline = mewls.fit(x, y, bounds=(0, None)).spline
    places = np.linspace(0, 1, 21)
    lower, upper = spline.interval(places)
    assert lower.min() == 0 and (lower <= spline(places)).all() and (spline(places) <= upper).all()
    spline.save("model.json")
    for again in mewls.load("model.json"), pickle.loads(pickle.dumps(spline)):
        np.testing.assert_array_equal(again.interval(places), [lower, upper])
    run("eval model.json --grid 21 --interval 0.95 --standard-error -o ends.csv")
    table = read_table("ends.csv")
    assert table.dtype.names == ("x", "y", "standard_error", "lower", "upper")
    np.testing.assert_allclose([table["lower"], table["upper"]], [lower, upper], atol=1e-9)
    run.refuses("eval model.json --grid 3 --interval 95", "between 0 and 1")
    with pytest.raises(mewls.Error, match="between 0 and 1"):
        spline.interval(0.5, level=95)
    with pytest.raises(mewls.Error, match="intervals"):
        mewls.Spline.from_scipy(spline.to_scipy()).interval(0.5)


@pytest.mark.parametrize(
    "key, value", [("sites", ""), ("coefficients", []), ("scales", [1, 1]), ("spacing", 0)]
)
def test_damaged_intervals_are_refused(rng, tmp_path, key, value):
    path = tmp_path / "model.json"
    mewls.fit(rng.random(99), rng.random(99)).spline.save(path)
    model = json.loads(path.read_text())
    model["uncertainty"]["intervals"][key] = value
    path.write_text(json.dumps(model))
    with pytest.raises(mewls.Error, match="damaged"):
        mewls.load(path)


@pytest.mark.parametrize("smoothing", [1e-7, 1e-4, 1e-2])
def test_saved_standard_errors_of_second_derivatives_are_those_of_a_dense_inverse(
    rng, tmp_path, smoothing
):
    x = np.r_[0, rng.random(3000), 1]
    y = np.sin(3 * x) + 0.1 * rng.normal(size=len(x))
    fit = mewls.fit(x, y, control=300, smoothing=smoothing, ratio=1)
    fit.spline.save(tmp_path / "model.json")
    knots = fit.spline.knots[0]
    splines = BSpline(knots, np.eye(300), 3)
    nodes, weights = np.polynomial.legendre.leggauss(2)
    width = knots[4]
    bends = splines((knots[3:-4, None] + width * (nodes + 1) / 2).ravel(), 2)
    bending = bends.T @ (bends * np.tile(weights * width / 2, 297)[:, None])
    inverse = np.linalg.inv(splines(x).T @ splines(x) + len(x) * smoothing * bending)
    places = np.linspace(0.05, 0.95, 37)
    rows = splines(places, 2)
    expected = fit.noise * np.sqrt(np.sum(rows @ inverse * rows, axis=1))
    saved = mewls.load(tmp_path / "model.json")
    np.testing.assert_allclose(saved.standard_error(places, derivative=2), expected, rtol=0.01)


def test_validation_gives_the_known_errors_of_noise_about_a_plane(rng, run):
    x, y = rng.random((2, 3000))
    z = x + 2 * y + 0.1 * rng.normal(size=len(x))
    z[::20] += 5
    np.savetxt("plane.csv", np.c_[x, y, z], delimiter=",", header="x,y,z", comments="")
    found = run("fit plane.csv --validate --json")["validation"]
    assert found == mewls.fit((x, y), z, validate=True).validation
    for held_out in found.values():
        assert 400 < held_out["count"] < 1100
        assert held_out["error"] == pytest.approx(0.1, rel=0.08)
        # Three corners with even chances of their shares add half the variance of one.
        assert held_out["linear_error"] == pytest.approx(0.1 * np.sqrt(1.5), rel=0.12)
        assert held_out["coverage"] == pytest.approx(0.95, abs=0.03)
    assert "for linear interpolation" in run("fit plane.csv --validate")


def test_validation_of_a_walk_sets_its_gaps_apart_from_its_points(rng):
    found = mewls.fit(np.arange(6000), rng.normal(size=6000).cumsum(), validate=True).validation
    assert found["points"]["linear_error"] == pytest.approx(np.sqrt(0.5), rel=0.08)
    assert found["gaps"]["error"] > 3 * found["points"]["error"]


def test_fill_keeps_new_cells_within_the_bounds(run):
    rows, columns = np.mgrid[-20:21, -20:21]
    grid = (rows**2 + columns**2) / 10 - 2.0
    grid[np.hypot(rows, columns) < 6] = np.nan
    grid[0, 0] = -7
    assert mewls.fill(grid)[20, 20] < 0
    filled = mewls.fill(grid, bounds=(1, None))
    assert filled[np.isnan(grid)].min() == 1 and filled[0, 0] == -7
    np.save("grid.npy", grid)
    run("fill grid.npy -o filled.npy --bounds 1:")
    np.testing.assert_allclose(np.load("filled.npy"), filled, rtol=1e-6)
    run.refuses("fill grid.npy -o other.npy --bounds 2:1", "low end")
