"""The fit of scattered points, and what any fit returns."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core, _fills, _plot
from ._arrays import Array, Columns, Names, flat, numbers
from ._core import Error
from ._options import Options, Settings, progress_bar
from ._spline import Spline

if TYPE_CHECKING:
    from typing_extensions import Unpack

Progress = bool | Callable[[float], None]


class FitWarning(UserWarning):
    """A doubt about a fit. Its text says what to do."""


@dataclass(eq=False, repr=False)
class Fit:
    """A spline, each point's result, and the figures of the whole fit in the data's units.

    Attributes
    ----------
    spline : Spline
    fitted, residuals : ndarray
        The spline at each point, and observed − fitted, in the shape of the values.
    weights : ndarray
        The maximum-entropy weights, which sum to 1. A skipped point has 0.
    outliers : ndarray of bool
        Whether each point is beyond the threshold.
    points, skipped, outlier_count : int
        The points that took part, that did not, and that were flagged.
    control : tuple of int
        Free control points along each axis.
    mse_uniform, mse, ratio : float
        The mean squared error of least squares, the weighted one, and their quotient.
    mu, entropy : float
        The multiplier in w ∝ exp(−μ·e), and the entropy of the weights.
    smoothing, noise : float
        The penalty's weight, and the estimated scatter of the good points.
    noises : tuple of float
        The same for each value alone.
    clusters : list of dict
        The `points`, `centre` and `offset` of each cluster that the data could not decide, and
        whether it was `kept`.
    iterations : int
    converged : bool
    termination : str
        "converged", "exact fit", "iteration limit" or "target unreachable".
    path : list of dict
        The ratio, mse, mu, entropy and iterations of each stage.
    s_star, spectral_radius : float or None
        With ``diagnostics=True``.
    warnings : list of str
    parameters : ndarray or None
        For a closed surface, each point's u and v.
    """

    spline: Spline
    fitted: Any
    residuals: Any
    weights: Any
    outliers: Any
    points: int
    skipped: int
    outlier_count: int
    control: tuple[int, ...]
    mse_uniform: float
    mse: float
    ratio: float
    mu: float
    entropy: float
    smoothing: float
    noise: float
    iterations: int
    converged: bool
    termination: str
    path: list[dict[str, float]]
    s_star: float | None
    spectral_radius: float | None
    warnings: list[str]
    parameters: Array | None = None
    _places: list[Any] = field(default_factory=list)
    noises: tuple[float, ...] = ()
    clusters: list[dict[str, Any]] = field(default_factory=list)

    def plot(self, ax: Any = None) -> Any:
        """Draw the fit and its outliers with Matplotlib, on `ax` or new axes, and return those."""
        return _plot.fit(self, ax)

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.points} points: {self.outlier_count} outliers, noise {self.noise:.3g}, "
            f"{'x'.join(map(str, self.control))} control points, ratio {self.ratio:.3g}, "
            f"{self.termination}>"
        )


def fit(
    coords: ArrayLike,
    values: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    closed: bool = False,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Fit:
    """Fit a curve or a surface to scattered points, and find the outliers.

    Whatever is left out is chosen from the data. A point with NaN or a mask is skipped.

    Parameters
    ----------
    coords : array_like
        Of shape (m,) for a curve, and (m, 2) or a tuple (x, y) for a surface.
    values : array_like
        Of shape (m,), or (m, s) for several values that share their weights.
    weights : array_like, optional
        Prior weights, such as 1/variance. These are the squares of SciPy's.
    closed : bool
        Fit a closed surface to `coords` of shape (m, 3), which surround a centre. Give no `values`.
    progress : bool or callable
        Show a bar, or call this with the share that is done.
    control : int or (int, int), optional
        Free control points along each axis.
    spacing : float or (float, float), optional
        The largest knot spacing, in place of `control`. Along dates, a duration such as "30d".
    knots : sequence of array_like, optional
        A full knot vector for each axis, in place of `control`.
    degree : int or (int, int), default 3
        From 1 to 5.
    domain : sequence of (float, float), optional
        The ends of each axis. The default is the bounding box.
    periodic : int, str, bool or a sequence of them, optional
        The axes that wrap around, by number from 0, by name, or as one flag for each.
    ratio : float or "auto", default "auto"
        The mean squared error of least squares over the one to reach. 1 is least squares.
    mse : float, optional
        The weighted mean squared error to reach, in place of `ratio`.
    smoothing : float or "auto", default "auto"
        The weight of the bending penalty, which bridges gaps. 0 is none.
    side : {"both", "above", "below"}, default "both"
        Where the outliers mostly lie.
    clusters : {"auto", "keep", "reject"}, default "auto"
        What to do with a cluster that is bounded by a jump, and so may be shape or a fault.
    nodata : float, sequence of float, "auto" or None, default "auto"
        The values that stand for missing ones. "auto" takes well-known ones, such as -9999, that
        lie far from the rest.
    threshold : float, default 3.5
        Flag points further from the fit than this many times the noise.
    tolerance : float, default 1e-8
    max_iterations : int, default 5000
    plain : bool, default False
        Run the paper's iteration without acceleration.
    diagnostics : bool, default False
        Also compute `s_star` and `spectral_radius`.

    Returns
    -------
    Fit

    Raises
    ------
    Error
        A `ValueError`, if the data or an option cannot be used.

    Warns
    -----
    FitWarning
        If a cluster could not be decided, the grid is too coarse, most points were rejected, or
        the fit did not converge.
    """
    if closed != (values is None):
        raise Error("give values, or else closed=True with points of shape (m, 3) alone")
    if closed:
        xyz = _arrays.points(coords, "coords")
        columns = Columns(
            [],
            xyz,
            None if weights is None else np.ascontiguousarray(priors(weights, xyz[0].shape)),
        )
        return solve(
            columns,
            ([("u", False), ("v", False)], list("xyz")),
            [],
            (*xyz[0].shape, 3),
            progress,
            options,
        )
    several = isinstance(values, tuple) and len(values) > 0 and np.ndim(values[0]) > 0
    observed = (
        np.stack(_arrays.parts(values, "values"), -1) if several else numbers(values, "values")
    )
    places = _arrays.parts(coords, "coords")
    if len(places) > 2 and places[0].shape == (2,) and observed.shape[:1] == (len(places),):
        places = list(numbers(coords, "coords"))
    shape = places[0].shape if places else ()
    if len(places) not in (1, 2) or not shape or shape not in (observed.shape, observed.shape[:-1]):
        raise Error(
            f"{len(places)} coordinate(s) of shape {shape} do not match values of shape "
            f"{observed.shape}; give coords as (m,), (m, 2) or (x, y), and values as (m,) or (m, s)"
        )
    each = [observed] if observed.shape == shape else np.moveaxis(observed, -1, 0)
    columns = Columns(
        [flat(place) for place in places], [flat(value) for value in each], priors(weights, shape)
    )
    coordinate_names, value_names = _arrays.default_names(len(places), len(each))
    names = (
        _arrays.labels(coords, coordinate_names),
        [name for name, _ in _arrays.labels(values, value_names)],
    )
    return solve(columns, names, places, observed.shape, progress, options)


def priors(weights: Any, shape: tuple[int, ...]) -> Array | None:
    if weights is None:
        return None
    given = numbers(weights, "weights")
    if given.shape not in ((), shape):
        raise Error(
            f"weights: there must be one for each point, in the shape {shape}, not {given.shape}"
        )
    return flat(np.broadcast_to(given, shape))


def solve(
    columns: Columns,
    names: Names,
    places: list[Array],
    shape: tuple[int, ...],
    progress: Progress,
    options: Options,
) -> Fit:
    """`places` broadcast to the points' shape, and `shape` is that of the values."""
    settings = Settings(options, names[0])
    for doubt in settings.doubts(columns.coordinates):
        warn_early(doubt)
    fills = _fills.found(columns.values, settings.nodata)
    columns = replace(columns, values=list(map(_fills.without, columns.values, fills)))
    with progress_bar(progress) as show:
        fields = _core.fit(columns, names, settings, show)
    if settings.nodata is None:
        fields["warnings"] += _fills.notes(fills, names[1])
    if not places:
        places = fields["parameters"]
        fields["parameters"] = np.column_stack(places)
    points = np.broadcast_shapes(*(place.shape for place in places))
    for key, layout in (
        ("fitted", shape),
        ("residuals", shape),
        ("weights", points),
        ("outliers", points),
    ):
        fields[key] = fields[key].reshape(layout)
    weights, outliers = fields["weights"], fields["outliers"]

    def good() -> list[Array]:
        return [np.broadcast_to(place, points)[(weights > 0) & ~outliers] for place in places]

    return finish(fields | {"spline": Spline(fields["spline"], good), "_places": places}, 4)


def warn_early(text: str) -> None:
    """The running fit calls this, with `solve` and the public function between it and the user."""
    warnings.warn(text, FitWarning, 4)


def finish(fields: dict[str, Any], stacklevel: int) -> Fit:
    early = fields.pop("early_warning", None)
    for text in fields["warnings"]:
        if text != early:
            warnings.warn(text, FitWarning, stacklevel)
    return Fit(**fields)
