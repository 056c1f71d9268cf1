"""Filling the holes of a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _fills, _many
from ._arrays import contiguous, flat, is_date, numbers
from ._core import Error
from ._fit import Progress
from ._grid import is_cube, measurements
from ._messages import warn
from ._options import limits, progress_bar, whole


def fill(
    array: ArrayLike,
    *,
    axes: Sequence[ArrayLike] | None = None,
    max_hole: int | None = None,
    edges: bool = False,
    bounds: tuple[float | None, float | None] | None = None,
    nodata: _fills.NoData = "auto",
    progress: Progress = False,
) -> Any:
    """Fill the inner holes of a grid, and change no measured cell.

    Parameters
    ----------
    array : array_like
        Of shape (rows, columns) or (rows, columns, bands). The bands come first if that axis is
        at most half as long as both others. NaN and masked cells are holes.
    axes : sequence of three array_like, optional
        The positions along each axis of a cube, whose holes are then filled along all three. A
        DataArray over places and times needs none.
    max_hole : int, optional
        Holes of more cells stay.
    edges : bool
        Fill holes that reach the edge too, or a cube's places that have no value at any time.
        That is along the axis of dates, or else the first.
    bounds : (float or None, float or None), optional
        The least and the greatest value that a new cell may get.
    nodata, progress
        As for `fit`.

    Returns
    -------
    ndarray
        Of floats, or a DataArray or DataFrame if `array` is one.
    """
    values = measurements(array)
    if values.ndim not in (2, 3) or values.size == 0:
        raise Error(f"array: the shape {values.shape} is no grid; give rows and columns")
    values, doubts = _fills.set_aside(values, nodata, "the grid")
    warn(*doubts)
    if axes is not None or is_cube(array):
        if max_hole is not None:
            raise Error("max_hole: it is for a grid of rows and columns; leave it out")
        return _many.like(array, filled_cube(values, axes, array, edges, bounds, progress))
    most = None if max_hole is None else whole(max_hole, "max_hole")[0]
    dims = getattr(array, "dims", ())
    is_stack = values.ndim == 3 and 2 * values.shape[0] <= min(values.shape[1:])
    axis = dims.index("band") if "band" in dims and values.ndim == 3 else 0 if is_stack else 2
    bands = np.moveaxis(np.atleast_3d(values), axis, 0)
    size = bands.shape[2], bands.shape[1]
    ends = limits(bounds, "bounds")
    warn(*filter(None, [_core.doubt_of_classes(contiguous(bands[0]), size[0])]))
    with progress_bar(progress) as show:
        filled = [
            _core.fill(contiguous(band), size, most, bool(edges), ends, show) for band in bands
        ]
    return _many.like(
        array, np.moveaxis(np.reshape(filled, bands.shape), 0, axis).reshape(values.shape)
    )


def filled_cube(
    values: Any, axes: Any, array: Any, edges: bool, bounds: Any, progress: Progress
) -> Any:
    axes = [array[dim] for dim in array.dims] if axes is None else list(axes)
    positions = [flat(numbers(axis, "axes")).tolist() for axis in axes]
    if len(positions) != 3 or tuple(map(len, positions)) != values.shape:
        raise Error(f"axes: give the positions along each of the three axes of {values.shape}")
    with progress_bar(progress) as show:
        filled = _core.fill_cube(contiguous(values), positions, limits(bounds, "bounds"), show)
    time = next((k for k, axis in enumerate(axes) if is_date(axis)), 0)
    is_measured = np.isfinite(values).any(time, keepdims=True)
    return np.where(is_measured | bool(edges), filled.reshape(values.shape), np.nan)
