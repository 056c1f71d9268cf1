"""Bare earth under a laser scan."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _fills
from ._arrays import Array
from ._fills import NoData
from ._fit import FitWarning, Progress
from ._options import number, progress_bar
from ._spline import Spline


@dataclass(frozen=True, eq=False)
class Ground:
    """The result of `ground`, in the points' own units.

    Attributes
    ----------
    ground : ndarray of bool
        Whether each point is ground.
    height : ndarray
        Each point's height above the terrain.
    terrain : Spline
        The terrain over the points' bounding box.
    """

    ground: NDArray[np.bool_]
    height: Array
    terrain: Spline


def ground(
    xyz: ArrayLike,
    *,
    unit: str | float = "m",
    z_unit: str | float | None = None,
    object_size: float = 40.0,
    tolerance: float = 0.35,
    objects: ArrayLike | None = None,
    water: ArrayLike | None = None,
    nodata: NoData = "auto",
    progress: Progress = False,
) -> Ground:
    """Tell the ground from buildings, vegetation and false low returns.

    Parameters
    ----------
    xyz : array_like
        Of shape (m, 3), or a tuple (x, y, z).
    unit : {"m", "ft", "us-ft", "degree"} or float
        The unit of x and y, or its size in metres.
    z_unit : str or float, optional
        The unit of z. The default is that of x and y, or metres beside degrees.
    object_size : float
        The width of the widest building, in metres.
    tolerance : float
        How far above level terrain a point is still ground, in metres.
    objects, water : array_like of bool, optional
        The points that cannot be ground, such as all returns of a pulse but its last, and those
        that lie on water, where the terrain is level.
    nodata, progress
        As for `fit`.

    Returns
    -------
    Ground
    """
    sizes = number(object_size, "object_size"), number(tolerance, "tolerance")
    units = str(unit), None if z_unit is None else str(z_unit)
    x, y, z = _arrays.points(xyz, "xyz")
    known = [
        np.zeros(len(z), bool) if each is None else np.array(each, bool)
        for each in (objects, water)
    ]
    if any(each.shape != z.shape for each in known):
        raise _core.Error("objects and water: give one flag for each point")
    given = _fills.given_fills(nodata)
    fills = _fills.found([z], given)
    for note in _fills.notes(fills, ["z"]) if given is None else []:
        warnings.warn(note, FitWarning, 2)
    with progress_bar(progress) as show:
        found = _core.ground([x, y, _fills.without(z, fills[0])], known, units, sizes, show)
    return Ground(found["ground"], found["height"], Spline(found["terrain"]))
