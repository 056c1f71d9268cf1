"""Areas and volumes, against quadrature and closed forms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, interpolate

import mewls


def random_spline(rng, degrees):
    inner = [np.sort(rng.random(3)) for _ in degrees]
    knots = [
        np.r_[[0] * (k + 1), own, [1] * (k + 1)] for k, own in zip(degrees, inner, strict=True)
    ]
    net = rng.normal(size=[k + 4 for k in degrees])
    return interpolate.NdBSpline(tuple(knots), net, tuple(degrees)), inner


def ring(*corners):
    return [*map(list, corners), list(corners[0])]


def exact(function, west, east, south, north, **keywords):
    x, y = np.meshgrid(np.linspace(west, east, 25), np.linspace(south, north, 25))
    frame = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "z": function(x, y).ravel()})
    frame = frame.rename(columns=keywords.pop("names", {}))
    return mewls.fit(frame, control=8, ratio=1, smoothing=0, **keywords).spline


@pytest.mark.parametrize("degrees", [(1,), (5,), (3, 3), (2, 4), (1, 2, 1)])
def test_over_a_box_the_net_integral_is_that_of_quadrature(degrees, rng):
    pair = [random_spline(rng, degrees) for _ in range(1 + (len(degrees) < 3))]
    box = [(0.1, 0.83), (0.25, 1.0), (0.0, 0.6)][: len(degrees)]
    breaks = [{"points": np.concatenate([own[1][k] for own in pair])} for k in range(len(box))]

    def difference(*place):
        return pair[0][0](place) - (pair[1][0](place) if pair[1:] else 0.5)

    splines = [mewls.Spline.from_scipy(own[0]) for own in pair]
    found = splines[0].integrate(box, minus=splines[1] if pair[1:] else 0.5)
    assert abs(found.net - integrate.nquad(difference, box, opts=breaks)[0]) < 1e-9
    assert_allclose([found.above - found.below, found.mean * found.area], found.net)
    assert_allclose(found.area, np.prod(np.diff(box)))


def test_a_polygon_with_a_hole_has_its_cut_and_fill(run):
    exact(lambda x, y: x + y * 0, -1, 5, -1, 5).save("after.json")
    rings = [ring((0, 0), (4, 0), (0, 4)), ring((1, 1), (1, 2), (2, 1))]
    Path("site.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    found = run("integrate after.json --minus 2 --inside site.geojson --json")
    # The integral of (x − 2)(4 − x) on each side of 2, and the hole's centroid is at x = 4/3.
    below = 20 / 3 - 0.5 * (2 - 4 / 3)
    assert_allclose([found[key] for key in ("area", "above", "below")], [7.5, 4 / 3, below], 1e-3)


def test_a_disc_under_a_paraboloid():
    turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    discs = [ring(*np.c_[radius * np.cos(turn), radius * np.sin(turn)]) for radius in (2, 0.5)]
    spline = exact(lambda x, y: 1 - x * x - y * y, -2, 2, -2, 2)
    found = spline.integrate(inside={"type": "Polygon", "coordinates": discs})
    assert_allclose([found.above, found.below], [np.pi / 2 * 0.75**2, np.pi / 2 * 9], 1e-3)


def belt(south, north):
    """The area of a degree of longitude on the WGS 84 ellipsoid."""
    e, b = 0.0818191908426215, 6356752.314245
    sines = np.sin(np.radians([south, north]))
    return (
        np.diff(sines / (1 - (e * sines) ** 2) + np.arctanh(e * sines) / e)[0] * b * b * np.pi / 360
    )


def test_areas_on_the_globe_are_true_ones():
    names = {"x": "lon", "y": "lat"}
    whole = exact(lambda x, y: 2 + 0 * x, -180, 180, -90, 90, names=names)

    found = whole.integrate()
    assert_allclose([found.area, found.net], [5.10065622e14, 2 * 5.10065622e14], 1e-6)
    assert found.area_unit == "m²"
    pacific = exact(lambda x, y: 2 + 0 * x, 160, 200, 40, 75, names=names)
    halves = [[ring((a, 50), (b, 50), (b, 70), (a, 70))] for a, b in [(170, 180), (-180, -175)]]
    found = pacific.integrate(inside={"type": "MultiPolygon", "coordinates": halves})
    assert_allclose(found.area, 15 * belt(50, 70), 1e-6)


def test_a_scanned_sphere_has_its_volume_and_area(rng):
    points = rng.normal(size=(3000, 3))
    points *= (5 + rng.normal(0, 0.005, (3000, 1))) / np.linalg.norm(points, axis=1, keepdims=True)
    found = mewls.fit(points + 100, shape="closed").spline.integrate()
    assert_allclose([found.net, found.area], [500 * np.pi / 3, 100 * np.pi], 1e-3)


@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
def test_the_interval_of_a_volume_covers_as_it_claims(rng):
    truth = (1 - np.cos(3)) / 3 * np.sin(2) / 2
    covered = []
    for _ in range(200):
        x, y = rng.random((2, 250))
        z = np.sin(3 * x) * np.cos(2 * y) + rng.normal(0, 0.05, 250)
        z[:12] += rng.uniform(1, 3, 12)
        found = mewls.fit((x, y), z, domain=[(0, 1), (0, 1)]).spline.integrate()
        covered.append(abs(found.net - truth) < 1.96 * found.standard_error)
    assert 0.9 <= np.mean(covered) <= 0.99


def test_a_saved_model_has_the_error_of_a_dense_answer(run, rng):
    x = np.sort(rng.random(200))
    fit = mewls.fit(x, x + rng.normal(0, 0.1, 200), control=9, ratio=1, smoothing=0)
    fit.spline.save("m.json")
    knots = fit.spline.knots[0]
    design = interpolate.BSpline.design_matrix(x, knots, 3).toarray()
    areas = (knots[4:] - knots[:-4]) / 4
    dense = fit.noise * np.sqrt(areas @ np.linalg.solve(design.T @ design, areas))
    assert_allclose(run("integrate m.json --json")["standard_error"], dense, 0.1)


def test_a_region_without_data_is_named(rng):
    x, y = rng.random((2, 3000))
    seen = np.hypot(x - 0.5, y - 0.5) > 0.35
    spline = mewls.fit((x[seen], y[seen]), x[seen] + rng.normal(0, 0.01, seen.sum())).spline
    with pytest.warns(mewls.FitWarning, match="far from any data"):
        assert 0.15 < spline.integrate().far < np.pi * 0.35**2
    with pytest.warns(mewls.FitWarning, match="beyond a model's domain"):
        assert spline.integrate([(0, 0.1), (0, 2)]).area < 0.11
    with pytest.raises(mewls.Error, match="overlap"):
        spline.integrate([(3, 4), (0, 1)])


def test_time_takes_a_unit(rng):
    time = pd.date_range("2024-01-01", "2024-01-03", freq="10min")
    power = pd.Series(2 + rng.normal(0, 0.001, len(time)), time, name="kW")
    found = mewls.fit(power).spline.integrate(per="h")
    assert abs(found.net - 96) < 0.02 and found.unit == "kW × h"
