"""`MaxEntropyRegressor` beside scikit-learn's robust linear models, with 30 % gross outliers."""

import warnings

import numpy as np
from scipy.optimize import least_squares
from sklearn.linear_model import HuberRegressor, LinearRegression, RANSACRegressor
from surfaces import Array

import mewls
from mewls.sklearn import MaxEntropyRegressor

COUNT = 300
BAD = 90
SEEDS = range(100, 150)
KINDS = {"both sides": [-1, 1], "one side": [1]}


def spoilt(rng: np.random.Generator, truth: Array, signs: list[int]) -> Array:
    y = truth + rng.normal(0, 0.1, COUNT)
    y[:BAD] += rng.choice(signs, BAD) * rng.uniform(1, 20, BAD)
    return y


def linear(seed: int, signs: list[int]) -> list[float]:
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(COUNT, 5))
    truth = features @ rng.normal(size=5)
    y = spoilt(rng, truth, signs)
    models = (
        MaxEntropyRegressor(),
        HuberRegressor(),
        RANSACRegressor(random_state=0),
        LinearRegression(),
    )
    fits = [
        LinearRegression().fit(features[BAD:], y[BAD:]),
        *(model.fit(features, y) for model in models),
    ]
    return [np.mean((fit.predict(features) - truth) ** 2) for fit in fits]


def decay(seed: int, signs: list[int]) -> list[float]:
    rng = np.random.default_rng(seed)
    t = rng.uniform(0, 5, COUNT)
    truth = 8 * np.exp(-1.3 * t) + 1
    y = spoilt(rng, truth, signs)
    parameters = np.ones(3)

    def misses(p: Array) -> Array:
        return y - p[0] * np.exp(-p[1] * t) - p[2]

    def fit(weights: Array) -> Array:
        parameters[:] = least_squares(lambda p: np.sqrt(weights) * misses(p), parameters).x
        return misses(parameters)

    mewls.fit_model(fit, COUNT)
    ideal = least_squares(lambda p: misses(p)[BAD:], [8, 1.3, 1]).x
    return [np.mean((y - misses(p) - truth) ** 2) for p in (ideal, parameters)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("Over the squared error of a fit to the good points: ours, Huber, RANSAC, least squares")
    for model in linear, decay:
        for kind, signs in KINDS.items():
            ideal, *others = np.mean([model(seed, signs) for seed in SEEDS], 0)
            print(
                f"| {model.__name__}, {kind} | "
                + " | ".join(f"{each / ideal:.3g}" for each in others)
                + " |"
            )
