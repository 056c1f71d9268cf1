"""Baselines of series, and backgrounds of pictures."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _fills, _many, _plot
from ._arrays import Array, contiguous, is_date, numbers
from ._core import Error
from ._fit import Progress
from ._grid import measurements, positions_of
from ._labels import as_dates, library
from ._messages import warn
from ._options import lengths, progress_bar

Settings = tuple[str, float | None, bool, bool]
PEAK = "position", "height", "width", "area"


@dataclass(frozen=True)
class Signals:
    """Series or pictures, one after another, and the name of each if there are several."""

    places: list[Array]
    is_dated: bool
    values: Array
    baseline: Array
    corrected: Array
    names: list[Any] | None
    settings: Settings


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
    _signals: Signals | None = field(repr=False, default=None)

    @cached_property
    def peaks(self) -> list[dict[str, Any]]:
        """The `position`, `height`, `width` and `area` of each, and in a batch its `sample`.

        The width is at half the height, and the area takes in the tails.
        """
        signals = self._signals
        if signals is None or len(signals.places) != 1:
            raise Error("peaks: they are those of a series; for a series in each row, give axis=-1")
        found = _core.peaks(signals.places[0], contiguous(signals.corrected), signals.settings)
        samples = [{"sample": name} for name in signals.names] if signals.names else [{}]
        peaks = [
            sample | dict(zip(PEAK, peak, strict=True))
            for sample, own in zip(samples, found, strict=True)
            for peak in own
        ]
        for peak in peaks if signals.is_dated else []:
            peak["position"] = as_dates(np.array(peak["position"]))[()]
        return peaks

    def to_frame(self) -> Any:
        """The `peaks` as a pandas table."""
        is_batch = bool(self._signals and self._signals.names)
        return library("pandas", "to_frame").DataFrame(
            self.peaks, columns=["sample"] * is_batch + list(PEAK)
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the first signal and its baseline with Matplotlib, on `ax` or new axes."""
        return _plot.baseline(self._signals, ax)


def baseline(
    values: ArrayLike,
    coords: Any = None,
    *,
    side: Literal["above", "below", "both"] = "above",
    width: Any = None,
    own_widths: bool = False,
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
    own_widths : bool
        Let each series of a batch choose its width. By default all share one.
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
    places = [contiguous(numbers(part, "coords")) for part in given]
    if [len(part) for part in places] != [array.shape[k] for k in along]:
        raise Error(
            f"coords: they do not match values of shape {array.shape}; for many series, such as "
            "one spectrum in each row, give axis=-1"
        )
    if width is not None:
        width = lengths(width, "width", [("x", is_date(given[0]))])[0][0]
    array, doubts = _fills.set_aside(array, nodata, str(getattr(values, "name", None) or "y"))
    last = list(range(-len(along), 0))
    signals = np.moveaxis(array, along, last)
    settings = str(side), width, bool(divide), _fills.given_fills(nodata) is not None
    with progress_bar(progress) as show:
        found = _core.baselines(places, contiguous(signals), settings, not own_widths, show)
    others = signals.shape[: -len(along)]
    errors, texts = _many.outcome(others, found["errors"], found["warnings"])
    texts += doubts
    warn(*texts)
    level, corrected = (
        _many.like(values, np.moveaxis(found[key].reshape(signals.shape), last, along))
        for key in ("baseline", "corrected")
    )
    widths, noises = (np.reshape(found[key], others)[()] for key in ("width", "noise"))
    layers = [found[key].reshape(signals.shape) for key in ("baseline", "corrected")]
    names = samples(values, others, along)
    held = Signals(places, is_date(given[0]), signals, layers[0], layers[1], names, settings)
    return Baseline(level, corrected, widths, noises, texts, errors, held)


def samples(values: Any, others: tuple[int, ...], along: list[int]) -> list[Any] | None:
    """The name of each of several signals, or else its index."""
    if len(others) != 1:
        return list(np.ndindex(others)) if others else None
    axis = min({0, 1, 2} - set(along))
    if hasattr(values, "dims"):
        return list(values[values.dims[axis]].values.tolist())
    return list(values.axes[axis] if hasattr(values, "iloc") else range(others[0]))


def positions(values: Any, shape: tuple[int, ...], along: list[int], coords: Any) -> list[Array]:
    if coords is not None:
        return list(coords) if len(along) == 2 and len(coords) == 2 else [coords]
    if hasattr(values, "dims"):
        return [positions_of(values[values.dims[k]]) for k in along]
    if hasattr(values, "iloc"):
        return [positions_of(values.axes[k]) for k in along]
    return [np.arange(shape[k], dtype=float) for k in along]
