"""What any fit returns, and the call that makes it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core, _plot
from ._arrays import Array
from ._core import Error
from ._inputs import Source
from ._job import Held, Job
from ._labels import Layout
from ._messages import warn
from ._options import Options, Settings, progress_bar
from ._spline import FilePath, Spline

Progress = bool | Callable[[float], None]


@dataclass(eq=False, repr=False)
class Fit(Held):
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
    warnings, notes : list of str
        Doubts, and what was guessed in reading a table or a map.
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
    notes: list[str] = field(default_factory=list)
    _job: Job | None = None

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

    def report(self, path: FilePath, title: str = "The fit") -> None:
        """Write a page (.html) with the fit in 3-D, its maps and its settings."""
        self.write(report=path, title=title)

    def __repr__(self) -> str:
        kept = sum(event["kept"] for event in self.events)
        events = f"{len(self.events)} events ({kept} kept), " if self.events else ""
        return (
            f"<Fit of {self.points} points: {self.outlier_count} outliers, {events}"
            f"noise {self.noise:.3g}, "
            f"{'x'.join(map(str, self.control))} control points, ratio {self.ratio:.3g}, "
            f"{self.termination}>"
        )


def solve(
    source: Source, progress: Progress, options: Options, crs: str | None, shape: str | None = None
) -> Job:
    found, layout = source
    axes = [("u", False), ("v", False)] if shape else found.layout()[0][0]
    settings = Settings(options, axes, crs)
    if settings.spacing and any(is_dated for _, is_dated in axes):
        warn(*settings.warnings(found.coordinates()))
    with progress_bar(progress) as show:
        fitted = _core.Fitted(found, settings, shape, show)
    given = [
        f"{key}={own!r}" for key, own in options.items() if own is not None and str(own) != "auto"
    ]
    return Job(fitted, layout, f"mewls.fit({', '.join(['...', *given])})")


def one_fit(fitted: _core.Fitted, index: int, fields: dict[str, Any], layout: Layout) -> Fit:
    """From the `fields` of one part, with each point's results in a `layout`."""
    del fields["rows"], fields["early_warning"]
    places = fields.pop("places")
    if fitted.is_in_space():
        fields["parameters"] = np.column_stack(places)
    if all(place.size == len(fields["weights"]) for place in places):
        places = [place.reshape(layout.points) for place in places]
    elif fitted.is_raster():
        places = list(np.meshgrid(*places, sparse=True))
    else:
        places = list(np.meshgrid(*places, indexing="ij", sparse=True))
    for key in ("fitted", "residuals", "weights", "outliers", "event_ids"):
        fields[key] = layout.shaped(fields[key], key)
    for effect, name in zip(fields["covariates"], fields["spline"].covariates(), strict=True):
        effect["name"] = name
    spline = Spline(fields["spline"], lambda: fitted.whole_model(index))
    fields.update(spline=spline, _places=places)
    return Fit(**fields)


def only_fit(job: Job) -> Fit:
    fields = job.fitted.fields(0)
    warn(*(text for text in fields["warnings"] if text != fields["early_warning"]))
    fields |= {"notes": job.fitted.outcome()["notes"], "_job": job}
    return one_fit(job.fitted, 0, fields, job.layout)
