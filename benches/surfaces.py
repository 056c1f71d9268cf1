"""True surfaces on the unit square, and dirty samples of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Surface = Callable[[Array, Array], Array]

# The noise of each surface, and the share of outliers that are spread evenly in each case.
NOISES = {"franke": 1e-3, "waves": 1e-2, "cliff": 3e-3, "dome": 2e-2}
CASES = {"0 %": 0, "13 %": 0.13, "50 %": 0.5, "70 %": 0.7, "patches": None, "one side": None}


def franke(x: Array, y: Array) -> Array:
    x, y = 9 * x, 9 * y
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def waves(x: Array, y: Array) -> Array:
    return 0.5 + 0.3 * np.sin(7 * x + 1) * np.cos(5 * y) + 0.1 * x


def cliff(x: Array, y: Array) -> Array:
    return 0.5 + 0.3 * np.tanh(9 * (y - x))


def dome(x: Array, y: Array) -> Array:
    return 0.1 + 0.8 * np.exp(-20 * ((x - 0.5) ** 2 + (y - 0.5) ** 2))


def cloud(
    rng: np.random.Generator, surface: Surface, good: int, bad: int, noise: float = 1e-3
) -> Array:
    """Rows x, y and z: `good` noisy points of the surface, then `bad` anywhere in the unit cube."""
    points = rng.random((3, good + bad))
    points[2, :good] = surface(*points[:2, :good]) + noise * rng.standard_normal(good)
    return points


def uniform(
    rng: np.random.Generator, surface: Surface, noise: float, share: float
) -> tuple[Array, Array]:
    """1,000 good points, and outliers in the unit cube that make up `share` of all points."""
    points = cloud(rng, surface, 1000, round(1000 * share / (1 - share)), noise)
    return points[:, :1000], points[:, 1000:]


def one_sided(rng: np.random.Generator, surface: Surface, noise: float) -> tuple[Array, Array]:
    """1,000 good points, and 30 % outliers up to 0.5 above the surface."""
    points = cloud(rng, surface, 1430, 0, noise)
    points[2, 1000:] += 0.5 * rng.random(430)
    return points[:, :1000], points[:, 1000:]


def patches(rng: np.random.Generator, surface: Surface, noise: float) -> tuple[Array, Array]:
    """1,100 points, with all those in three discs shifted up or down by 0.15 to 0.5."""
    points = cloud(rng, surface, 1100, 0, noise)
    shifted = np.zeros(1100, bool)
    for _ in range(3):
        inside = np.hypot(*(points[:2] - rng.uniform(0.15, 0.85, (2, 1)))) < rng.uniform(0.06, 0.1)
        points[2, inside & ~shifted] += rng.choice([-1, 1]) * rng.uniform(0.15, 0.5)
        shifted |= inside
    return points[:, ~shifted], points[:, shifted]


def draw(rng: np.random.Generator, case: str, name: str) -> tuple[Array, Array]:
    """The good and the bad points of one of the `CASES`, on the surface of this name."""
    surface = {each.__name__: each for each in (franke, waves, cliff, dome)}[name]
    if CASES[case] is not None:
        return uniform(rng, surface, NOISES[name], CASES[case])
    return (patches if case == "patches" else one_sided)(rng, surface, NOISES[name])


def sphere(rng: np.random.Generator) -> tuple[Array, Array]:
    """The paper's 15×12 sphere, with nearly half the points between its poles pushed outward."""
    u, v = np.meshgrid(np.linspace(0, 1, 15), np.linspace(0, 1, 12), indexing="ij")
    radius = np.where(rng.random(u.shape) < 0.45, rng.uniform(1, 4, u.shape), 1.0)
    radius[:, [0, -1]], radius[-1] = 1, np.r_[1, radius[0, 1:-1], 1]
    around, down = 2 * np.pi * u, np.pi * v
    unit = [np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)]
    return np.reshape([u, v], (2, -1)), np.reshape(radius * unit, (3, -1))


def spiked_window(rng: np.random.Generator, raster: Array) -> tuple[Array, Array, Array]:
    """Of a 150×150 window: 7,200 good pixels, 800 spiked ones, and all the others."""
    top, left = (rng.integers(size - 150) for size in raster.shape)
    window = raster[top : top + 150, left : left + 150]
    pixels = np.reshape([*np.indices(window.shape), window], (3, -1))[:, rng.permutation(22_500)]
    spikes = rng.choice([-1, 1], 800) * rng.uniform(0.2, 1, 800) * np.ptp(window)
    pixels[2, 7200:8000] += spikes
    return pixels[:, :7200], pixels[:, 7200:8000], pixels[:, 8000:]
