"""From any array-like to columns of float64. Inputs are never changed, and seldom copied."""

import datetime
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._core import Error

Array = NDArray[np.float64]
# Each coordinate's name and whether it holds dates, and each value's name.
Names = tuple[list[tuple[str, bool]], list[str]]


@dataclass(frozen=True)
class Columns:
    """Observations, as the extension module takes them."""

    coordinates: list[Array]
    values: list[Array]
    weights: Array | None = None
    is_grid: bool = False
    covariates: list[Array] = field(default_factory=list)


def as_times(data: Any) -> Any:
    """Dates and durations of any kind, alone or in lists, as NumPy's. All else is unchanged."""
    data = _frames.unwrapped(data)
    if getattr(getattr(data, "dtype", None), "kind", "O") != "O" or hasattr(data, "columns"):
        return data
    first = data
    for _ in range(2):
        if (isinstance(first, list | tuple) or getattr(first, "ndim", 0) > 0) and len(first):
            first = next(iter(first))
    first = getattr(first, "values", first) if getattr(first, "ndim", 1) == 0 else first
    first = first.item() if isinstance(first, np.ndarray) and first.size == 1 else first
    if hasattr(first, "calendar"):
        return np.asarray(np.frompyfunc(model_time, 1, 1)(np.array(data, object)), "m8[us]")
    if not isinstance(first, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        return data
    kind = "m8[us]" if isinstance(first, datetime.timedelta | np.timedelta64) else "M8[us]"
    try:
        return np.asarray(np.frompyfunc(one_time, 1, 1)(np.array(data, object)), kind)
    except (TypeError, ValueError):
        return data


def model_time(item: Any) -> Any:
    """A date of a climate model's calendar, as the time since its own 1970."""
    return item - type(item)(1970, 1, 1, calendar=item.calendar)


def one_time(item: Any) -> Any:
    if isinstance(item, int | float):
        raise TypeError("a number among dates")
    if item != item:
        return None
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        return item.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return item


def is_date(data: Any) -> bool:
    return getattr(getattr(as_times(data), "dtype", None), "kind", "") == "M"


def numbers(data: Any, name: str) -> Array:
    """Masked and missing entries become NaN, dates seconds since 1970, and durations seconds."""
    if table := _frames.columns(data):
        return np.stack([numbers(column, name) for _, column in table], axis=-1)
    try:
        data = as_times(data)
        if getattr(getattr(data, "dtype", None), "kind", "") == "m":
            return np.asarray(np.asarray(data) / np.timedelta64(1, "s"))
        if is_date(data):
            dates = np.asarray(data, "datetime64[ns]" if hasattr(data.dtype, "tz") else None)
            return np.asarray((dates - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
        if np.iscomplexobj(data):
            raise TypeError("they are complex")
        if isinstance(data, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(data), np.nan, data.data.astype(float))
        if hasattr(data, "isna") and np.any(np.asarray(data.isna())):
            data = data.to_numpy(dtype=float, na_value=np.nan)
        return np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as cause:
        raise Error(f"{name}: it must be an array of real numbers ({cause})") from None


def flat(array: Array) -> Array:
    """One axis, with a stride that the extension module can follow."""
    column = array.reshape(-1)
    is_usable = column.flags.aligned and column.strides[0] > 0 and column.strides[0] % 8 == 0
    return column if is_usable else column.copy()


def contiguous(array: Array) -> Array:
    """One axis without gaps, which a job can hold."""
    return np.require(np.ravel(array), requirements=["C", "A"])


def parts(data: Any, name: str) -> list[Array]:
    """The arrays of a tuple, the columns of a table, or the last axis of an array with several."""
    if table := _frames.columns(data):
        data = tuple(column for _, column in table)
    if isinstance(data, tuple) and data and np.ndim(data[0]) > 0:
        try:
            arrays = [numbers(part, name) for part in data]
            return (
                arrays
                if len({a.shape for a in arrays}) == 1
                else list(np.broadcast_arrays(*arrays))
            )
        except Error:
            raise
        except ValueError:
            raise Error(
                f"{name}: its arrays have unlike shapes, {[np.shape(part) for part in data]}"
            ) from None
    array = numbers(data, name)
    return [array] if array.ndim < 2 else list(np.moveaxis(array, -1, 0))


def labels(data: Any, defaults: list[str]) -> list[tuple[str, bool]]:
    """The name of each part where it has one, and whether it holds dates."""
    each = data if isinstance(data, tuple) else (data,)
    named = _frames.columns(data) or [(getattr(part, "name", None), part) for part in each]
    if len(named) != len(defaults):
        return [(default, is_date(data)) for default in defaults]
    return [
        (name if isinstance(name, str) and name else default, is_date(part))
        for (name, part), default in zip(named, defaults, strict=True)
    ]


def default_names(dimensions: int, values: int) -> tuple[list[str], list[str]]:
    if dimensions == 3:
        return list("xyt"), ["value"] if values == 1 else [f"value{k + 1}" for k in range(values)]
    if values == 1:
        return list("xy"[:dimensions]), ["y" if dimensions == 1 else "z"]
    return list("uv"[:dimensions]), [f"value{k + 1}" for k in range(values)]


def points(data: Any, name: str) -> list[Array]:
    """Contiguous x, y and z, from an (m, 3) array or a tuple of three."""
    is_wide = len(_frames.columns(data) or []) > 3
    columns = parts(_frames.picked(data, list("xyz")) or data if is_wide else data, name)
    if len(columns) != 3:
        raise Error(f"{name}: it must have three columns, x, y and z, and not {len(columns)}")
    return [contiguous(column) for column in columns]
