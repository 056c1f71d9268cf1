"""What one fit and many have in common: their points, and the files made of them."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from . import _core
from ._core import Error
from ._labels import Layout, as_index, library
from ._spline import FilePath


@dataclass(frozen=True)
class Job:
    fitted: _core.Fitted
    layout: Layout
    # The call, as the report quotes it.
    call: str


class Held:
    """A result that holds its points. A copy or a pickle does not."""

    _job: Job | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_job": None}

    def _held(self, purpose: str) -> Job:
        if self._job is None:
            raise Error(
                f"{purpose}: a copy, a pickle, a Dask fit or one of many does not hold its points; "
                "use the result that `fit` returned"
            )
        return self._job

    @cached_property
    def repaired(self) -> Any:
        """The values with the fit in place of their outliers and holes, and with their labels.

        Channels are judged alone, and holes longer than `max_gap` stay NaN.
        """
        job = self._held("repaired")
        return job.layout.shaped(job.fitted.repaired(), "repaired", True)

    def to_frame(self) -> Any:
        """A pandas table of the points, with the columns of the command's ``--points``."""
        job = self._held("to_frame")
        table = job.fitted.table()
        axes = table["coordinates"]
        values, added = table["names"]
        names = [own[0] for own in axes] + values
        names = [f"input_{name}" if name in added else name for name in names] + added
        rows = table["numbers"].reshape(-1, len(names))
        frame = library("pandas", "to_frame").DataFrame(rows, columns=names)
        for k, axis in enumerate(axes):
            frame.isetitem(k, as_index(rows[:, k], *axis))
        like = job.layout.like
        if hasattr(like, "iloc") and job.layout.along is None and len(like) == len(frame):
            frame.index = like.index
        return frame

    def write(
        self,
        *,
        model: FilePath | None = None,
        points: FilePath | None = None,
        events: FilePath | None = None,
        plot: FilePath | None = None,
        report: FilePath | None = None,
        weight_map: FilePath | None = None,
        residual_map: FilePath | None = None,
        repaired: FilePath | None = None,
        title: str = "The fit",
    ) -> None:
        """Write the files that the flags of ``mewls fit`` with these names do, all or none.

        `repaired` needs a fit of a table, a file or a DataArray of a map, and the two maps need one
        of a raster or such a DataArray.
        """
        job = self._held("write")
        given = model, points, events, plot, report, weight_map, residual_map, repaired
        paths = [os.fspath(path) if path else None for path in given]
        job.fitted.write(paths, str(title), job.call)
