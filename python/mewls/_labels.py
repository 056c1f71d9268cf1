"""The labels of pandas and xarray: taken from inputs, and given to results."""

import datetime
import importlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array
from ._core import Error


def library(name: str, purpose: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as cause:
        package = name.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from cause


@dataclass(frozen=True)
class Layout:
    """The shapes of a fit's points and of its values, and whatever has their labels."""

    points: tuple[int, ...]
    values: tuple[int, ...]
    like: Any = None
    # Whether `fitted` and the like get those labels, as `repaired` always does.
    labels_all: bool = False
    # The dimensions of `like`, in the order of the shapes.
    dims: tuple[str, ...] = ()
    # Where the last axis of the shapes belongs, if that is not at the end.
    along: int | None = None

    def shaped(self, array: NDArray[Any], key: str, is_labelled: bool = False) -> Any:
        is_value = key in ("fitted", "residuals", "repaired") or array.size != np.prod(self.points)
        array = array.reshape(self.values if is_value else self.points)
        array = array if self.along is None else np.moveaxis(array, -1, self.along)
        like = self.like
        if not (is_labelled or self.labels_all):
            return array
        name = getattr(like, "name", None) if key in ("fitted", "repaired") else key
        if hasattr(like, "dims"):
            dims = (self.dims or like.dims)[: array.ndim]
            coords = {k: own for k, own in like.coords.items() if set(own.dims) <= set(dims)}
            result = type(like)(array, coords, dims, name, like.attrs if is_value else {})
            return result.transpose(*like.dims, missing_dims="ignore")
        if not hasattr(like, "iloc"):
            return array
        pandas = library("pandas", "a label")
        if array.ndim == 1:
            return pandas.Series(array, like.index, name=name)
        return pandas.DataFrame(array, like.index, like.columns)


def offset_of(dates: Any) -> int | None:
    """The seconds by which a column of dates is ahead of UTC, or 0 if that varies."""
    if getattr(getattr(dates, "dtype", None), "tz", None) is None:
        return None
    index = library("pandas", "a time zone").DatetimeIndex(dates).dropna()
    offsets = (index.tz_localize(None) - index.tz_convert(None)).total_seconds().unique()
    return int(offsets[0]) if len(offsets) == 1 else 0


def as_dates(seconds: Array) -> NDArray[np.datetime64]:
    return np.round(1e6 * seconds).astype("M8[us]")


def as_index(places: Array, name: str, is_dated: bool, offset: int | None) -> Any:
    """A pandas index, whose dates have a clock with this offset."""
    pandas = library("pandas", "a table")
    if not is_dated:
        return pandas.Index(places, name=name)
    index = pandas.DatetimeIndex(as_dates(places), name=name)
    if offset is None:
        return index
    return index.tz_localize("UTC").tz_convert(
        datetime.timezone(datetime.timedelta(seconds=offset))
    )


def crs_text(given: Any, *inputs: Any) -> str | None:
    """A code, a text or an object of pyproj or rasterio; or else that of a labelled input."""
    if given is not None:
        return str(given.to_wkt() if hasattr(given, "to_wkt") else given)
    for own in inputs:
        if stated := getattr(own, "attrs", {}).get("crs"):
            return crs_text(stated)
        for coordinate in getattr(own, "coords", {}).values():
            if "crs_wkt" in coordinate.attrs:
                return str(coordinate.attrs["crs_wkt"])
    return None


def aligned(part: Any, grid: Any, dims: tuple[str, ...], name: str) -> Any:
    """A DataArray in the order of the grid's coordinates. Anything else stays as it is."""
    if not hasattr(part, "dims"):
        return part
    if not set(part.dims) <= set(dims):
        raise Error(f"{name}: its dimensions {part.dims} are not among the grid's, {dims}")
    for dim in set(part.indexes) & set(grid.indexes):
        if not part.indexes[dim].equals(grid.indexes[dim]):
            if not grid.indexes[dim].isin(part.indexes[dim]).all():
                raise Error(f"{name}: it lacks some of the grid's positions along {dim}")
            part = part.sel({dim: grid.indexes[dim]})
    missing = {dim: grid.sizes[dim] for dim in dims if dim not in part.dims}
    return part.expand_dims(missing).transpose(*dims)
