"""Numbers that stand for a missing value."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from . import _core
from ._arrays import Array, contiguous, flat, numbers

NoData = float | Sequence[float] | Literal["auto", "none"] | None


def given_fills(nodata: Any) -> list[float] | None:
    """None asks for well-known ones."""
    if nodata is None or (isinstance(nodata, str) and nodata in ("auto", "none")):
        return None if nodata == "auto" else []
    return [float(fill) for fill in numbers(nodata, "nodata").ravel()]


def without(column: Array, fills: list[float]) -> Array:
    return np.where(np.isin(column, fills), np.nan, column) if fills else column


def found(columns: list[Array], given: list[float] | None) -> list[list[float]]:
    """The fill values of each column."""
    return [_core.fill_values(column, given) for column in columns]


def set_aside(array: Array, nodata: Any, name: str) -> tuple[Array, list[str]]:
    """The array with NaN for its fill values, and a warning if those were guessed."""
    given = given_fills(nodata)
    if not _core.fill_values(flat(array), given):
        return array, []
    copy, warnings = _core.without_fills(contiguous(array), given, name)
    return copy.reshape(array.shape), warnings


def notes(fills: list[list[float]], names: list[str]) -> list[str]:
    return [
        f"the values {each[0]:g} of {name} were set aside as missing; nodata=None keeps them"
        for each, name in zip(fills, names, strict=True)
        if each
    ]
