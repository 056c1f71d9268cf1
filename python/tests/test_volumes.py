"""Fits over three coordinates."""

import itertools
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse
from scipy.interpolate import BSpline

import mewls
import mewls.dask


def field(points):
    x, y, t = np.moveaxis(points, -1, 0)
    return np.sin(4 * x) * np.cos(3 * y) + x * t**2


def scattered(rng, count, noise=0.02):
    points = rng.random((count, 3))
    return points, field(points) + rng.normal(0, noise, count)


def error(spline, rng):
    at = rng.uniform(0.02, 0.98, (2000, 3))
    return np.sqrt(np.mean((spline(at) - field(at)) ** 2))


def design(points, spline):
    each = zip(points.T, spline.knots, spline.degree, strict=True)
    parts = [BSpline.design_matrix(x, knots, degree).toarray() for x, knots, degree in each]
    return np.einsum("pi,pj,pk->pijk", *parts).reshape(len(points), -1)


def network(rng, stations=25, days=60):
    places = rng.random((stations, 2))
    points = np.c_[np.repeat(places, days, 0), np.tile(np.arange(days), stations)]
    weather = rng.normal(size=days)[points[:, 2].astype(int)]
    truth = weather + np.sin(3 * points[:, 0] + points[:, 2] / 5) + points[:, 1]
    return points, truth, truth + rng.normal(0, 0.05, len(points))


@pytest.mark.parametrize(
    ("count", "control", "degree"), [(500, (5, 4, 6), 3), (900, (4, 3, 5), (2, 1, 4))]
)
def test_a_fixed_fit_solves_the_papers_problem(rng, count, control, degree):
    points, values = scattered(rng, count)
    values[::10] += rng.uniform(0.2, 0.5, len(values[::10]))
    fit = mewls.fit(
        points, values, control=control, degree=degree, ratio=2, smoothing=0, tolerance=1e-11
    )
    matrix = design(points, fit.spline)
    weights = np.full(count, 1 / count)

    coefficients = np.zeros(matrix.shape[1])

    def solved():
        """Solving for the change removes the rounding of the normal equations."""
        weighted = sparse.csr_array(matrix.T * weights)
        change = np.linalg.solve(weighted @ matrix, weighted @ (values - matrix @ coefficients))
        return coefficients + change, (values - matrix @ (coefficients + change)) ** 2

    def excess(mu, squares, target):
        return np.exp(-mu * squares) @ (squares - target)

    coefficients, squares = solved()
    uniform = squares.mean()
    for target in uniform / np.r_[np.linspace(1.05, 2, 12), [2] * 60]:
        mu = optimize.brentq(excess, 0, 1e5, (squares, target), 1e-13, 1e-15)
        weights = np.exp(-mu * squares) / np.exp(-mu * squares).sum()
        coefficients, squares = solved()
    assert fit.converged and fit.mse_uniform == pytest.approx(uniform, rel=1e-9)
    assert np.abs(fit.spline.coefficients.ravel() - coefficients).max() < 1e-8
    assert np.abs(fit.weights - weights).max() < 1e-10


def test_values_derivatives_grids_and_slices_agree_with_scipy(rng):
    spline = mewls.fit(*scattered(rng, 800), control=(5, 6, 7), ratio=1, smoothing=1e-6).spline
    peer = spline.to_scipy()
    axes = [np.linspace(0.1, 0.9, count) for count in (3, 4, 5)]
    at = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    for orders in (0, 0, 0), (1, 0, 2), (0, 1, 1):
        assert np.allclose(spline(at, derivative=orders), peer(at, nu=orders), 0, 1e-9)
        assert np.allclose(spline.grid(*axes, derivative=orders), peer(at, nu=orders), 0, 1e-9)
    assert np.allclose(spline.slice(y=axes[1][2]).grid(axes[0], axes[2]), peer(at)[:, 2], 0, 1e-12)
    assert np.allclose(mewls.Spline.from_scipy(peer)(at), peer(at), 0, 1e-12)
    assert np.isnan(spline.grid([0.5, 2], [0.5], [0.5], outside="nan")).tolist() == [[[0]], [[1]]]


def test_a_fixed_smoothing_leaves_planes_free(rng):
    points = rng.random((300, 3))
    fit = mewls.fit(points, points @ [1, -2, 3], control=6, ratio=1, smoothing=10)
    assert np.abs(fit.residuals).max() < 1e-3


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[1::2])
def test_the_order_and_the_units_of_axes_and_rows_change_nothing(rng, order):
    points, values = scattered(rng, 700)
    values[::9] += 2
    rows = rng.permutation(700)
    moved = (points * [1e3, 0.01, 86400] + [5e5, -3, 1.7e9])[rows][:, order]
    one, other = mewls.fit(points, values), mewls.fit(moved, values[rows])
    assert np.abs(one.fitted[rows] - other.fitted).max() < 1e-5
    assert (one.outliers[rows] == other.outliers).all()


@pytest.mark.parametrize("share", [0.3, 0.55])
@pytest.mark.filterwarnings("ignore:most points")
def test_outliers_cost_little(rng, share):
    points, values = scattered(rng, 4000)
    is_bad = rng.random(4000) < share
    dirty = np.where(is_bad, rng.uniform(-2, 3, 4000), values)
    clean = mewls.fit(points[~is_bad], values[~is_bad])
    fit = mewls.fit(points, dirty)
    assert error(fit.spline, rng) < 1.5 * error(clean.spline, rng) < 0.02
    assert fit.noise == pytest.approx(0.02, rel=0.15) and fit.outliers[~is_bad].mean() < 0.01


def test_many_points_are_sampled_unless_that_misses_detail(rng):
    points, values = scattered(rng, 60_000)
    assert error(mewls.fit(points, values).spline, rng) < 0.003
    stations = np.repeat(rng.random((4, 2)), 9300, 0)
    weather = np.tile(rng.normal(size=9300), 4)
    points = np.c_[stations, np.tile(np.arange(9300), 4)]
    fit = mewls.fit(points, weather + rng.normal(0, 0.3, 37_200))
    assert np.std(fit.fitted - weather) < 0.22


def test_intervals_hold_at_stations_and_widen_between_them(rng, tmp_path):
    points, _, values = network(rng)
    is_test = rng.random(len(values)) < 0.3
    mewls.fit(points[~is_test], values[~is_test]).spline.save(tmp_path / "model.json")
    spline = pickle.loads(pickle.dumps(mewls.load(tmp_path / "model.json")))
    lower, upper = spline.interval(points[is_test], outside="clamp")
    assert 0.91 < np.mean((lower < values[is_test]) & (values[is_test] < upper)) < 0.985
    far = spline.interval(2.0, 2.0, 30.0, outside="clamp")
    assert far[1] - far[0] > 2 * np.median(upper - lower)
    with pytest.raises(ValueError, match="use its intervals"):
        spline.standard_error(0.5, 0.5, 3)


def test_a_station_that_is_stuck_for_a_week_is_an_event(rng):
    points, truth, values = network(rng)
    week = slice(3 * 60 + 20, 3 * 60 + 27)
    values[week] = values[week][0]
    fit = mewls.fit(points, values)
    [event] = fit.events
    assert (event["kind"], event["kept"], event["extent"][2]) == ("stuck", False, (20, 26))
    assert fit.outliers[week].all() and np.abs(fit.fitted - truth)[week].max() < 0.3
    assert not mewls.fit(points, values, ratio=1).events


def test_dry_spells_are_no_events(rng):
    points, truth, _ = network(rng)
    rain = np.maximum(np.sin(points[:, 2] / 4) + 0.2 * truth - 0.5, 0).round(2)
    assert mewls.fit(points, rain).events == []


@pytest.mark.parametrize("kind", ["counts", "noise", "constant"])
def test_values_without_shape_keep_their_mean_and_their_points(rng, kind):
    points, *_ = network(rng, 4, 150)
    values = {"counts": rng.poisson(0.3, 600), "noise": rng.normal(size=600), "constant": [5] * 600}
    fit = mewls.fit(points, values[kind])
    assert fit.outlier_count < 6 and abs(np.mean(fit.residuals)) < 0.01
    assert fit.noise == pytest.approx(np.std(values[kind]), rel=0.15)
    lower, upper = fit.spline.interval(points)
    assert np.mean((lower - 1e-9 <= values[kind]) & (values[kind] <= upper + 1e-9)) > 0.9


def test_bounds_hold_everywhere(rng):
    points, values = scattered(rng, 2000)
    fit = mewls.fit(points, np.maximum(values, 0), bounds=(0, None))
    at = rng.uniform(0.02, 0.98, (5000, 3))
    assert fit.spline.coefficients.min() >= 0 and fit.spline.interval(at)[0].min() >= 0
    assert np.std(fit.spline(at) - np.maximum(field(at), 0)) < 0.03


def test_a_periodic_axis_has_no_seam_and_values_share_their_weights(rng):
    points = rng.random((1500, 3))
    wave = np.sin(2 * np.pi * points[:, 2]) * (1 + points[:, 0])
    values = np.c_[wave, 100 * points[:, 1]] + rng.normal(size=(1500, 2)) * [0.01, 1]
    values[::20, 0] += 1
    fit = mewls.fit(points, values, periodic="t", domain=[(0, 1)] * 3)
    slopes = fit.spline(0.5, 0.5, [1e-9, 1 - 1e-9], derivative=(0, 0, 1))[:, 0]
    assert slopes == pytest.approx(3 * np.pi, rel=0.03) and np.ptp(slopes) < 1e-5
    assert fit.outliers[::20].all() and fit.noises == pytest.approx((0.01, 1), rel=0.35)


@pytest.mark.parametrize("options", [{}, {"control": 5, "ratio": 3, "smoothing": 0}])
def test_dask_gives_the_fit_in_memory(rng, options):
    points, values = scattered(rng, 3000)
    values[::8] += 1
    whole = mewls.fit(points, values, **options)
    parts = mewls.dask.fit(da.from_array(np.c_[points, values], (800, 4)), **options)
    assert np.allclose(parts.fitted.compute(), whole.fitted, 0, 1e-5)
    assert parts.outlier_count == whole.outlier_count >= 350


def test_a_frame_may_have_its_dates_first(rng):
    points, truth, values = network(rng)
    dates = np.datetime64("2024-01-01") + points[:, 2].astype("m8[D]")
    frame = pd.DataFrame({"date": dates, "x": points[:, 0], "y": points[:, 1]})
    spline = mewls.fit(frame, values).spline
    assert np.std(spline(frame[["y", "date", "x"]]) - truth) < 0.05
    day = points[:, 2] == 9
    assert np.allclose(spline.slice(date="2024-01-10")(points[day, :2]), spline(frame)[day])


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda p: np.c_[p, p[:, 0]], {}, "covariates="),
        (lambda p: p * [1, 1, 0], {}, "same third coordinate"),
        (lambda p: p[:, [0, 1, 1]], {}, "one plane"),
        (lambda p: p, {"control": 300}, "over the limit"),
        (lambda p: p, {"width": 1}, "one or two coordinates"),
        (lambda p: p, {"control": 8, "ratio": 1, "smoothing": 0}, "too little data"),
    ],
)
@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
def test_what_cannot_be_fitted_is_refused(rng, change, options, cause):
    points, values = scattered(rng, 300)
    with pytest.raises(ValueError, match=cause):
        mewls.fit(change(points), values, **options)
