"""The accuracy and the speed of `baseline`, beside pybaselines' arPLS and photutils' Background2D.

SPECTRA is a Python file with `spectrum(seed)`, which gives x, y and the true baseline first, and
`score(seed, baseline)`. It needs a release build of the package: `pip install .`
"""

import argparse
import runpy
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from photutils.background import Background2D
from pybaselines import Baseline
from scipy import ndimage
from surfaces import Array

import mewls

STIFFNESSES = 10 ** np.arange(2, 13, 0.5)
BOXES = [8, 12, 16, 24, 32, 48, 64, 96, 128, 192]
SIDE = 384


def geometric_mean(numbers: Any) -> float:
    return float(np.exp(np.mean(np.log(numbers))))


def kink(seed: int, truth: Array) -> Array:
    """A change of slope by 0.3 to 1 times the baseline's height, over its whole length."""
    rng = np.random.default_rng(seed)
    slope = np.ptp(truth) * rng.uniform(0.3, 1) * rng.choice([-1, 1])
    return slope * np.maximum(np.linspace(0, 1, len(truth)) - rng.uniform(0.2, 0.8), 0)


def spectra(generator: dict[str, Any], seeds: range) -> None:
    methods: dict[str, Callable[[Array, Array], list[Array]]] = {
        "mewls": lambda x, y: [mewls.baseline(y, x).baseline],
        "arPLS at its default": lambda x, y: [Baseline(x).arpls(y)[0]],
        "arPLS tuned on each truth": lambda x, y: [
            Baseline(x).arpls(y, lam)[0] for lam in STIFFNESSES
        ],
    }
    for name, method in methods.items():
        scores = np.zeros((2, len(seeds)))
        for k, seed in enumerate(seeds):
            x, y, truth, *_ = generator["spectrum"](seed)
            for row, added in enumerate([0, kink(seed, truth)]):
                scores[row, k] = min(
                    generator["score"](seed, each - added) for each in method(x, y + added)
                )
        plain, kinked = map(geometric_mean, scores)
        print(f"| {name} | {plain:.4f} | {np.quantile(scores[0], 0.9):.3f} | {kinked:.4f} |")


def star_field(seed: int, stars: int) -> tuple[Array, Array]:
    """Stars and galaxies in noise of 1, and their sky: a slope, vignetting and waves."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((SIDE, SIDE)) / SIDE - 0.5
    waves = np.sin(rng.uniform(2, 9) * x + rng.uniform(0, 7)) * np.sin(
        rng.uniform(2, 9) * y + rng.uniform(0, 7)
    )
    sky = 100 + 10 ** rng.uniform(-1, 1.3) * (
        rng.normal() * x + rng.normal() * y - 2 * (x * x + y * y) + rng.random() * waves
    )
    fluxes = np.zeros_like(sky)
    np.add.at(fluxes, tuple(rng.integers(SIDE, size=(2, stars))), 15 * (1 + rng.pareto(0.9, stars)))
    seeing = rng.uniform(1, 2.5)
    light = 0.9 * ndimage.gaussian_filter(fluxes, seeing) + 0.1 * ndimage.gaussian_filter(
        fluxes, 3 * seeing
    )
    for across, down in rng.uniform(-0.5, 0.5, (rng.integers(4), 2)):
        light += rng.uniform(3, 30) * np.exp(
            -np.hypot(x - across, y - down) * SIDE / rng.uniform(2, 8)
        )
    return sky + light + np.sqrt(1 + light / 100) * rng.normal(size=sky.shape), sky


def star_fields(seeds: range) -> None:
    for stars in 30, 300, 2000:
        errors = []
        for seed in seeds:
            picture, sky = star_field(seed, stars)
            boxed = [
                Background2D(picture, box, filter_size=size, exclude_percentile=60).background
                for box in BOXES
                for size in (1, 3)
            ]
            ours, *theirs = (
                np.sqrt(np.mean((each - sky) ** 2))
                for each in [mewls.baseline(picture).baseline, *boxed]
            )
            errors.append(ours / min(theirs))
        print(
            f"{stars} stars: {geometric_mean(errors):.2f} of photutils' error, "
            f"at worst {max(errors):.2f}"
        )


def speed(generator: dict[str, Any], count: int) -> None:
    x = np.linspace(0, 1, 1000)
    rng = np.random.default_rng(0)
    drawn = [generator["spectrum"](seed)[1] for seed in range(400)]
    long = [y[np.linspace(0, len(y) - 1, 1000).astype(int)] for y in drawn if len(y) >= 1000]
    scan = np.array(long)[rng.integers(len(long), size=count)]
    start = time.perf_counter()
    mewls.baseline(scan, x, axis=1)
    middle = time.perf_counter()
    fitter = Baseline(x)
    for y in scan:
        fitter.arpls(y)
    print(
        f"{count} spectra: {(middle - start) / (time.perf_counter() - middle):.2f} of arPLS's time"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spectra")
    parser.add_argument(
        "--seed", type=int, default=5000, help="those under 240 were used in tuning"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    generator = runpy.run_path(arguments.spectra)
    spectra(generator, range(arguments.seed, arguments.seed + 60))
    star_fields(range(arguments.seed, arguments.seed + 12))
    speed(generator, 10_000)
