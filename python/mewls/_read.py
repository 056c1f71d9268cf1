"""Any file that the command reads, as a DataFrame or a DataArray."""

import os
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from . import _core
from ._labels import as_dates, as_index, library
from ._options import whole
from ._spline import FilePath


@dataclass(frozen=True)
class Reading:
    decimal: str | None
    sheet: str | None
    date_order: str | None
    page: int | None
    matrix: bool
    cube: bool
    variable: str | None


def read(
    path: FilePath,
    *,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    page: int | None = None,
    matrix: bool = False,
    cube: bool = False,
    variable: str | None = None,
) -> Any:
    """Read a table, a point cloud, a raster, a picture or a cube.

    Parameters
    ----------
    path : path
        Its first bytes tell the format.
    decimal, sheet, date_order, page, matrix
        As the flags of those names.
    cube : bool
        Take the three axes of an NPY file for a cube, and not for a picture with bands. A NetCDF
        variable over three axes is one, unless you give a `page`.
    variable : str, optional
        The variable of a NetCDF cube.

    Returns
    -------
    pandas.DataFrame or xarray.DataArray
        A table or a cloud is a DataFrame. Its ``attrs`` have the `crs` if the file has one, which
        `fit` takes from there, and the `notes` on what was guessed.
    """
    number = None if page is None else whole(page, "page")[0]
    keywords = Reading(decimal, sheet, date_order, number, bool(matrix), bool(cube), variable)
    content = _core.read(os.fspath(path), keywords)
    result = table(content["columns"]) if content["columns"] else grid(content)
    result.attrs |= {key: content[key] for key in ("crs", "notes") if content[key]}
    return result


def table(columns: list[tuple[str, Any]]) -> Any:
    def column(name: str, cells: Any) -> Any:
        if isinstance(cells, list):
            return [text or None for text in cells]
        return as_index(cells[0], name, *cells[1:])

    each = {k: column(*own) for k, own in enumerate(columns)}
    frame = library("pandas", "reading a table").DataFrame(each)
    return frame.set_axis([name for name, _ in columns], axis=1)


def grid(content: dict[str, Any]) -> Any:
    """The rows and columns of a picture have no coordinates."""
    bands = content["bands"]
    axes = {name: as_dates(np.array(own)) if dated else own for name, dated, own in content["axes"]}
    axes |= {"band": bands} if len(bands) > 1 else {}
    samples = content["samples"].reshape(tuple(map(len, axes.values())))
    coords = {name: own for name, own in axes.items() if name == "band" or not content["downward"]}
    name = bands[0] if len(bands) == 1 else None
    return library("xarray", "reading a grid").DataArray(samples, coords, list(axes), name)
