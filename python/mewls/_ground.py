"""Bare earth under a laser scan."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _fills, _plot
from ._arrays import Array
from ._fills import NoData
from ._fit import Progress
from ._labels import crs_text
from ._messages import warn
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
    _places: list[Array] = field(repr=False, default_factory=list)

    def plot(self, ax: Any = None) -> Any:
        """Draw the terrain and the points off it with Matplotlib, on `ax` or new axes."""
        return _plot.ground(self, ax)


def ground(
    xyz: ArrayLike,
    *,
    unit: str | float = "m",
    z_unit: str | float | None = None,
    object_size: float = 40.0,
    tolerance: float = 0.35,
    objects: ArrayLike | None = None,
    water: ArrayLike | None = None,
    crs: Any = None,
    nodata: NoData = "auto",
    progress: Progress = False,
) -> Ground:
    """Tell the ground from buildings, vegetation and false low returns.

    Parameters
    ----------
    xyz : array_like
        Of shape (m, 3), a tuple (x, y, z), or a table with those columns.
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
    crs, nodata, progress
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
    z, doubts = _fills.set_aside(z, nodata, "z")
    warn(*doubts)
    with progress_bar(progress) as show:
        found = _core.ground([x, y, z], known, units, sizes, show)
    system = crs_text(crs, xyz)
    terrain = found["terrain"] if system is None else found["terrain"].with_crs(system)
    return Ground(found["ground"], found["height"], Spline(terrain), [x, y])
