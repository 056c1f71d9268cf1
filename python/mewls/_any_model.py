"""Maximum-entropy weights for a model of the caller's own."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _plot
from ._arrays import Array, flat, numbers
from ._messages import warn
from ._options import or_auto, whole


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The result of `fit_model`.

    Attributes
    ----------
    weights : ndarray
        Those of the last fit. Their mean is 1.
    outliers : ndarray of bool
        Whether each point is further from the last fit than 3.5 times the noise.
    noise, ratio : float
        The scatter of the good points, and the mean squared error with equal weights over the
        weighted one.
    converged : bool
    """

    weights: Array = field(repr=False)
    outliers: NDArray[np.bool_] = field(repr=False)
    noise: float
    ratio: float
    converged: bool

    def plot(self, ax: Any = None) -> Any:
        """Draw each point's weight with Matplotlib, on `ax` or new axes."""
        return _plot.weights(self, ax)


def fit_model(
    fit: Callable[[Array], ArrayLike], count: int, *, ratio: float | Literal["auto"] = "auto"
) -> ModelFit:
    """Make any weighted least-squares fit robust.

    Parameters
    ----------
    fit : callable
        Takes a weight for each point, fits the model, and returns the unweighted residuals, of
        shape (count,) or (count, values). It is called some dozens of times, and the last call is
        the result. A nonlinear fit should start from where the one before ended.
    count : int
        The number of points.
    ratio : float or "auto"
        As for `mewls.fit`.

    Returns
    -------
    ModelFit
    """

    def residuals(weights: Array) -> Array:
        return flat(numbers(fit(weights), "the residuals"))

    found = ModelFit(
        **_core.fit_model(residuals, whole(count, "count")[0], or_auto(ratio, "ratio"))
    )
    if not found.converged:
        warn("the weights did not settle; check the fit, or give a ratio")
    return found
