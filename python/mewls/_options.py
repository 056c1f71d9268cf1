"""The keywords of a fit, checked and spelt out for the extension module."""

import operator
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypedDict

import numpy as np

from ._arrays import Array, as_times, numbers
from ._core import Error
from ._fills import NoData, given_fills

# Knots, a degree, and whether the axis is periodic.
Knots = tuple[list[float], int, bool]
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}


class OtherOptions(TypedDict, total=False):
    """The options of `mewls.fit` that its signature does not name."""

    control: int | Sequence[int] | None
    spacing: Any
    knots: Sequence[Any] | None
    degree: int | Sequence[int]
    domain: Sequence[Any] | None
    periodic: bool | int | str | Sequence[bool | int | str] | None
    bounds: tuple[float | None, float | None] | None
    monotone: Literal["increasing", "decreasing"] | None
    ratio: float | Literal["auto"]
    mse: float | None
    smoothing: float | Literal["auto"]
    side: Literal["both", "above", "below"]
    clusters: Literal["auto", "keep", "reject"]
    valid: tuple[float | None, float | None] | None
    max_gap: Any
    nodata: NoData
    threshold: float
    tolerance: float
    max_iterations: int
    plain: bool
    diagnostics: bool
    angles: Literal["degrees", "radians"] | None
    validate: bool


class Options(OtherOptions, total=False):
    """See `mewls.fit`."""

    width: Any
    cycle: Any


def whole(value: Any, name: str) -> list[int]:
    """One count or several."""
    try:
        counts = [operator.index(count) for count in np.atleast_1d(np.array(value, object))]
    except TypeError:
        counts = [-1]
    if not counts or not all(0 <= count < 2**62 for count in counts):
        raise Error(f"{name}: it must be whole and not negative, not {value!r}")
    return counts


def number(value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise Error(f"{name}: it must be a number, not {value!r}") from None


def by_axis(given: Any, name: str) -> Array:
    """Numbers from a list in which one axis may have dates and the other not."""
    if isinstance(given, str) and re.match(r"\d{4}-\d\d", given):
        return numbers(np.datetime64(given), name)
    if not isinstance(given, list | tuple) or not given:
        return numbers(given, name)
    return numbers([by_axis(part, name) for part in given], name)


def ends(domain: Any, count: int | None = None) -> list[list[float]]:
    """Those of each axis, of which there must be this `count` if it is given."""
    pairs = np.empty((0, 2)) if domain is None else np.atleast_2d(by_axis(domain, "domain"))
    is_sound = count is None or (
        len(pairs) in (0, count) and np.all(np.diff(pairs) > 0) and np.isfinite(pairs).all()
    )
    if pairs.shape[1:] != (2,) or not is_sound:
        raise Error("domain: give (start, end) for each axis, as in [(0, 1), (0, 1)]")
    return [list(map(float, pair)) for pair in pairs]


def with_unit(length: Any) -> Any:
    """A text such as "30d" as a duration."""
    if not isinstance(length, str) or not re.search("[a-df-z]", length.lower()):
        return length
    if not (match := re.fullmatch(r"([\d.]+) ?(s|min|h|d)", length.strip().lower())):
        raise Error(f"{length!r} is no length of time; use s, min, h or d, as in '7d'")
    return np.timedelta64(round(1e6 * number(match[1], "a length") * SECONDS[match[2]]), "us")


def lengths(given: Any, name: str, axes: list[tuple[str, bool]]) -> list[tuple[float, bool]]:
    """Each length, and whether it is a plain number along dates, and so stands for seconds."""
    each = [with_unit(part) for part in (given if np.ndim(np.array(given, object)) else [given])]
    each = each * len(axes) if len(each) == 1 else each
    if len(each) != len(axes):
        raise Error(f"{name}: it has {len(each)} entries, for {len(axes)} coordinate(s)")
    found = []
    for part, (_, is_date) in zip(each, axes, strict=True):
        is_plain = np.asarray(as_times(part)).dtype.kind != "m"
        found.append((number(numbers(part, name), name), is_date and is_plain))
    return found


def across(given: Any, name: str, axes: list[tuple[str, bool]]) -> float | None:
    """One length for any direction. Along dates it must have a unit."""
    if given is None:
        return None
    if np.ndim(np.array(given, object)) or len({is_date for _, is_date in axes}) > 1:
        raise Error(f"{name}: it must be one length, in a unit that all coordinates share")
    length, is_bare = lengths(given, name, axes)[0]
    if is_bare:
        raise Error(f"{name}: {axes[0][0]} holds dates, so add a unit, as in {name}='6h'")
    return length


def periods(given: Any, axes: list[tuple[str, bool]]) -> list[float] | None:
    """Those of the cycles, or None if they are to be found."""
    if isinstance(given, str) and given == "auto":
        return None
    if given is None or given is False or (isinstance(given, str) and given == "none"):
        return []
    each = list(given) if np.ndim(np.array(given, object)) else [given]
    return [across(period, "cycle", axes[:1]) or 0.0 for period in each]


def or_auto(value: Any, name: str) -> float | None:
    return (
        None
        if value is None or (isinstance(value, str) and value == "auto")
        else number(value, name)
    )


def limits(bounds: Any, name: str) -> list[float]:
    pair = [None, None] if bounds is None else list(np.atleast_1d(np.array(bounds, object)))
    if len(pair) != 2:
        raise Error(f"{name}: give the least and the greatest value, as in (0, None)")
    both = zip(pair, (-np.inf, np.inf), strict=True)
    return [open_end if end is None else number(end, name) for end, open_end in both]


def periodic_axes(given: Any, names: list[str]) -> list[int]:
    """From flags, numbers counted from 0, or names."""
    each = [] if given is None else list(np.atleast_1d(np.array(given, object)))
    if each and all(isinstance(flag, bool | np.bool_) for flag in each):
        return [k for k, flag in enumerate(each * len(names) if len(each) == 1 else each) if flag]
    known = {"x": 0, "y": 1, "t": 2, "u": 0, "v": 1} | {name: k for k, name in enumerate(names)}
    if unknown := [axis for axis in each if isinstance(axis, str) and axis not in known]:
        raise Error(f"periodic: there is no axis {unknown[0]!r}; the coordinates are {names}")
    return [known[axis] if isinstance(axis, str) else whole(axis, "periodic")[0] for axis in each]


class Settings:
    def __init__(
        self, options: Options, axes: list[tuple[str, bool]], crs: str | None = None
    ) -> None:
        self.crs = crs
        names = [name for name, _ in axes]
        if unknown := options.keys() - Options.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        control, spacing, knots, domain = (
            options.get(key) for key in ("control", "spacing", "knots", "domain")
        )
        if sum(given is not None for given in (control, spacing, knots)) > 1:
            raise Error("give only one of control, spacing and knots")
        self.control = None if control is None else whole(control, "control")
        self.spacings = [] if spacing is None else lengths(spacing, "spacing", axes)
        self.spacing = [length for length, _ in self.spacings] or None
        self.nodata = given_fills(options.get("nodata", "auto"))
        self.degree = whole(options.get("degree", 3), "degree")
        self.periodic = periodic_axes(options.get("periodic"), names)
        self.axes = None if knots is None else self.own_axes(knots, len(names))
        self.domain = ends(domain)
        self.ratio, self.mse, self.smoothing = (
            or_auto(options.get(key), key) for key in ("ratio", "mse", "smoothing")
        )
        if self.ratio is not None and self.mse is not None:
            raise Error("give only one of ratio and mse")
        self.bounds = limits(options.get("bounds"), "bounds")
        self.valid = limits(options.get("valid"), "valid")
        self.width = across(options.get("width"), "width", axes)
        self.max_gap = across(options.get("max_gap"), "max_gap", axes)
        self.monotone = None if options.get("monotone") is None else str(options["monotone"])
        self.cycle = periods(options.get("cycle", "auto"), axes)
        self.side = str(options.get("side", "both"))
        self.clusters = str(options.get("clusters", "auto"))
        self.threshold = number(options.get("threshold", 3.5), "threshold")
        self.tolerance = number(options.get("tolerance", 1e-8), "tolerance")
        self.max_iterations = whole(options.get("max_iterations", 5000), "max_iterations")[0]
        self.angles = None if options.get("angles") is None else str(options["angles"])
        self.validate = bool(options.get("validate"))
        self.plain = bool(options.get("plain"))
        self.diagnostics = bool(options.get("diagnostics"))

    def warnings(self, coordinates: list[Array]) -> list[str]:
        """A plain spacing that is finer than the dates was probably not meant as seconds."""
        return [
            f"spacing={length:g} means seconds, which is finer than the dates; "
            f"give its unit, as in spacing='{length:g}d'"
            for (length, is_bare), dates in zip(self.spacings, coordinates, strict=False)
            if is_bare and np.isfinite(dates).any()
            if 0 < 2 * length * len(dates) < np.nanmax(dates) - np.nanmin(dates)
        ]

    def own_axes(self, knots: Any, dimensions: int) -> list[Knots]:
        vectors = list(knots) if np.iterable(knots) and all(map(np.iterable, knots)) else [knots]
        if len(vectors) != dimensions:
            raise Error(f"knots: give a full knot vector for each of the {dimensions} axes")
        degrees = self.degree * dimensions
        return [
            (numbers(vector, "knots").ravel().tolist(), degrees[k], k in self.periodic)
            for k, vector in enumerate(vectors)
        ]


@contextmanager
def progress_bar(
    progress: bool | Callable[[float], None],
) -> Iterator[Callable[[float], None] | None]:
    """What to call with the share that is done."""
    if callable(progress) or not progress:
        yield progress if callable(progress) else None
        return

    def show(share: float) -> None:
        print(f"\r[{'#' * round(30 * share):30}] {share:4.0%}", end="", file=sys.stderr, flush=True)

    show(0)
    try:
        yield show
        show(1)
    finally:
        print(file=sys.stderr)
