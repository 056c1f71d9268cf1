"""One global fit of points in partitions. A sample chooses the model, and then only sums travel."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import dask
import dask.array as da
import numpy as np

from . import _arrays, _core, _fills
from ._arrays import Columns, Names
from ._core import Error
from ._fit import Fit, Progress
from ._messages import warn
from ._options import Options, Settings, progress_bar
from ._spline import Spline

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["fit"]


class _Partition:
    """A block of rows. Its sorted copy stays on the worker, and is made anew if the block moves."""

    columns: Columns
    events: dict[str, Any]

    def __init__(self, columns: Columns, fills: list[list[float]], settings: Settings) -> None:
        values = list(map(_fills.without, columns.values, fills))
        self.__setstate__((replace(columns, values=values), {}))
        self.events = _core.Partition.screen(self.columns, settings)
        if (rejected := self.events["rejected"]).any():
            given = 1.0 if self.columns.weights is None else self.columns.weights
            self.columns = replace(self.columns, weights=np.where(rejected, 0.0, given))

    def __getstate__(self) -> tuple[Columns, dict[str, Any]]:
        return self.columns, self.events

    def __setstate__(self, state: tuple[Columns, dict[str, Any]]) -> None:
        columns, self.events = state
        # Arrays that have travelled may lie anywhere in a message's buffer.
        places, values = (
            [_arrays.flat(column) for column in part]
            for part in (columns.coordinates, columns.values)
        )
        weights = None if columns.weights is None else _arrays.flat(columns.weights)
        self.columns, self.state = Columns(places, values, weights), _core.Partition()

    def __sizeof__(self) -> int:
        return 2 * sum(column.nbytes for column in self.columns.coordinates + self.columns.values)


def _columns(block: Any, dimensions: int, is_weighted: bool) -> Columns:
    each = [_arrays.flat(column) for column in _arrays.parts(block, "data")]
    weights = each.pop() if is_weighted else None
    return Columns(each[:dimensions], each[dimensions:], weights)


def _found(columns: Columns, given: list[float] | None) -> list[list[float]]:
    return _fills.found([_arrays.flat(column) for column in columns.values], given)


def _partitions(tables: list[Any], settings: Settings) -> tuple[Any, list[list[float]]]:
    """With the fill values of each value, which are those that any partition shows."""
    tables = list(dask.persist(*tables))
    each = dask.compute(*(dask.delayed(_found)(table, settings.nodata) for table in tables))
    fills = [sorted(set().union(*found)) for found in zip(*each, strict=True)]
    partitions = (dask.delayed(_Partition)(table, fills, settings) for table in tables)
    return dask.persist(*partitions), fills


def _answer(partition: _Partition, question: bytes) -> bytes:
    return partition.state.answer(partition.columns, question)


def _outline(partition: _Partition) -> tuple[int, int, bytes]:
    """Its rows, its events, and the message that describes those."""
    return len(partition.columns.values[0]), partition.events["count"], partition.events["message"]


def _mark(partition: _Partition, verdict: bytes, earlier_events: int) -> dict[str, Any]:
    marks = _core.Partition.mark(partition.columns, verdict)
    ids = partition.events["ids"]
    marks["outliers"] |= partition.events["rejected"]
    marks["event_ids"] = np.where(ids > 0, ids + np.int32(earlier_events), ids)
    if (count := len(partition.columns.values)) > 1:
        marks |= {key: marks[key].reshape(-1, count) for key in ("fitted", "residuals")}
    return marks


def fit(
    data: Any = None,
    values: Any = None,
    *,
    coords: Any = None,
    weights: Any = None,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Fit:
    """Fit a Dask array or dataframe, with the result of `mewls.fit` on all of it.

    Events alone are sought within each partition, so a run that a border cuts may be missed.

    It runs on the current scheduler, and goes on if a worker is lost. The partitions are kept in
    the workers' memory for as long as the result is.

    Parameters
    ----------
    data : dask array, dask dataframe, or a tuple (x, y) of dask arrays
        The coordinates. Without `values`, the last column holds the values.
    values : dask array or series, or names of columns, optional
    coords : names of columns, optional
        For a dataframe, the default is the columns that are neither values nor weights.
    weights : dask array or series, or the name of a column, optional
    progress, **options
        As for `mewls.fit`, without `diagnostics` and `max_gap`.

    Returns
    -------
    mewls.Fit
        Its `fitted`, `residuals`, `weights`, `outliers` and `event_ids` are lazy dask arrays, with
        one chunk for each partition.
    """
    if data is None:
        data, coords = coords, None
    is_frame = hasattr(data, "columns") and data.ndim == 2
    if coords is not None and not is_frame:
        raise Error("coords: it names columns, and data is no dataframe; leave it out")
    blocks, names = (
        _of_frame(data, coords, values, weights) if is_frame else _of_arrays(data, values, weights)
    )
    if len(names[0]) not in (1, 2, 3) or not names[1]:
        raise Error(f"a fit takes up to three coordinates and a value, not {len(names[0])}")
    settings = Settings(options, names[0])
    tables = [dask.delayed(_columns)(block, len(names[0]), weights is not None) for block in blocks]
    partitions, fills = _partitions(tables, settings)
    outlines = dask.compute(*map(dask.delayed(_outline), partitions))
    lengths, counts, screened = zip(*outlines, strict=True)

    def ask(question: bytes) -> Sequence[bytes]:
        shared = _shared(question)
        answers = dask.compute(
            *(dask.delayed(_answer)(partition, shared) for partition in partitions),
            optimize_graph=False,
        )
        return list(answers)

    with progress_bar(progress) as show:
        fields = _core.fit_remote(ask, screened, names, settings, show)
    if settings.nodata is None:
        fields["warnings"] += _fills.notes(fills, names[1])
    verdict = _shared(fields.pop("verdict"))
    earlier = np.cumsum([0, *counts[:-1]]).tolist()
    marks = [
        dask.delayed(_mark)(partition, verdict, count)
        for partition, count in zip(partitions, earlier, strict=True)
    ]
    several = (len(names[1]),) if len(names[1]) > 1 else ()
    for key, tail, kind in (
        ("fitted", several, float),
        ("residuals", several, float),
        ("weights", (), float),
        ("outliers", (), bool),
        ("event_ids", (), np.int32),
    ):
        fields[key] = da.concatenate(
            [
                da.from_delayed(mark[key], (length, *tail), kind)
                for mark, length in zip(marks, lengths, strict=True)
            ]
        )
    warn(*fields["warnings"])
    fields["spline"] = Spline(fields["spline"])
    return Fit(**fields)


def _shared(message: bytes) -> Any:
    """One copy in the graph for all partitions, so that it outlives any worker."""
    return dask.delayed(message, name=f"mewls-message-{uuid4().hex}", traverse=False)


def _of_frame(frame: Any, coords: Any, values: Any, weights: Any) -> tuple[list[Any], Names]:
    """The other three are names of its columns, or collections of their own."""
    if not hasattr(frame, "to_delayed"):
        raise Error("data: it must be a dask collection; use mewls.fit for data in memory")
    chosen = [_names(given) for given in (coords, values, weights)]
    taken = [name for names in chosen for name in names or []]
    if missing := [name for name in taken if name not in frame.columns]:
        raise Error(f"there is no column {missing[0]!r}; the dataframe has {list(frame.columns)}")
    free = [name for name in frame.columns if name not in taken]
    if values is None:
        chosen[1] = free[-1:]
        free = free[:-1]
    if coords is None:
        chosen[0] = free
    groups = [
        given if names is None else frame[names]
        for given, names in zip((coords, values, weights), chosen, strict=True)
    ]
    if None in chosen:
        return _of_arrays(groups[0], groups[1], None if weights is None else groups[2])
    places, observed, priors = (names or [] for names in chosen)
    names = [(str(name), _arrays.is_date(frame[name]._meta)) for name in places]
    return frame[places + observed + priors].to_delayed(), (names, list(map(str, observed)))


def _names(given: Any) -> list[Any] | None:
    if given is None or isinstance(given, str):
        return [] if given is None else [given]
    is_listed = isinstance(given, list) or (
        isinstance(given, tuple) and all(isinstance(name, str) for name in given)
    )
    return list(given) if is_listed else None


def _of_arrays(data: Any, values: Any, weights: Any) -> tuple[list[Any], Names]:
    groups = [_parts(given) for given in (data, values, weights)]
    labels = [_labels(group) for group in groups[:2]]
    groups = [[_as_table(part) for part in group] for group in groups]
    tables = [table for group in groups for table in group]
    tables = [table.map_blocks(_arrays.numbers, "data", dtype=float) for table in tables]
    if not groups[0] or len({len(table) for table in tables}) > 1:
        raise Error("give coordinates, values and weights with one row for each point")
    dimensions, count = (sum(table.shape[1] for table in group) for group in groups[:2])
    if values is None:
        dimensions, count = dimensions - 1, 1
    rows = tables[0].chunks[0]
    whole = da.concatenate([table.rechunk((rows, -1)) for table in tables], axis=1).rechunk(
        (rows, -1)
    )
    coordinates, value_names = _arrays.default_names(dimensions, count)
    defaults = coordinates + ["extra"] * (dimensions - len(coordinates)) + value_names
    named = [
        (name or default, is_date)
        for (name, is_date), default in zip(labels[0] + labels[1], defaults, strict=True)
    ]
    names = named[:dimensions], [name for name, _ in named[dimensions:]]
    return list(whole.to_delayed().ravel()), names


def _parts(given: Any) -> list[Any]:
    if hasattr(given, "columns") and given.ndim == 2:
        return [given[name] for name in given.columns]
    return [] if given is None else list(given) if isinstance(given, tuple) else [given]


def _labels(parts: list[Any]) -> list[tuple[str, bool]]:
    """For each column its name, if it is a series with one, and whether it holds dates."""
    labels = []
    for part in parts:
        if hasattr(part, "to_dask_array"):
            labels += _arrays.labels(part._meta, [""])
        else:
            width = np.shape(part)[1] if np.ndim(part) > 1 else 1
            labels += [("", _arrays.is_date(part))] * width
    return labels


def _series_numbers(series: Any) -> Any:
    return type(series)(_arrays.numbers(series, "data"), series.index)


def _as_table(part: Any) -> Any:
    if hasattr(part, "to_dask_array"):
        part = part.map_partitions(_series_numbers, meta=(None, float)).to_dask_array(lengths=True)
    array = da.asarray(part)
    if array.ndim not in (1, 2):
        raise Error(f"an array must have one row for each point, not the shape {array.shape}")
    array = array.compute_chunk_sizes() if np.isnan(array.shape).any() else array
    return array[:, None] if array.ndim == 1 else array
