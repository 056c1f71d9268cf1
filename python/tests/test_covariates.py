"""Covariates beside one, two and three coordinates."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy.interpolate import BSpline

import mewls


def stations(rng, count=400, axes=2):
    places = rng.random((count, axes))
    return places, np.sin(4 * places).sum(1), rng.normal(size=count) + 2 * places[:, 0]


def test_a_fixed_fit_is_the_joint_least_squares_with_its_standard_error(rng):
    places, level, height = stations(rng, 300, 1)
    values = level - 0.7 * height + rng.normal(0, 0.1, 300)
    fit = mewls.fit(places[:, 0], values, covariates=height, control=8, ratio=1, smoothing=0)
    matrix = np.c_[BSpline.design_matrix(places[:, 0], fit.spline.knots[0], 3).toarray(), height]
    coefficients, [squares], *_ = np.linalg.lstsq(matrix, values)
    [effect] = fit.covariates
    assert effect["slope"] == pytest.approx(coefficients[-1], abs=1e-7) and not effect["curved"]
    variance = squares / (300 - 9) * np.linalg.inv(matrix.T @ matrix)[-1, -1]
    assert effect["standard_error"] == pytest.approx(np.sqrt(variance), rel=0.03)
    assert np.allclose(fit.fitted, matrix @ coefficients, 0, 1e-7)


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_a_line_a_curve_and_noise_are_told_apart_among_outliers(rng, axes):
    places, level, height = stations(rng, 800, axes)
    others = pd.DataFrame({"height": height, "wet": rng.random(800), "dice": rng.random(800)})
    truth = level - 0.7 * height + np.exp(-6 * others["wet"])
    values = truth + rng.normal(0, 0.05, 800) + 5 * (rng.random(800) < 0.1)
    fit = mewls.fit(places.squeeze(), values, covariates=others)
    told = [(own["name"], own["helps"], own["curved"]) for own in fit.covariates]
    assert told == [("height", True, False), ("wet", True, True), ("dice", False, False)]
    assert abs(fit.covariates[0]["slope"] + 0.7) < 3 * fit.covariates[0]["standard_error"] < 0.01
    assert np.std(fit.fitted - truth) < 0.03
    spline = pickle.loads(pickle.dumps(fit.spline))
    assert np.allclose(spline(*places.T, covariates=others.iloc[:, ::-1]), fit.fitted)
    lower, upper = spline.interval(*places.T, covariates=others.to_numpy())
    fresh = truth + rng.normal(0, 0.05, 800)
    assert 0.91 < np.mean((lower < fresh) & (fresh < upper)) < 0.99


def test_a_rare_class_is_an_effect_and_not_outliers(rng):
    places, level, _ = stations(rng)
    is_urban = rng.random(400) < 0.04
    fit = mewls.fit(places, level + 2 * is_urban + rng.normal(0, 0.05, 400), covariates=is_urban)
    assert fit.covariates[0]["slope"] == pytest.approx(2, abs=0.06) and fit.outlier_count < 3


def test_a_covariate_that_the_spline_can_follow_adds_nothing(rng):
    places, level, _ = stations(rng)
    values = level + rng.normal(0, 0.05, 400)
    fit = mewls.fit(places, values, covariates=places[:, [0, 0]])
    assert not any(own["helps"] or np.isnan(own["slope"]) for own in fit.covariates)
    assert np.allclose(fit.fitted, mewls.fit(places, values).fitted)


def test_an_effect_goes_on_as_a_line_and_missing_ones_are_skipped(rng):
    places, level, height = stations(rng)
    values = level + 0.2 * height**2 + rng.normal(0, 0.02, 400)
    height[:7] = np.nan
    fit = mewls.fit(places, values, covariates=height)
    assert (fit.points, fit.skipped) == (393, 7) and np.isnan(fit.fitted[:7]).all()
    beyond = fit.spline([0.5] * 4, 0.5, covariates=[10, 20, 30, np.nan])
    assert beyond[2] - beyond[1] == pytest.approx(beyond[1] - beyond[0]) and np.isnan(beyond[3])
    assert fit.spline.grid([0.5], [0.4, 0.5], covariates=[[1, 10]])[0, 1] == pytest.approx(
        beyond[0]
    )


def test_wrong_uses_name_their_cure(rng):
    places, level, height = stations(rng, 100)
    spline = mewls.fit(places, level + height, covariates={"height": height}).spline
    for call, cause in [
        (lambda: spline(places), "fitted with height"),
        (lambda: spline(places, covariates=pd.DataFrame({"depth": height})), "takes"),
        (lambda: spline(places, covariates=height[:5]), "each point"),
        (lambda: spline.to_scipy(), "no covariates"),
        (lambda: mewls.fit(places, level, covariates=np.ones(100)), "same at every point"),
        (lambda: mewls.fit(places, places, covariates=height), "one value"),
        (lambda: mewls.fit(places, level, covariates=height, bounds=(0, 1)), "bounds"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()


def test_the_command_takes_them_from_columns_and_from_a_raster_on_another_grid(run, rng):
    x, y = rng.uniform(0, 100, (2, 300))
    height = 500 + 3 * x + 200 * np.sin(x / 3) * np.cos(y / 4)
    heat = 20 - 0.0065 * height + y / 50 + rng.normal(0, 0.02, 300)
    pd.DataFrame({"x": x, "y": y, "height": height, "heat": heat}).to_csv("s.csv", index=False)
    summary = run("fit s.csv --covariates height -o m.json --points p.csv --plot p.png --json")
    assert summary["covariates"][0]["slope"] == pytest.approx(-0.0065, rel=0.01)
    at = pd.read_csv(io.StringIO(run("eval m.json --at s.csv")))
    assert np.allclose(at["heat"], pd.read_csv("p.csv")["fitted"])

    columns, rows = np.meshgrid(np.arange(0.25, 60, 0.5), np.arange(99.75, 0, -0.5))
    terrain = 500 + 3 * columns + 200 * np.sin(columns / 3) * np.cos(rows / 4)
    place = rasterio.Affine(0.5, 0, 0, 0, -0.5, 100)
    with rasterio.open("dem.tif", "w", "GTiff", 120, 200, 1, None, place, "float64") as file:
        file.write(terrain, 1)
    line = "eval m.json --cell 7 --domain 5:95,5:95 --interval 0.9"
    grid = pd.read_csv(io.StringIO(run(f"{line} --covariates height=dem.tif")))
    truth = (
        20
        + grid.y / 50
        - 0.0065 * (500 + 3 * grid.x + 200 * np.sin(grid.x / 3) * np.cos(grid.y / 4))
    )
    assert (grid["heat"].isna() == (grid.x > 60)).all() and (
        grid["heat"] - truth
    ).abs().max() < 0.03
    level = pd.read_csv(io.StringIO(run(f"{line} --covariates height=0")))
    assert (level["heat"] - 20 - grid.y / 50).abs().max() < 0.05
    run.refuses(line, "--covariates height=RASTER")
    run.refuses(f"{line} --covariates depth=3", "the model has height")
    run.refuses("export m.json -o m.obj", "covariates")
