"""The fit of values on a grid."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _covariates, _fills
from ._arrays import Array, Columns, default_names, flat, is_date, labels, numbers
from ._core import Error
from ._fit import Fit, Progress, priors, solve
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
    progress, **options
        As for `fit`. The default domain runs from the first position to the last.

    Returns
    -------
    Fit
        Its `fitted`, `residuals`, `weights` and `outliers` have the grid's shape. They are
        DataArrays if `array` is one.
    """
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
    if labelled is not None and hasattr(weights, "dims"):
        weights = aligned(weights, grid, grid.dims[: len(shape)])
    if labelled is not None and (named := _covariates.named(covariates)):
        dims = grid.dims[: len(shape)]
        covariates = {
            name: aligned(part, grid, dims, "covariates") if hasattr(part, "dims") else part
            for name, part in named
        }
    elif labelled is not None and hasattr(covariates, "dims"):
        covariates = aligned(covariates, grid, grid.dims[: len(shape)], "covariates")
    each = values.reshape(np.prod(shape), -1).T
    columns = Columns(positions, [flat(value) for value in each], priors(weights, shape), True)
    if options.get("domain") is None and all(
        np.isfinite(axis).all() and np.ptp(axis) > 0 for axis in positions
    ):
        options["domain"] = [(axis.min(), axis.max()) for axis in positions]
    coordinate_names, value_names = default_names(len(shape), len(each))
    names = labels(given, coordinate_names), [name for name, _ in labels(labelled, value_names)]
    fit = solve(
        columns,
        names,
        list(np.meshgrid(*positions, indexing="ij", sparse=True)),
        values.shape,
        progress,
        options,
        None,
        _covariates.to_fit(covariates, shape),
    )
    if labelled is not None:
        points = grid if values.shape == shape else grid.isel({grid.dims[-1]: 0}, drop=True)
        for key, like in (
            ("fitted", grid),
            ("residuals", grid),
            ("weights", points),
            ("outliers", points),
            ("event_ids", points),
        ):
            attributes = like.attrs if like is grid and key in ("fitted", "residuals") else {}
            result = type(like)(
                getattr(fit, key),
                like.coords,
                like.dims,
                like.name if key == "fitted" else key,
                attributes,
            )
            setattr(fit, key, result.transpose(*labelled.dims, missing_dims="ignore"))
    return fit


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


def aligned(weights: Any, grid: Any, dims: tuple[str, ...], name: str = "weights") -> Any:
    """A DataArray of weights or of a covariate, in the order of the grid's coordinates."""
    if not set(weights.dims) <= set(dims):
        raise Error(f"{name}: its dimensions {weights.dims} are not among the grid's, {dims}")
    for dim in set(weights.indexes) & set(grid.indexes):
        if not weights.indexes[dim].equals(grid.indexes[dim]):
            if not grid.indexes[dim].isin(weights.indexes[dim]).all():
                raise Error(f"{name}: it lacks some of the grid's positions along {dim}")
            weights = weights.sel({dim: grid.indexes[dim]})
    missing = {dim: grid.sizes[dim] for dim in dims if dim not in weights.dims}
    return weights.expand_dims(missing).transpose(*dims)


def given_axes(axes: Any, shape: tuple[int, ...]) -> tuple[Any, ...]:
    if axes is None:
        return tuple(np.arange(length) for length in shape[:2])
    return tuple(axes) if np.iterable(axes) and all(np.ndim(axis) > 0 for axis in axes) else (axes,)
