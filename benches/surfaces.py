"""True surfaces on the unit square, and dirty samples of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Surface = Callable[[Array, Array], Array]


def franke(x: Array, y: Array) -> Array:
    x, y = 9 * x, 9 * y
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def cloud(
    rng: np.random.Generator, surface: Surface, good: int, bad: int, noise: float = 1e-3
) -> Array:
    """Rows x, y and z: `good` noisy points of the surface, then `bad` anywhere in the unit cube."""
    points = rng.random((3, good + bad))
    points[2, :good] = surface(*points[:2, :good]) + noise * rng.standard_normal(good)
    return points
