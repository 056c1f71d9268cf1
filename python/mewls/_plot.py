"""Quick looks with Matplotlib."""

import contextlib
from typing import Any

import numpy as np

from ._core import Error

# More points than this are thinned.
MOST_POINTS = 5000
OUTLIER = "#e2301c"
KEPT = "#f0aa00"


def is_solid(shown: Any) -> bool:
    """Whether three values are a position in space, and not a colour."""
    values = shown._model.names()[1]
    return (
        len(shown.knots) == 2
        and len(values) == 3
        and (values == list("xyz") or any(shown.periodic))
    )


def shown_as(shown: Any, axis: int, places: Any) -> Any:
    """Seconds on an axis of dates, as dates."""
    return (1e6 * places).astype("M8[us]") if shown._model.names()[0][axis][1] else places


def spline(shown: Any, ax: Any) -> Any:
    if shown.covariates:
        raise Error(
            "plot: the fit has covariates; evaluate it with those, or use `mewls fit --plot`"
        )
    if len(shown.knots) == 3:
        return middle_slice(shown, ax)
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as cause:
            raise ImportError("plot() needs Matplotlib: pip install matplotlib") from cause
        ax = pyplot.figure(layout="constrained").add_subplot(
            projection="3d" if is_solid(shown) else None
        )
    coordinates, values = shown._model.names()
    count = 2000 if len(coordinates) == 1 else 61 if is_solid(shown) else 400
    positions = [np.linspace(start, end, count) for start, end in shown.domain]
    heights = shown.grid(*positions)
    if len(coordinates) == 1:
        ax.plot(shown_as(shown, 0, positions[0]), heights, zorder=3)
        with contextlib.suppress(Error):  # An imported spline has no intervals.
            lower, upper = (end.reshape(count, -1) for end in shown.interval(positions[0]))
            for low, high in zip(lower.T, upper.T, strict=True):
                ax.fill_between(shown_as(shown, 0, positions[0]), low, high, alpha=0.2, linewidth=0)
        ax.set(xlabel=coordinates[0][0], ylabel=", ".join(values))
    elif is_solid(shown):
        ax.plot_surface(*np.moveaxis(heights, -1, 0), alpha=0.6, linewidth=0)
        ax.set(xlabel=values[0], ylabel=values[1], zlabel=values[2], aspect="equal")
    else:
        first = np.atleast_3d(heights)[..., 0].T
        ends = [end for k in (0, 1) for end in shown_as(shown, k, np.array(shown.domain[k]))]
        image = ax.imshow(first, extent=ends, origin="lower", aspect="auto")
        ax.figure.colorbar(image, ax=ax, label=values[0])
        ax.set(xlabel=coordinates[0][0], ylabel=coordinates[1][0])
    return ax


def middle_slice(shown: Any, ax: Any) -> Any:
    axis = shown._model.map_axes()[2]
    name = shown._model.names()[0][axis][0]
    middle = np.mean(shown.domain[axis])
    ax = spline(shown.slice(**{name: middle}), ax)
    ax.set_title(f"{name} {shown_as(shown, axis, middle)}")
    return ax


def bands(shown: Any, ax: Any) -> None:
    """Shades the events of a curve."""
    for is_kept, colour, label in (False, OUTLIER, "rejected events"), (True, KEPT, "kept events"):
        ends = np.array([event["extent"][0] for event in shown.events if event["kept"] == is_kept])
        if len(ends):
            places = shown_as(shown.spline, 0, ends[:, [0, 1, 1]].ravel())
            inside = np.tile([True, True, False], len(ends))
            style = {"color": colour, "alpha": 0.2, "label": label}
            ax.fill_between(places, 0, 1, inside, transform=ax.get_xaxis_transform(), **style)


def fit(shown: Any, ax: Any) -> Any:
    ax = spline(shown.spline, ax)
    if len(shown.spline.knots) == 3:
        return ax
    ax.set_title(
        f"{shown.points:,} points, {shown.outlier_count:,} outliers, noise {shown.noise:.3g}"
    )
    if not shown._places:
        return ax
    outliers = np.asarray(shown.outliers)
    columns = [
        np.broadcast_to(shown_as(shown.spline, k, place), outliers.shape).ravel()
        for k, place in enumerate(shown._places)
    ]
    has_heights = len(columns) == 1 or is_solid(shown.spline)
    if has_heights:
        observed = np.asarray(shown.fitted + shown.residuals).reshape(outliers.size, -1).T
        columns = [*columns, observed[0]] if len(columns) == 1 else list(observed)
    kinds = [(~outliers, "0.55", "good points")] * has_heights + [(outliers, OUTLIER, "outliers")]
    if len(shown._places) == 1:
        bands(shown, ax)
    elif any(event["kept"] for event in shown.events):
        is_kept = np.array([False, *(event["kept"] for event in shown.events)])
        kinds.insert(-1, (is_kept[np.asarray(shown.event_ids)] & ~outliers, KEPT, "kept events"))
    for chosen, colour, label in kinds:
        indices = np.random.default_rng(0).permutation(np.flatnonzero(chosen))[:MOST_POINTS]
        ax.plot(
            *(column[indices] for column in columns), ".", color=colour, markersize=3, label=label
        )
    ax.legend(loc="upper right")
    return ax
