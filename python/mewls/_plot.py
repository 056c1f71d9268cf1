"""Quick looks with Matplotlib."""

import contextlib
from typing import Any

import numpy as np

from ._core import Error
from ._labels import as_dates, library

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


def figure(**style: Any) -> Any:
    return library("matplotlib.pyplot", "plot()").figure(layout="constrained", **style)


def axes(ax: Any, projection: str | None = None) -> Any:
    return figure().add_subplot(projection=projection) if ax is None else ax


def spline(shown: Any, ax: Any) -> Any:
    if shown.covariates:
        raise Error(
            "plot: the fit has covariates; evaluate it with those, or use fit.write(plot=...)"
        )
    if len(shown.knots) == 3:
        return middle_slice(shown, ax)
    ax = axes(ax, "3d" if is_solid(shown) else None)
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
    if shown.covariates:
        return effects(shown, ax)
    ax = spline(shown.spline, ax)
    if len(shown.spline.knots) == 3:
        return ax
    ax.set_title(
        f"{shown.points:,} points, {shown.outlier_count:,} outliers, noise {shown.noise:.3g}"
    )
    if not shown._places:
        return ax
    # The places are in the order of the fit, which may not be that of a DataArray.
    dims = shown._job.layout.dims if shown._job else ()

    def plain(result: Any) -> Any:
        return np.asarray(result.transpose(*dims, missing_dims="ignore") if dims else result)

    outliers = plain(shown.outliers)
    columns = [
        np.broadcast_to(shown_as(shown.spline, k, place), outliers.shape).ravel()
        for k, place in enumerate(shown._places)
    ]
    has_heights = len(columns) == 1 or is_solid(shown.spline)
    if has_heights:
        observed = plain(shown.fitted + shown.residuals).reshape(outliers.size, -1).T
        columns = [*columns, observed[0]] if len(columns) == 1 else list(observed)
    kinds = [(~outliers, "0.55", "good points")] * has_heights + [(outliers, OUTLIER, "outliers")]
    if len(shown._places) == 1:
        bands(shown, ax)
    elif any(event["kept"] for event in shown.events):
        is_kept = np.array([False, *(event["kept"] for event in shown.events)])
        kinds.insert(-1, (is_kept[plain(shown.event_ids)] & ~outliers, KEPT, "kept events"))
    for chosen, colour, label in kinds:
        indices = np.random.default_rng(0).permutation(np.flatnonzero(chosen))[:MOST_POINTS]
        ax.plot(
            *(column[indices] for column in columns), ".", color=colour, markersize=3, label=label
        )
    ax.legend(loc="upper right")
    return ax


def effects(shown: Any, ax: Any) -> Any:
    """What each covariate adds, over its range."""
    ax = axes(ax)
    shares = np.linspace(0, 1, 200)
    for own in shown.covariates:
        [(start, end)] = own["spline"].domain
        label = f"{own['name']}, {start:.4g} to {end:.4g}"
        ax.plot(shares, own["spline"](np.linspace(start, end, len(shares))), label=label)
    ax.set(xlabel="share of the covariate's range", ylabel="effect")
    ax.legend()
    return ax


def fits(named: list[tuple[str, Any]], ax: Any) -> Any:
    if ax is not None:
        for _, own in named:
            spline(own.spline, ax)
        return ax
    columns = min(len(named), 2 if len(named) <= 4 else 3)
    rows = -(-len(named) // columns)
    sheet = figure(figsize=(4.5 * columns, 3 * rows))
    for number, (name, own) in enumerate(named, 1):
        panel = fit(own, sheet.add_subplot(rows, columns, number))
        panel.set_title(f"{name}: {own.outlier_count:,} outliers")
        if number > 1 and panel.get_legend():
            panel.get_legend().remove()
    return np.array(sheet.axes)


def baseline(signals: Any, ax: Any) -> Any:
    first = (0,) * (signals.values.ndim - len(signals.places))
    if len(signals.places) == 2:
        return picture(signals.baseline[first], [], ax, "The background")
    ax = axes(ax)
    order = np.argsort(signals.places[0])
    x = as_dates(signals.places[0][order]) if signals.is_dated else signals.places[0][order]
    ax.plot(x, signals.values[first][order], color="0.55", linewidth=0.8, label="data")
    ax.plot(x, signals.baseline[first][order], color=OUTLIER, label="baseline")
    ax.legend()
    return ax


def ground(shown: Any, ax: Any) -> Any:
    ax = spline(shown.terrain, ax)
    some = np.random.default_rng(0).permutation(np.flatnonzero(~shown.ground))[:MOST_POINTS]
    ax.plot(*(own[some] for own in shown._places), ".", color="0.15", markersize=1)
    ax.set(
        title=f"The terrain; dots are the {1 - shown.ground.mean():.0%} of points off it",
        aspect="equal",
    )
    return ax


def picture(pixels: Any, contours: list[Any], ax: Any, title: str = "") -> Any:
    ax = axes(ax)
    if pixels is not None:
        shown = np.asarray(pixels, float)
        shown = (
            shown[..., 0]
            if shown.ndim == 3 and shown.shape[2] < 3
            else shown[..., :3]
            if shown.ndim == 3
            else shown
        )
        ax.imshow(
            np.clip(shown / (np.nanmax(shown) or 1), 0, 1) if shown.ndim == 3 else shown,
            cmap="gray",
        )
    for contour in contours:
        ax.plot(*contour.T, color=OUTLIER)
    ax.yaxis.set_inverted(True)
    ax.set(title=title, aspect="equal")
    return ax


def weights(shown: Any, ax: Any) -> Any:
    ax = axes(ax)
    for chosen, colour, label in (
        (~shown.outliers, "0.55", "good points"),
        (shown.outliers, OUTLIER, "outliers"),
    ):
        ax.plot(
            np.flatnonzero(chosen),
            shown.weights[chosen],
            ".",
            color=colour,
            markersize=3,
            label=label,
        )
    ax.set(xlabel="point", ylabel="weight")
    ax.legend()
    return ax


def integral(shown: Any, ax: Any) -> Any:
    ax = axes(ax)
    heights = [np.ravel(own)[0] for own in (shown.above, -shown.below, shown.net)]
    ax.bar(["above", "below", "net"], heights, yerr=[0, 0, 1.96 * (shown.standard_error or 0)])
    ax.set(ylabel=shown.unit)
    return ax
