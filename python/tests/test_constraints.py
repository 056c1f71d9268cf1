"""Bounds and monotone curves."""

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.optimize import lsq_linear

import mewls

FINE = np.linspace(0, 1, 2001)
PLAIN = {"control": 12, "ratio": 1, "smoothing": 0, "domain": [(0, 1)]}


@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
@pytest.mark.parametrize("seed", range(6))
def test_least_squares_within_constraints_is_that_of_scipy(seed):
    rng = np.random.default_rng(seed)
    x = rng.random(200)
    y = np.sin(rng.uniform(5, 12) * x) + x + rng.normal(0, 0.1, 200)
    bounded = mewls.fit(x, y, bounds=(0, 1), **PLAIN)
    design = BSpline.design_matrix(x, bounded.spline.to_scipy().t, 3).toarray()
    assert np.allclose(bounded.fitted, design @ lsq_linear(design, y, (0, 1), "bvls").x, atol=1e-4)
    steps = design @ np.tril(np.ones((12, 12)))
    rising = lsq_linear(steps, y, ([-np.inf] + [0] * 11, np.inf), "bvls").x
    assert np.allclose(
        mewls.fit(x, y, monotone="increasing", **PLAIN).fitted, steps @ rising, atol=1e-4
    )
    assert np.allclose(
        mewls.fit(x, -y, monotone="decreasing", **PLAIN).fitted, -steps @ rising, atol=1e-4
    )


def test_an_automatic_fit_keeps_them_everywhere_and_still_rejects_outliers(rng):
    x = np.linspace(0, 1, 400)
    truth = 1 / (1 + np.exp(40 * (0.5 - x)))
    y = truth + rng.normal(0, 0.03, 400)
    y[5::13] += rng.choice([-1, 1], 31)
    fit = mewls.fit(x, y, bounds=(0, 1), monotone="increasing")
    curve = fit.spline(FINE)
    assert curve.min() >= 0 and curve.max() <= 1 and np.diff(curve).min() > -1e-15
    assert fit.outliers[5::13].all() and np.abs(fit.fitted - truth).max() < 0.04


def test_rain_is_never_negative(run, rng):
    x, y = rng.random((2, 1500))
    rain = np.maximum(40 * np.sin(7 * x) * np.sin(5 * y) - 10, 0)
    np.savetxt("rain.csv", np.c_[x, y, rain * rng.normal(1, 0.1, 1500)], delimiter=",")
    for flags, is_bounded in ("", False), ("--bounds 0:", True):
        run(f"fit rain.csv -o m.json --domain 0:1,0:1 {flags}")
        spline = mewls.load("m.json")
        assert (spline.grid(FINE[::5], FINE[::5]).min() >= 0) == is_bounded
        assert np.std(spline(x, y) - rain) < 1
    run.refuses("fit rain.csv --monotone increasing", "needs a curve")
    run.refuses("fit rain.csv --bounds 1:0", "lower one must be under")


def test_constraints_against_the_data_are_told(rng):
    with pytest.warns(mewls.FitWarning, match="contradict"):
        mewls.fit(FINE, np.sin(6 * FINE) + rng.normal(0, 0.01, len(FINE)), bounds=(0, None))
