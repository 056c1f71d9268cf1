"""A separate curve for each series of an array."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core, _fills, _many
from ._arrays import Columns, flat, labels, numbers
from ._core import Error
from ._fit import Fit, FitWarning, Progress, priors, shaped
from ._options import Options, Settings, progress_bar


@dataclass(frozen=True, eq=False)
class Fits:
    """The result of `fit` with an `axis`. Index it by the other axes for one series' `Fit`.

    Attributes
    ----------
    fits : ndarray of Fit
        None where a fit failed.
    fitted, residuals, weights, outliers, event_ids : ndarray
        In the shape of the values.
    warnings : list of str
    errors : dict
        The reason for each failure, by its index. Its results are NaN.
    """

    fits: Any = field(repr=False)
    fitted: Any = field(repr=False)
    residuals: Any = field(repr=False)
    weights: Any = field(repr=False)
    outliers: Any = field(repr=False)
    warnings: list[str]
    errors: dict[tuple[int, ...], str]
    event_ids: Any = field(repr=False, default=None)

    def __len__(self) -> int:
        return len(self.fits)

    def __getitem__(self, index: Any) -> Any:
        return self.fits[index]


def fit_each(
    coords: Any, values: Any, weights: Any, axis: int | str, progress: Progress, options: Options
) -> Fits:
    array = numbers(values, "values")
    x = numbers(coords, "coords")
    along, *more = _many.axes(values, array.ndim, axis)
    if more or array.size == 0 or x.shape != (array.shape[along],):
        raise Error(
            f"coords of shape {x.shape} do not match axis {axis} of the shape {array.shape}"
        )
    series = np.moveaxis(array, along, -1)
    others = series.shape[:-1]
    if np.ndim(weights) == array.ndim:
        weights = np.moveaxis(numbers(weights, "weights"), along, -1)
    elif np.shape(weights) == x.shape:
        weights = np.broadcast_to(weights, series.shape)
    given = priors(weights, series.shape)
    names = labels(coords, ["x"]), ["y"]
    settings = Settings(options, names[0])
    fills = _fills.found([flat(array)], settings.nodata)
    rows = _fills.without(series, fills[0]).reshape(-1, len(x))
    all_columns = [
        Columns([flat(x)], [flat(row)], None if given is None else given.reshape(rows.shape)[k])
        for k, row in enumerate(rows)
    ]
    with progress_bar(progress) as show:
        found = _core.fit_each(all_columns, names, settings, show)
    fits = np.full(len(rows), None)
    for k, fields in enumerate(found):
        if not isinstance(fields, str):
            fits[k] = Fit(**shaped(fields, [x], x.shape))
    reasons = [fields if isinstance(fields, str) else None for fields in found]
    errors, texts = _many.outcome(others, reasons, [fit.warnings if fit else [] for fit in fits])
    texts += settings.warnings([x]) + (
        _fills.notes(fills, names[1]) if settings.nodata is None else []
    )
    for text in texts:
        warnings.warn(text, FitWarning, 3)

    def joined(key: str, missing: Any) -> Any:
        each = [getattr(fit, key) if fit else np.full(len(x), missing) for fit in fits]
        return _many.like(values, np.moveaxis(np.reshape(each, series.shape), -1, along))

    marks = {key: joined(key, np.nan) for key in ("fitted", "residuals", "weights")}
    marks |= {"outliers": joined("outliers", False), "event_ids": joined("event_ids", 0)}
    return Fits(fits.reshape(others), **marks, warnings=texts, errors=errors)
