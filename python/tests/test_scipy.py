"""SciPy and scikit-learn as independent answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mewls
from mewls.sklearn import MewlsRegressor

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")
STEPS = np.linspace(0, 1, 21)


@pytest.mark.parametrize("weighted", [False, True])
def test_least_squares_matches(franke, rng, weighted):
    (x, y), z = franke[0].T, franke[1]
    weights = rng.uniform(0.1, 3, len(z)) if weighted else np.ones(len(z))
    plain = dict(ratio=1, smoothing=0, domain=(0, 1), weights=weights if weighted else None)
    ours = mewls.fit((x, y), z, control=(8, 6), **plain).spline
    inner = [knots[4:-4] for knots in ours.knots]
    theirs = interpolate.LSQBivariateSpline(x, y, z, *inner, np.sqrt(weights), [0, 1, 0, 1])
    assert_allclose(ours.grid(STEPS, STEPS), theirs(STEPS, STEPS), 0, 1e-9)

    order, knots = np.argsort(x), np.r_[[0] * 4, 0.1, 0.15, 0.6, [1] * 4]
    curve = interpolate.make_lsq_spline(x[order], z[order], knots, w=np.sqrt(weights[order]))
    assert_allclose(mewls.fit(x, z, knots=knots, **plain).spline(STEPS), curve(STEPS), 0, 1e-9)


@pytest.mark.parametrize("degree", range(1, 6))
def test_values_and_derivatives_match_both_ways(rng, degree):
    knots = tuple(np.r_[[0] * (k + 1), np.sort(rng.random(5)), [1] * (k + 1)] for k in (degree, 3))
    theirs = interpolate.NdBSpline(knots, rng.normal(size=(degree + 6, 9, 2)), (degree, 3))
    ours, points = mewls.Spline.from_scipy(theirs), rng.random((4, 50, 2))
    for orders in (0, 0), (1, 0), (1, 2), (degree, 1):
        expected = theirs(points, nu=orders)
        assert_allclose(
            ours(points, derivative=orders), expected, 0, 1e-12 * np.abs(expected).max()
        )
    assert_allclose(ours.to_scipy()(points), theirs(points), 0, 0)


def test_periodic_curves_keep_wrapping():
    theirs = interpolate.make_interp_spline(STEPS, np.cos(2 * np.pi * STEPS), bc_type="periodic")
    ours, beyond = mewls.Spline.from_scipy(theirs), np.linspace(-2, 3, 77)
    assert_allclose([ours(beyond), ours.to_scipy()(beyond)], [theirs(beyond)] * 2, 0, 1e-12)


def test_the_regressor_works_in_a_search_with_weights(franke, rng):
    order = rng.permutation(len(franke[1]))
    x, y = franke[0][order], franke[1][order]
    pipeline = make_pipeline(StandardScaler(), clone(MewlsRegressor(degree=2)))
    search = GridSearchCV(
        pipeline, {"mewlsregressor__ratio": [1, "auto"]}, cv=3, scoring="neg_median_absolute_error"
    )
    assert search.fit(x, y, mewlsregressor__sample_weight=np.ones(len(y))).best_params_ == {
        "mewlsregressor__ratio": "auto"
    }

    is_good = order < 1000
    masked = MewlsRegressor(ratio=1).fit(x, y, sample_weight=is_good)
    assert masked.score(x[is_good], y[is_good]) > 0.999
    assert MewlsRegressor().fit(x[:, :1], y).predict([[2.0]]).shape == (1,)
    with pytest.raises(ValueError, match="up to three"):
        MewlsRegressor().fit(rng.random((9, 4)), np.ones(9))
