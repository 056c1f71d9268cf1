"""Many fits at once: of the series of an array, or of the groups or the columns of a table."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _many, _plot
from ._fit import Fit, one_fit
from ._inputs import name_of
from ._job import Held, Job
from ._labels import Layout
from ._messages import warn
from ._resample import FilePath, Sampling, resample

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Fits(Held):
    """The result of `fit` with `by`, `each` or an `axis`.

    Index it by a name for one `Fit`. With an `axis`, positions along the other axes work too.

    Attributes
    ----------
    fits : ndarray of Fit
        None where a fit failed.
    names : list of str
        The label of each group, or the name of each column or series.
    fitted, residuals, weights, outliers, event_ids : ndarray
        In the shape of the values, and with their labels.
    warnings, notes : list of str
    errors : dict
        The reason for each failure, by its name, or with an `axis` by its index. Its results are
        NaN.
    """

    fits: Any = field(repr=False)
    fitted: Any = field(repr=False)
    residuals: Any = field(repr=False)
    weights: Any = field(repr=False)
    outliers: Any = field(repr=False)
    warnings: list[str]
    errors: dict[Any, str]
    event_ids: Any = field(repr=False, default=None)
    names: list[str] = field(default_factory=list)
    notes: list[str] = field(repr=False, default_factory=list)
    _has_positions: bool = field(repr=False, default=True)
    _job: Job | None = field(repr=False, default=None)

    def __len__(self) -> int:
        return len(self.fits)

    def __iter__(self) -> Iterator[Any]:
        yield from self.fits

    def __contains__(self, key: Any) -> bool:
        return (
            key in list(self) if key is None or isinstance(key, Fit) else name_of(key) in self.names
        )

    def __getitem__(self, key: Any) -> Any:
        if self._has_positions and not isinstance(key, str):
            return self.fits[key]
        if name_of(key) not in self.names:
            raise KeyError(f"{key!r} is not among the names {self.names[:20]}")
        return self.fits.flat[self.names.index(name_of(key))]

    def keys(self) -> list[str]:
        return list(self.names)

    def items(self) -> list[tuple[str, Fit]]:
        """The name and the fit of each that did not fail."""
        return [(name, fit) for name, fit in zip(self.names, self.fits.flat, strict=True) if fit]

    def resample(self, path: FilePath | None = None, **asked: "Unpack[Sampling]") -> Any:
        """All splines on one grid. See `mewls.resample`."""
        return resample({name: fit.spline for name, fit in self.items()}, path, **asked)

    def plot(self, ax: Any = None) -> Any:
        """Draw the first 12 fits with Matplotlib, on `ax` or each on new axes, and return those."""
        return _plot.fits(self.items()[:12], ax)


def many_fits(job: Job) -> Fits:
    outcome = job.fitted.outcome()
    names, reasons = outcome["labels"], outcome["errors"]
    fits = np.full(len(names), None)
    for k in (k for k, reason in enumerate(reasons) if reason is None):
        fields = job.fitted.fields(k)
        count = len(fields["weights"])
        width = len(fields["fitted"]) // count
        layout = Layout((count,), (count, width)[: 1 + (width > 1)])
        if job.layout.along is None and hasattr(like := job.layout.like, "iloc"):
            own = like.iloc[fields["rows"]]
            name = fields["spline"].names()[1][0]
            own = own[name] if own.ndim == 2 and width == 1 else own
            layout = Layout(layout.points, layout.values, own, True)
        fits[k] = one_fit(job.fitted, k, fields, layout)
    has_positions = job.layout.along is not None
    shape = job.layout.points[:-1] if has_positions else (len(names),)
    each: list[list[str]] = [fit.warnings if fit else [] for fit in fits]
    errors, texts = _many.outcome(shape, reasons, each, None if has_positions else names)
    warn(*texts, *outcome["warnings"])
    marks = {key: job.layout.shaped(own, key) for key, own in job.fitted.marks().items()}
    return Fits(
        fits.reshape(shape),
        **marks,
        warnings=texts + outcome["warnings"],
        errors=errors,
        names=names,
        notes=outcome["notes"],
        _has_positions=has_positions,
        _job=job,
    )
