"""Covariates in any container, as one array for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _frames
from ._arrays import Array, numbers
from ._core import Error


def named(given: Any) -> _frames.Named | None:
    """The name and the content of each, if they have names."""
    if isinstance(given, Mapping):
        return list(given.items())
    name = getattr(given, "name", None)
    return _frames.columns(given) or ([(name, given)] if isinstance(name, str) else None)


def in_order(given: Any, shape: tuple[int, ...]) -> list[Any]:
    """One array for points of this shape, a tuple of such, or an array with a last axis of them."""
    if isinstance(given, tuple):
        return list(given)
    array = numbers(given, "covariates")
    return list(np.moveaxis(array, -1, 0)) if array.ndim > len(shape) else [array]


def spread(parts: Sequence[Any], shape: tuple[int, ...]) -> list[Array]:
    try:
        return [np.broadcast_to(numbers(part, "covariates"), shape) for part in parts]
    except Error:
        raise
    except ValueError:
        raise Error(
            f"covariates: each needs one value for each point, in the shape {shape}; "
            "give them as (m,) or (m, k)"
        ) from None


def to_fit(given: Any, shape: tuple[int, ...]) -> dict[str, Array]:
    """By their names, for points of this shape."""
    if given is None:
        return {}
    parts = named(given) or [
        (f"covariate{number}", part) for number, part in enumerate(in_order(given, shape), 1)
    ]
    names = [str(name) for name, _ in parts]
    if len(set(names)) < len(names):
        raise Error(f"covariates: some have the same name, {names}; rename them")
    return dict(zip(names, spread([part for _, part in parts], shape), strict=True))


def to_evaluate(given: Any, names: list[str], shape: tuple[int, ...]) -> list[Array]:
    """Those with these names. Unless the fit's had names of their own, their order decides."""
    if given is None and names:
        raise Error(
            f"covariates: the spline was fitted with {', '.join(names)}; give their values at "
            "these points as covariates="
        )
    if given is None:
        return []
    if not names:
        raise Error("covariates: the spline was fitted without any; leave them out")
    known = {str(name): part for name, part in named(given) or []}
    is_nameless = names == [f"covariate{k + 1}" for k in range(len(names))]
    if set(names) <= known.keys():
        parts = [known[name] for name in names]
    elif known and not is_nameless and (len(known) > 1 or _frames.columns(given)):
        raise Error(f"covariates: the spline takes {names}, and these are {list(known)}")
    else:
        parts = list(known.values()) or in_order(given, shape)
    if len(parts) != len(names):
        raise Error(f"covariates: the spline takes {len(names)}, {names}, and not {len(parts)}")
    return spread(parts, shape)
