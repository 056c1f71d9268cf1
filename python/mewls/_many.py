"""What calls share that treat many series of one array, each alone."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import Error

Index = tuple[int, ...]
# More kinds of warning than this are counted, and not listed.
MOST_WARNINGS = 5


def axes(values: Any, dimensions: int, axis: Any) -> list[int]:
    """One or two, from numbers or from the names of a DataArray's dimensions."""
    known: dict[Any, int] = {k: k % dimensions for k in range(-dimensions, dimensions)}
    known |= {name: k for k, name in enumerate(getattr(values, "dims", ()))}
    given = list(axis) if isinstance(axis, tuple | list) else [axis]
    found = [known[each] for each in given if each in known]
    if len(set(found)) != len(given) or len(given) not in (1, 2):
        raise Error(f"axis: {axis!r} is not one or two of the {dimensions} axes of the values")
    return found


def like(values: Any, array: NDArray[Any]) -> Any:
    """With the labels of `values`, if that is a DataArray, a Series or a DataFrame."""
    if hasattr(values, "dims"):
        return type(values)(array, values.coords, values.dims)
    return type(values)(array, *values.axes) if hasattr(values, "iloc") else array


def outcome(
    shape: Index,
    errors: list[str | None],
    warnings: list[list[str]],
    names: list[str] | None = None,
) -> tuple[dict[Any, str], list[str]]:
    """The failures by their name or index, and each warning once. Raises if all failed."""
    indices: list[Any] = names or list(np.ndindex(shape))
    failed = {index: error for index, error in zip(indices, errors, strict=True) if error}
    if len(failed) == len(indices):
        raise Error(errors[0])
    if not shape:
        return failed, warnings[0]
    sharing = defaultdict(list)
    for index, error in failed.items():
        sharing[f"failed: {error}"].append(index)
    for index, own in zip(indices, warnings, strict=True):
        for warning in own:
            sharing[warning].append(index)
    texts = [
        f"{len(each)} of {len(indices)}, first at {each[0] if names else list(each[0])}: {text}"
        for text, each in sharing.items()
    ]
    rest = len(texts) - MOST_WARNINGS
    return failed, texts[:MOST_WARNINGS] + [f"and {rest} more warnings"] * (rest > 0)
