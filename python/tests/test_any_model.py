"""Maximum-entropy weights for models that are no splines."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.utils.estimator_checks import check_estimator

import mewls
from mewls.sklearn import MaxEntropyRegressor

GOOD = slice(90, None)
SPOILERS = {
    "scattered": lambda rng, y: y + rng.choice([-1, 1], len(y)) * rng.uniform(2, 20, len(y)),
    "one side": lambda rng, y: y + rng.uniform(2, 20, len(y)),
    "clutter": lambda rng, y: rng.uniform(-10, 20, len(y)),
}


def spoilt(rng, truth, kind):
    y = truth + rng.normal(0, 0.1, len(truth))
    y[: GOOD.start] = SPOILERS[kind](rng, y[: GOOD.start])
    return y


@pytest.mark.parametrize("kind", SPOILERS)
def test_a_linear_model_is_nearly_that_of_the_good_points(kind, rng):
    errors = []
    for _ in range(8):
        features = rng.normal(size=(300, 5))
        truth = features @ rng.normal(size=5) + 3
        y = spoilt(rng, truth, kind)
        fits = (
            MaxEntropyRegressor().fit(features, y),
            LinearRegression().fit(features[GOOD], y[GOOD]),
        )
        errors.append([np.mean((fit.predict(features) - truth) ** 2) for fit in fits])
    ours, ideal = np.mean(errors, 0)
    assert ours < 1.5 * ideal


def decay(parameters, t):
    return parameters[0] * np.exp(-parameters[1] * t) + parameters[2]


def decay_errors(rng, kind):
    t = rng.uniform(0, 5, 300)
    truth = decay([8, 1.3, 1], t)
    y = spoilt(rng, truth, kind)
    parameters = np.ones(3)

    def fit(weights):
        parameters[:] = least_squares(lambda p: np.sqrt(weights) * (y - decay(p, t)), parameters).x
        return y - decay(parameters, t)

    assert abs(mewls.fit_model(fit, 300).noise - 0.1) < 0.02
    ideal = least_squares(lambda p: (y - decay(p, t))[GOOD], [8, 1.3, 1]).x
    return [np.mean((decay(each, t) - truth) ** 2) for each in (parameters, ideal)]


@pytest.mark.parametrize("kind", SPOILERS)
def test_so_is_a_nonlinear_decay(kind, rng):
    ours, ideal = np.mean([decay_errors(rng, kind) for _ in range(6)], 0)
    assert ours < 1.5 * ideal


def test_a_ratio_gives_the_weights_of_the_spline(rng):
    x = rng.random(300)
    y = spoilt(rng, x**3, "scattered")
    cubic = make_pipeline(PolynomialFeatures(3), LinearRegression())
    wrapped = MaxEntropyRegressor(cubic, ratio=50).fit(x[:, None], y)
    spline = mewls.fit(x, y, control=4, ratio=50, smoothing=0)
    assert np.allclose(wrapped.weights_, 300 * spline.weights, atol=1e-4)


def test_faults_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        mewls.fit_model(lambda weights: 1 // 0, 5)
    with pytest.raises(mewls.Error, match="3 residuals for 5 points"):
        mewls.fit_model(lambda weights: [1, 2, 3], 5)
    with pytest.raises(mewls.Error, match="takes no sample_weight"):
        MaxEntropyRegressor(KNeighborsRegressor()).fit(np.eye(9), np.ones(9))


@pytest.mark.filterwarnings("ignore")
def test_it_follows_the_conventions_of_scikit_learn():
    reason = "a repeated row is more evidence of the noise than a heavy one"
    kinds = {
        f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")
    }
    check_estimator(MaxEntropyRegressor(Ridge()), expected_failed_checks=kinds)
