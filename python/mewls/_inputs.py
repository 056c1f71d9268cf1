"""Arrays, tables and files as the input of a fit."""

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _arrays, _core, _covariates, _frames
from ._arrays import Array, Columns, Names, contiguous, is_date, numbers
from ._core import Error
from ._labels import Layout, aligned, offset_of

Source = tuple[_core.Input, Layout]


@dataclass(frozen=True)
class Choice:
    """The columns of a table that were named. The others are chosen."""

    coords: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    weights: str | None = None
    periodic: list[str] = field(default_factory=list)
    by: str | None = None
    each: bool = False
    is_in_space: bool = False


def is_path(data: Any) -> bool:
    """One, or a list of them."""
    first = data[0] if isinstance(data, list | tuple) and data else data
    return isinstance(first, str | os.PathLike)


def names_in(given: Any, keyword: str) -> list[str]:
    each = [] if given is None else [given] if isinstance(given, str) else given
    if not isinstance(each, list | tuple) or not all(isinstance(name, str) for name in each):
        raise Error(f"{keyword}: with a table or a file, give the names of its columns")
    return list(each)


def priors(weights: Any, shape: tuple[int, ...]) -> Array | None:
    if weights is None:
        return None
    given = numbers(weights, "weights")
    if given.shape not in ((), shape):
        raise Error(
            f"weights: there must be one for each point, in the shape {shape}, not {given.shape}"
        )
    return contiguous(np.broadcast_to(given, shape))


def offsets(coords: Any) -> list[int | None]:
    """That of the dates of each coordinate, and enough more for any fit."""
    table = _frames.columns(coords) or [("", coords)]
    each = coords if isinstance(coords, tuple) else [own for _, own in table]
    return [*map(offset_of, each), None, None, None]


def of_columns(
    columns: Columns,
    names: Names,
    given: Any,
    covariates: dict[str, Array],
    labels: list[str] | None = None,
) -> _core.Input:
    """The coordinates as they were `given` tell the offsets of their dates."""
    whole = Columns(
        list(map(contiguous, columns.coordinates)),
        list(map(contiguous, columns.values)),
        columns.weights,
        columns.is_grid,
        list(map(contiguous, covariates.values())),
    )
    return _core.Input.of_arrays(whole, names, offsets(given), list(covariates), labels)


def of_scan(coords: Any, weights: Any) -> Source:
    x, y, z = _arrays.points(coords, "coords")
    names = [("x", False), ("y", False)], ["z"]
    return of_columns(Columns([x, y], [z], priors(weights, z.shape)), names, (), {}), Layout(
        z.shape, (*z.shape, 3)
    )


def of_points(coords: Any, values: Any, weights: Any, covariates: Any, by: Any) -> Source:
    if hasattr(values, "dims") and isinstance(coords, tuple):
        dims = tuple(
            dim for dim in values.dims if any(dim in getattr(own, "dims", ()) for own in coords)
        )
        if dims and all(set(getattr(own, "dims", "?")) <= set(dims) for own in coords):
            coords = tuple(aligned(own, values, dims, "coords") for own in coords)
            weights = aligned(weights, values, dims, "weights")
    several = isinstance(values, tuple) and len(values) > 0 and np.ndim(values[0]) > 0
    observed = (
        np.stack(_arrays.parts(values, "values"), -1) if several else numbers(values, "values")
    )
    places = _arrays.parts(coords, "coords")
    if len(places) > 2 and places[0].shape == (2,) and observed.shape[:1] == (len(places),):
        places = list(numbers(coords, "coords"))
    size = places[0].shape if places else ()
    is_matched = bool(size) and size in (observed.shape, observed.shape[:-1])
    if is_matched and len(places) > 3:
        raise Error(
            f"coords: a fit has up to three coordinates, not {len(places)}; give the others as "
            "covariates="
        )
    if not is_matched:
        raise Error(
            f"{len(places)} coordinate(s) of shape {size} do not match values of shape "
            f"{observed.shape}; give coords as (m,), (m, 2), (m, 3) or a tuple, and values as "
            "(m,) or (m, s)"
        )
    each = [observed] if observed.shape == size else list(np.moveaxis(observed, -1, 0))
    coordinate_names, value_names = _arrays.default_names(len(places), len(each))
    names = (
        _arrays.labels(coords, coordinate_names),
        [name for name, _ in _arrays.labels(values, value_names)],
    )
    others = _covariates.to_fit(covariates, size)
    columns = Columns(places, each, priors(weights, size))
    if by is None:
        return of_columns(columns, names, coords, others), Layout(size, observed.shape, values)
    if isinstance(by, str) or np.shape(by) != size:
        raise Error("by: give a label for each point, or else name a column of a table as data=")
    return of_groups(columns, names, coords, others, by), Layout(size, observed.shape, values, True)


def of_groups(
    columns: Columns, names: Names, coords: Any, others: dict[str, Array], by: Any
) -> _core.Input:
    groups: list[list[tuple[str, Any]]] = [
        [
            (name, (contiguous(own), dated, offset))
            for (name, dated), own, offset in zip(
                names[0], columns.coordinates, offsets(coords), strict=False
            )
        ],
        [
            (name, (contiguous(own), False, None))
            for name, own in zip(names[1], columns.values, strict=True)
        ],
        [(name, (contiguous(own), False, None)) for name, own in others.items()],
        [("weights", (columns.weights, False, None))] * (columns.weights is not None),
        [(str(getattr(by, "name", None) or "group"), texts(np.ravel(by)))],
    ]
    numbering = map(str, range(1, 1 + sum(map(len, groups))))
    places, values, covariates, weights, label = ([next(numbering) for _ in own] for own in groups)
    choice = Choice(places, values, covariates, next(iter(weights), None), by=label[0])
    return _core.Input.of_table([column for own in groups for column in own], choice)


def name_of(key: Any) -> str:
    return str(int(key) if isinstance(key, float) and key.is_integer() else key)


def texts(column: Any) -> list[str]:
    each = map(name_of, np.asarray(_frames.unwrapped(column), object))
    return ["" if text in ("None", "nan", "<NA>", "NaT") else text for text in each]


def cells(column: Any) -> Any:
    kind = getattr(getattr(_arrays.as_times(column), "dtype", None), "kind", "O")
    if kind not in "fiumM":
        return texts(column)
    return contiguous(numbers(column, "data")), is_date(column), offset_of(column)


def of_table(table: Any, choice: Choice) -> Source:
    """An index of dates, or one with a name, is a column too."""
    columns = _frames.columns(table) or []
    index: Any = getattr(table, "index", None)
    if hasattr(index, "nlevels"):
        levels = [index.get_level_values(k) for k in range(index.nlevels)]
        named = [(own.name or "time", own) for own in levels if own.name or is_date(own)]
        columns = [own for own in named if own[0] not in dict(columns)] + columns
    found = _core.Input.of_table([(str(name), cells(own)) for name, own in columns], choice)
    (_, values), [count] = found.layout()
    values = list("xyz") if choice.is_in_space else values
    like = None
    if hasattr(index, "nlevels"):
        like = type(table)(index=index, columns=values, dtype=float)
        like = like.iloc[:, 0] if len(values) == 1 else like
    return found, Layout((count,), (count, len(values))[: 1 + (len(values) > 1)], like, True)


def of_files(paths: Any, choice: Choice) -> Source:
    each = paths if isinstance(paths, list | tuple) else [paths]
    found = _core.Input.of_files(list(map(os.fspath, each)), choice)
    (_, values), shape = found.layout()
    width = 3 if choice.is_in_space else len(values)
    return found, Layout(tuple(shape), (*shape, *[width] * (width > 1)))


def of_series(coords: Any, values: Any, weights: Any, along: int) -> Source:
    """Each series along one axis of the `values`, one after another."""
    array = numbers(values, "values")
    x = numbers(coords, "coords")
    if array.size == 0 or x.shape != (array.shape[along],):
        raise Error(
            f"coords of shape {x.shape} do not match axis {along} of the shape {array.shape}"
        )
    series = np.moveaxis(array, along, -1)
    if np.ndim(weights) == array.ndim:
        weights = np.moveaxis(numbers(weights, "weights"), along, -1)
    elif np.shape(weights) == x.shape:
        weights = np.broadcast_to(weights, series.shape)
    count = series.size // len(x)
    labels = list(map(str, range(count)))
    if array.ndim == 2 and hasattr(values, "iloc"):
        labels = list(map(str, values.axes[1 - along]))
    elif array.ndim == 2 and hasattr(values, "dims"):
        labels = texts(values[values.dims[1 - along]].values)
    columns = Columns([np.tile(x, count)], [series], priors(weights, series.shape))
    names = _arrays.labels(coords, ["x"]), ["y"]
    return of_columns(columns, names, coords, {}, labels), Layout(
        series.shape, series.shape, values, True, along=along
    )
