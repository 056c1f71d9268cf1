"""Baselines of series, and backgrounds of pictures."""

import warnings
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _fills, _many
from ._arrays import Array, flat, is_date, numbers
from ._core import Error
from ._fit import FitWarning, Progress
from ._grid import measurements, positions_of
from ._options import lengths, progress_bar


@dataclass(frozen=True, eq=False)
class Baseline:
    """The result of `baseline`.

    Attributes
    ----------
    baseline, corrected : ndarray
        In the shape of the values, and a DataArray, Series or DataFrame if they are one.
    width, noise : float or ndarray
        The widest feature that is kept, and the scatter from point to point. With several
        signals, there is one of each for each.
    warnings : list of str
    errors : dict
        The reason for each of several signals that failed, by its index. Its results are NaN.
    """

    baseline: Any = field(repr=False)
    corrected: Any = field(repr=False)
    width: Any
    noise: Any
    warnings: list[str]
    errors: dict[tuple[int, ...], str]


def baseline(
    values: ArrayLike,
    coords: Any = None,
    *,
    side: Literal["above", "below", "both"] = "above",
    width: Any = None,
    divide: bool = False,
    axis: int | str | tuple[int | str, int | str] | None = None,
    nodata: _fills.NoData = "auto",
    progress: Progress = False,
) -> Baseline:
    """Find the smooth level that peaks or stars stand on, and remove it.

    Parameters
    ----------
    values : array_like
        A series, or a picture of shape (rows, columns) or (rows, columns, colours). NaN is missing.
    coords : array_like, optional
        The positions of a series, or a pair for the rows and the columns of a picture. The default
        is the index or the coordinates of `values`, or else 0, 1, 2, ...
    side : {"above", "below", "both"}
        Where the features lie. "both" gives a trend.
    width : float, optional
        The widest feature to keep, in the units of `coords`. Along dates, a duration such as "3d".
    divide : bool
        Divide by the baseline, in place of subtracting it.
    axis : int, str or a pair of them, optional
        Treat each series along this axis alone, or each picture along these two, in parallel.
    nodata, progress
        As for `fit`. "auto" also takes a border of zeros for padding.

    Returns
    -------
    Baseline
    """
    array = measurements(values)
    if array.size == 0 or array.ndim == 0 or (axis is None and array.ndim > 3):
        raise Error(f"values: the shape {array.shape} is no series or picture; give an axis")
    along = (
        list(range(min(array.ndim, 2))) if axis is None else _many.axes(values, array.ndim, axis)
    )
    given = positions(values, array.shape, along, coords)
    places = [flat(numbers(part, "coords")) for part in given]
    if [len(part) for part in places] != [array.shape[k] for k in along]:
        raise Error(
            f"coords: they do not match values of shape {array.shape}; for many series, such as "
            "one spectrum in each row, give axis=-1"
        )
    if width is not None:
        width = lengths(width, "width", [("x", is_date(given[0]))])[0][0]
    known = _fills.given_fills(nodata)
    fills = _fills.found([flat(array)], known)
    last = list(range(-len(along), 0))
    signals = np.moveaxis(_fills.without(array, fills[0]), along, last)
    settings = str(side), width, bool(divide), known is not None
    with progress_bar(progress) as show:
        found = _core.baselines(places, np.ascontiguousarray(signals).ravel(), settings, show)
    others = signals.shape[: -len(along)]
    errors, texts = _many.outcome(others, found["errors"], found["warnings"])
    texts += _fills.notes(fills, ["the signal"]) if known is None else []
    for text in texts:
        warnings.warn(text, FitWarning, 2)
    level, corrected = (
        _many.like(values, np.moveaxis(found[key].reshape(signals.shape), last, along))
        for key in ("baseline", "corrected")
    )
    widths, noises = (np.reshape(found[key], others)[()] for key in ("width", "noise"))
    return Baseline(level, corrected, widths, noises, texts, errors)


def positions(values: Any, shape: tuple[int, ...], along: list[int], coords: Any) -> list[Array]:
    if coords is not None:
        return list(coords) if len(along) == 2 and len(coords) == 2 else [coords]
    if hasattr(values, "dims"):
        return [positions_of(values[values.dims[k]]) for k in along]
    if hasattr(values, "iloc"):
        return [positions_of(values.axes[k]) for k in along]
    return [np.arange(shape[k], dtype=float) for k in along]
