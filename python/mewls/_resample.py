"""Splines on a regular grid: as labelled results, as files and as contours."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np

from . import _core
from ._arrays import numbers
from ._core import Error
from ._labels import as_dates, as_index, library
from ._options import SECONDS, ends, lengths, number, whole, with_unit

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._spline import Spline

Outside = Literal["error", "nan", "clamp", "extend"]
TimeUnit = Literal["s", "min", "h", "d"]
FilePath = str | os.PathLike[str]


class Sampling(TypedDict, total=False):
    """See `mewls.resample`."""

    cell: Any
    grid: int | Sequence[int] | None
    like: FilePath | None
    domain: Sequence[Any] | None
    snap: bool
    mean: bool
    inside: Any
    slice: Mapping[str, Any] | None
    derivative: int | Sequence[int] | None
    per: TimeUnit | None
    per_metre: bool
    standard_error: bool
    interval: float | None
    max_distance: Any
    outside: Outside | None
    covariates: Mapping[str, float | FilePath] | None


@dataclass(frozen=True)
class Wanted:
    """What is wanted at each place, as the extension module takes it."""

    derivative: list[int] | None = None
    per: float | None = None
    per_metre: bool = False
    standard_error: bool = False
    interval: float | None = None
    outside: str | None = None
    max_distance: float | None = None
    numbers: list[tuple[str, float]] = field(default_factory=list)
    rasters: list[tuple[str, str]] = field(default_factory=list)
    mean: bool = False
    inside: bytes | None = None
    slice: tuple[int, float] | None = None


def distance(given: Any) -> float | None:
    if given is None:
        return None
    length = number(numbers(with_unit(given), "max_distance"), "max_distance")
    if not length > 0:
        raise Error("max_distance: it must be above 0")
    return length


def seconds_in(unit: str | None) -> float | None:
    if unit is not None and unit not in SECONDS:
        raise Error(f"per: it must be 's', 'min', 'h' or 'd', not {unit!r}")
    return None if unit is None else SECONDS[unit]


def geojson(polygons: Any) -> bytes | None:
    """From a path, a dictionary, or an object of Shapely or GeoPandas."""
    if polygons is None:
        return None
    if isinstance(polygons, str | os.PathLike):
        return Path(polygons).read_bytes()
    whole_text = json.dumps(getattr(polygons, "__geo_interface__", polygons), default=listed)
    return whole_text.encode()


def listed(item: Any) -> Any:
    return item.tolist() if hasattr(item, "tolist") else str(item)


def sampled(
    splines: Mapping[str, "Spline"],
    asked: Sampling,
    contours: float | None = None,
    path: FilePath | None = None,
) -> dict[str, Any]:
    if unknown := asked.keys() - Sampling.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    if not splines:
        raise Error("splines: give at least one")
    first = next(iter(splines.values()))
    place = first._place(given) if (given := asked.get("slice")) else None
    axes = [
        (*own, offset)
        for k, (own, offset) in enumerate(
            zip(first._model.names()[0], first._model.offsets(), strict=True)
        )
        if not place or k != place[0]
    ]
    derivative, level = asked.get("derivative"), asked.get("interval")
    covariates = (asked.get("covariates") or {}).items()
    wanted = Wanted(
        None if derivative is None else whole(derivative, "derivative"),
        seconds_in(asked.get("per")),
        bool(asked.get("per_metre")),
        bool(asked.get("standard_error")),
        None if level is None else number(level, "interval"),
        asked.get("outside"),
        distance(asked.get("max_distance")),
        [
            (name, number(own, name))
            for name, own in covariates
            if not isinstance(own, str | os.PathLike)
        ],
        [(name, os.fspath(own)) for name, own in covariates if isinstance(own, str | os.PathLike)],
        bool(asked.get("mean")),
        geojson(asked.get("inside")),
        place,
    )
    models = [(label, own._whole()) for label, own in splines.items()]
    places = spacing(asked, [own[:2] for own in axes], contours is not None)
    found = _core.evaluate(models, wanted, places, contours, os.fspath(path) if path else None)
    return found | {"axes": axes, "crs": first.crs}


def spacing(asked: Sampling, axes: list[tuple[str, bool]], is_optional: bool) -> Any:
    cell, grid, like = asked.get("cell"), asked.get("grid"), asked.get("like")
    if sum(own is not None for own in (cell, grid, like)) not in (1, not is_optional):
        raise Error("give one of cell, grid and like")
    if like is not None:
        return os.fspath(like)
    counts = None if grid is None else whole(grid, "grid")
    counts = counts and counts * (len(axes) if len(counts) == 1 else 1)
    steps = [] if cell is None else lengths(cell, "cell", axes)
    if any(is_bare or not 0 < step < np.inf for step, is_bare in steps):
        raise Error("cell: it must be above 0, and along dates have a unit, as in cell='1h'")
    domain = ends(asked.get("domain"), len(axes))
    if counts and len(counts) != len(axes):
        raise Error(f"grid: give one number, or one for each of the {len(axes)} axes")
    return counts, [step for step, _ in steps] or None, domain, bool(asked.get("snap"))


def resample(
    splines: "Sequence[Spline] | Mapping[str, Spline]",
    path: FilePath | None = None,
    **asked: "Unpack[Sampling]",
) -> Any:
    """Evaluate splines over the same coordinates on one regular grid, as ``mewls eval`` does.

    Parameters
    ----------
    splines : sequence or dict of Spline
        The keys of a dict name values that would share a name.
    path : path, optional
        Write a table, a raster (.tif, .nc, .asc, .npy, .fits) or a cube there, and return nothing.
    cell : float or a sequence of them, optional
        The step along each axis. Along dates, a duration such as "1h".
    grid : int or a sequence of them, optional
        In place of `cell`, the number of points from edge to edge.
    like : path, optional
        In place of `cell`, a raster whose grid to take.
    domain : sequence of (float, float), optional
    snap : bool
        Put the edges of the cells on multiples of their size.
    mean : bool
        Give each cell's mean. Along a curve or dates, a cell starts at its place.
    inside : path, dict or Shapely geometry, optional
        GeoJSON polygons, outside of which the result is NaN.
    slice : dict, optional
        Of a volume, the surface at one place, as in ``{"t": 3}``.
    derivative, outside, max_distance
        As for calling a spline.
    per : {"s", "min", "h", "d"}, optional
        Along dates, the unit of time of a rate. Alone, it gives the first derivative.
    per_metre : bool
        Give derivatives over longitude and latitude per metre.
    standard_error : bool
    interval : float, optional
        Add `lower` and `upper`, between which a new measurement lies with this chance.
    covariates : dict, optional
        For each name, a number or the path of a raster.

    Returns
    -------
    pandas.DataFrame for curves, or else xarray.Dataset
    """
    if not isinstance(splines, Mapping):
        splines = {f"spline{number}": own for number, own in enumerate(splines, 1)}
    found = sampled({str(label): own for label, own in splines.items()}, asked, None, path)
    if path is not None:
        return None
    names, places, axes = found["names"], found["places"], found["axes"]
    results = found["numbers"].reshape(*map(len, places), len(names))
    if len(axes) == 1:
        return library("pandas", "resample").DataFrame(
            results, as_index(places[0], *axes[0]), names
        )
    coords = {
        name: as_dates(own) if dated else own
        for (name, dated, _), own in zip(axes, places, strict=True)
    }
    layers = {name: (list(coords), results[..., k]) for k, name in enumerate(names)}
    attributes = {"crs": found["crs"]} if found["crs"] else {}
    return library("xarray", "resample").Dataset(layers, coords, attributes)
