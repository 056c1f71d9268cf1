"""The fit of values on a grid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _covariates, _fills, _inputs
from ._arrays import Array, Columns, contiguous, default_names, flat, is_date, labels, numbers
from ._core import Error
from ._fit import Fit, Progress, only_fit, solve
from ._inputs import Source, priors
from ._labels import Layout, aligned, crs_text
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Dimensions with these names are places or times, and not several values.
AXIS_NAMES = {"x", "y", "lon", "lat", "longitude", "latitude", "easting", "northing", "time"}


def fit_grid(
    array: ArrayLike,
    axes: Sequence[ArrayLike] | ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    covariates: Any = None,
    crs: Any = None,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Fit:
    """Fit values on a grid, and find the outliers. NaN and masked entries are missing.

    Every tuple, of options or of coordinates, follows the order of the array's axes.

    Parameters
    ----------
    array : array_like, pandas.DataFrame or xarray.DataArray
        With one axis for a curve or two for a surface. A last axis beyond those holds several
        values, such as red, green and blue; so does a DataArray's dimension called "band".
        It is a volume if three `axes` are given, or if a DataArray's three dimensions are places
        and times.
    axes : sequence of array_like, optional
        The positions along each axis, in any order. The default is a DataArray's coordinates, a
        DataFrame's labels if they are numbers or dates, or else 0, 1, 2, ...
    weights : array_like, optional
        A prior weight for each point.
    covariates : array_like or dict, optional
        Each in the shape of the grid, or one that broadcasts to it.
    crs, progress, **options
        As for `fit`. The default domain runs from the first position to the last.

    Returns
    -------
    Fit
        Its `fitted`, `residuals`, `weights` and `outliers` have the grid's shape. They are
        DataArrays if `array` is one.
    """
    source = of_grid(array, axes, weights, covariates)
    return only_fit(solve(source, progress, options, crs_text(crs, array)))


def of_grid(array: Any, axes: Any, weights: Any, covariates: Any) -> Source:
    if hasattr(array, "data_vars"):
        raise Error("array: it is a Dataset; choose one of its variables, as in dataset['z']")
    labelled: Any = array if hasattr(array, "dims") and hasattr(array, "coords") else None
    if labelled is not None:
        array = grid = labelled.transpose(..., "band") if "band" in labelled.dims else labelled
        if axes is None:
            axes = coordinates_of(grid)
    elif axes is None and hasattr(array, "iloc"):
        axes = tuple(map(positions_of, getattr(array, "axes", ())))
    values = measurements(array)
    given = given_axes(axes, values.shape)
    positions = [flat(numbers(axis, "axes")) for axis in given]
    shape = tuple(map(len, positions))
    if len(shape) not in (1, 2, 3) or shape not in (values.shape, values.shape[:-1]):
        raise Error(
            f"an array of shape {values.shape} does not match axes of lengths {shape}; it "
            "takes up to three, and perhaps a last axis of values"
        )
    if values.size == 0:
        raise Error("array: it is empty")
    if labelled is not None:
        dims = grid.dims[: len(shape)]
        weights = aligned(weights, grid, dims, "weights")
        named = {
            name: aligned(part, grid, dims, "covariates")
            for name, part in _covariates.named(covariates) or []
        }
        covariates = named or aligned(covariates, grid, dims, "covariates")
    each = list(values.reshape(np.prod(shape), -1).T)
    columns = Columns(positions, each, priors(weights, shape), True)
    coordinate_names, value_names = default_names(len(shape), len(each))
    names = labels(given, coordinate_names), [name for name, _ in labels(labelled, value_names)]
    found = _inputs.of_columns(columns, names, given, _covariates.to_fit(covariates, shape))
    if labelled is None:
        return found, Layout(shape, values.shape, array)
    return found, Layout(shape, values.shape, labelled, True, grid.dims)


def of_labelled(data: Any, weights: Any, covariates: Any, by: Any) -> Source:
    """A Series or a DataArray over its own labels. A map has x first, as the command's has."""
    if hasattr(data, "data_vars") or not (hasattr(data, "dims") or hasattr(data, "iloc")):
        raise Error(
            "data: give a table, a Series, a DataArray or a path; of a Dataset, one variable"
        )
    if data.ndim == 1:
        found, layout = _inputs.of_points(labels_along(data, 0), data, weights, covariates, by)
        return found, replace(layout, labels_all=True)
    dims = [dim for dim in data.dims if dim != "band"]
    if by is not None:
        raise Error("by: it takes the rows of a table; for each series of a grid, give an axis")
    if len(dims) != 2 or covariates is not None:
        return of_grid(data, None, weights, covariates)
    x, y = (
        dims[::-1][k] for k in _core.Input.map_axes([(str(dim), False) for dim in dims[::-1]])[:2]
    )
    grid = data.transpose(y, x, ...)
    values = measurements(grid)
    size = values.shape[:2]
    bands = _inputs.texts(grid["band"].values) if values.ndim == 3 else [str(data.name or "z")]
    found = _core.Input.of_raster(
        contiguous(values),
        [numbers(grid[dim], "data").tolist() for dim in (x, y)],
        ([(str(dim), is_date(grid[dim])) for dim in (x, y)], bands),
        priors(aligned(weights, grid, (y, x), "weights"), size),
        not {x, y} & set(grid.coords),
    )
    return found, Layout(size, values.shape, data, True, grid.dims)


def labels_along(data: Any, axis: int) -> Any:
    """The index of a Series or a DataFrame, or a coordinate of a DataArray."""
    index = data[data.dims[axis]] if hasattr(data, "dims") else data.axes[axis]
    if getattr(index, "nlevels", 1) > 1:
        return tuple(map(index.get_level_values, range(index.nlevels)))
    return index.to_timestamp() if hasattr(index, "to_timestamp") else index


def is_cube(grid: Any) -> bool:
    """Whether a DataArray's third dimension is a place or a time, and not several values."""
    dims = [dim for dim in getattr(grid, "dims", ()) if dim != "band"]
    if len(dims) < 3:
        return False
    last = grid[dims[2]]
    is_stack = is_date(grid[dims[0]]) and last.dtype.kind == "f"
    return str(dims[2]).lower() in AXIS_NAMES or is_stack


def coordinates_of(grid: Any) -> tuple[Any, ...]:
    dims = [dim for dim in grid.dims if dim != "band"]
    if len(dims) > 3:
        raise Error(
            f"array: it has the dimensions {grid.dims}, and a spline takes up to three; fit one "
            f"slice at a time, as in array.isel({dims[0]}=0), or call the dimension of the "
            "values 'band'"
        )
    return tuple(grid[dim] for dim in dims[: 3 if is_cube(grid) or grid.ndim > 3 else 2])


def positions_of(index: Any) -> Any:
    """The labels of a DataFrame's rows or columns, or else a count."""
    try:
        return index if np.isfinite(numbers(index, "axes")).all() else np.arange(len(index))
    except Error:
        return np.arange(len(index))


def measurements(array: Any) -> Array:
    """Without the fill values that a DataArray declares, if it was opened undecoded."""
    values = numbers(array, "array")
    attributes = getattr(array, "attrs", {})
    for key in {"_FillValue", "missing_value"} & set(attributes):
        given = _fills.given_fills(attributes[key])
        values = _fills.without(values, _fills.found([flat(values)], given)[0])
    return values


def given_axes(axes: Any, shape: tuple[int, ...]) -> tuple[Any, ...]:
    if axes is None:
        return tuple(np.arange(length) for length in shape[:2])
    return tuple(axes) if np.iterable(axes) and all(np.ndim(axis) > 0 for axis in axes) else (axes,)
