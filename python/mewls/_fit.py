"""What any fit returns, and the call that makes it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from . import _core, _fills, _plot
from ._arrays import Array, Columns, Names, flat, numbers
from ._core import Error
from ._options import Options, Settings, progress_bar
from ._spline import Spline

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
        Whether each point is beyond the threshold, or in a rejected event.
    events : list of dict
        The runs and patches that leave their surroundings. Each has its `kind`, `points`, `centre`,
        `extent` and `offset`, and whether it was `kept`.
    event_ids : ndarray of int
        For each point, the number of its event from 1, or 0.
    cycles : list of dict
        The `period`, `amplitude` and `spline` of each cycle of a curve. Along dates, a period is in
        seconds.
    covariates : list of dict
        For each, its `name`, its `slope` with the `standard_error` of that, whether it `helps`,
        whether its effect is `curved`, and that effect as a `spline`.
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
        The `points`, `centre` and `offset` of each event that may be shape or a fault though a
        jump bounds it, and whether it was `kept`.
    iterations : int
    converged : bool
    termination : str
        "converged", "exact fit", "iteration limit" or "target unreachable".
    path : list of dict
        The ratio, mse, mu, entropy and iterations of each stage.
    s_star, spectral_radius : float or None
        With ``diagnostics=True``.
    validation : dict or None
        With ``validate=True``, for held-out "points" and "gaps": their `count`, the fit's `error`,
        the `linear_error` of interpolation, and the `coverage` of the 95 % intervals.
    warnings : list of str
    parameters : ndarray or None
        With a `shape`, each point's u and v.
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
    events: list[dict[str, Any]] = field(default_factory=list)
    event_ids: Any = None
    cycles: list[dict[str, Any]] = field(default_factory=list)
    validation: dict[str, dict[str, float]] | None = None
    covariates: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        for part in self.cycles + self.covariates:
            if not isinstance(part["spline"], Spline):
                part["spline"] = Spline(part["spline"])

    @property
    def components(self) -> dict[str, Any]:
        """The parts that add up to `fitted`: "trend", and "cycle_1" and so on for the `cycles`."""
        if self.cycles and not self._places:
            raise Error("components: this fit does not hold its points; call each cycle's spline")
        blank = 0 * self.fitted
        parts = {
            f"cycle_{number}": blank
            + cycle["spline"](self._places[0], outside="nan").reshape(np.shape(blank))
            for number, cycle in enumerate(self.cycles, 1)
        }
        return {"trend": self.fitted - sum(parts.values()), **parts}

    def plot(self, ax: Any = None) -> Any:
        """Draw the fit and its outliers with Matplotlib, on `ax` or new axes, and return those."""
        return _plot.fit(self, ax)

    def __repr__(self) -> str:
        kept = sum(event["kept"] for event in self.events)
        events = f"{len(self.events)} events ({kept} kept), " if self.events else ""
        return (
            f"<Fit of {self.points} points: {self.outlier_count} outliers, {events}"
            f"noise {self.noise:.3g}, "
            f"{'x'.join(map(str, self.control))} control points, ratio {self.ratio:.3g}, "
            f"{self.termination}>"
        )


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
    surface: str | None = None,
    covariates: dict[str, Array] | None = None,
) -> Fit:
    """`places` broadcast to the points' shape, and `shape` is that of the values."""
    settings = Settings(options, names[0])
    for text in settings.warnings(columns.coordinates):
        warn_early(text)
    covariates = covariates or {}
    given = columns.values + [flat(column) for column in covariates.values()]
    fills = _fills.found(given, settings.nodata)
    given = list(map(_fills.without, given, fills))
    count = len(columns.values)
    columns = replace(columns, values=given[:count], covariates=given[count:])
    with progress_bar(progress) as show:
        fields = _core.fit(columns, names, settings, surface, show)
    if settings.nodata is None:
        fields["warnings"] += _fills.notes(fills, [*names[1], *covariates])
    if covariates:
        fields["spline"] = fields["spline"].with_covariates(list(covariates))
        for effect, name in zip(fields["covariates"], covariates, strict=True):
            effect["name"] = name
    return finish(shaped(fields, places, shape), 4)


def shaped(fields: dict[str, Any], places: list[Array], shape: tuple[int, ...]) -> dict[str, Any]:
    """With each point's results in the shape of the points."""
    if not places:
        places = fields["parameters"]
        fields["parameters"] = np.column_stack(places)
    points = np.broadcast_shapes(*(place.shape for place in places))
    for key, layout in (
        ("fitted", shape),
        ("residuals", shape),
        ("weights", points),
        ("outliers", points),
        ("event_ids", points),
    ):
        fields[key] = fields[key].reshape(layout)
    weights, outliers = fields["weights"], fields["outliers"]

    def good() -> list[Array]:
        return [np.broadcast_to(place, points)[(weights > 0) & ~outliers] for place in places]

    return fields | {"spline": Spline(fields["spline"], good), "_places": places}


def warn_early(text: str) -> None:
    """The running fit calls this, with `solve` and the public function between it and the user."""
    warnings.warn(text, FitWarning, 4)


def finish(fields: dict[str, Any], stacklevel: int) -> Fit:
    early = fields.pop("early_warning", None)
    for text in fields["warnings"]:
        if text != early:
            warnings.warn(text, FitWarning, stacklevel)
    return Fit(**fields)
