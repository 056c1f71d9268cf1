"""The fit of scattered points."""

from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from . import _frames, _grid, _inputs, _many
from ._core import Error
from ._fit import Fit, Progress, only_fit, solve
from ._inputs import Choice, Source, is_path, names_in
from ._labels import crs_text
from ._options import Options, OtherOptions
from ._series import Fits, many_fits

if TYPE_CHECKING:
    from typing_extensions import Unpack

Shape = Literal["patch", "tube", "closed"]


@overload
def fit(
    coords: Any = None,
    values: Any = None,
    *,
    data: Any = None,
    weights: Any = None,
    covariates: Any = None,
    shape: Shape | None = None,
    closed: bool = False,
    axis: None = None,
    by: None = None,
    each: Literal[False] = False,
    crs: Any = None,
    width: Any = None,
    cycle: Any = "auto",
    progress: Progress = False,
    **options: "Unpack[OtherOptions]",
) -> Fit: ...
@overload
def fit(
    coords: Any = None,
    values: Any = None,
    *,
    data: Any = None,
    weights: Any = None,
    covariates: Any = None,
    shape: Shape | None = None,
    closed: bool = False,
    axis: int | str | None = None,
    by: Any = None,
    each: bool = False,
    crs: Any = None,
    width: Any = None,
    cycle: Any = "auto",
    progress: Progress = False,
    **options: "Unpack[OtherOptions]",
) -> Fits: ...
def fit(
    coords: Any = None,
    values: Any = None,
    *,
    data: Any = None,
    weights: Any = None,
    covariates: Any = None,
    shape: Shape | None = None,
    closed: bool = False,
    axis: int | str | None = None,
    by: Any = None,
    each: bool = False,
    crs: Any = None,
    width: Any = None,
    cycle: Any = "auto",
    progress: Progress = False,
    **options: "Unpack[OtherOptions]",
) -> Fit | Fits:
    """Fit a curve, a surface or a volume to scattered points, and find the outliers.

    Whatever is left out is chosen from the data. A point with NaN or a mask is skipped.

    Parameters
    ----------
    coords : array_like
        Of shape (m,) for a curve, (m, 2) or a tuple (x, y) for a surface, and (m, 3) or
        (x, y, t) for a volume. Or `data`, as in ``fit(series)`` or ``fit(frame, "z")``.
    values : array_like
        Of shape (m,), or (m, s) for several values that share their weights.
    data : DataFrame, Series, DataArray, path or list of paths, optional
        A table or files, whose columns `coords`, `values`, `weights`, `covariates` and `by` then
        name; the others are chosen as the command chooses them. Or values over their own index or
        coordinates. The results keep its labels.
    weights : array_like, optional
        Prior weights, such as 1/variance. These are the squares of SciPy's.
    covariates : array_like, DataFrame or dict, optional
        Of shape (m,) or (m, k): what else helps to predict the value, such as elevation. The
        spline then needs them wherever it is evaluated.
    shape : {"patch", "tube", "closed"}, optional
        Fit `coords` of shape (m, 3) in any position, as an open sheet, a pipe with open ends, or a
        closed surface. Give no `values`.
    closed : bool
        The same as ``shape="closed"``.
    axis : int or str, optional
        Fit a separate curve to each series along this axis of `values`, in parallel.
    by : str or array_like, optional
        Fit the rows with each label alone: a column of `data`, or a label for each point.
    each : bool
        Fit each value column of `data` alone.
    crs : int, str or pyproj.CRS, optional
        The coordinate system, such as 25832, for rasters, contours and integrals. Nothing is
        reprojected. Coordinates called lon and lat are taken to be WGS 84.
    width : float, optional
        An excursion narrower than this is a fault, and a wider one is real. Along dates, a
        duration such as "6h".
    cycle : "auto", "none", float or sequence of float, default "auto"
        The periods of a curve's cycles, which it carries through gaps. Along dates, durations
        such as "1d".
    valid : (float or None, float or None), optional
        The least and the greatest value that a reading can have. Others are rejected.
    max_gap : float, optional
        Missing and rejected points get a `fitted` value of NaN in holes longer than this.
    angles : {"degrees", "radians"}, optional
        The values are directions, so that 359° lies beside 1°.
    validate : bool, default False
        Also fit without some points and some gaps, and put the errors there in `validation`.
    progress : bool or callable
        Show a bar, or call this with the share that is done.
    control : int or (int, int), optional
        Free control points along each axis.
    spacing : float or (float, float), optional
        The largest knot spacing, in place of `control`. Along dates, a duration such as "30d".
    knots : sequence of array_like, optional
        A full knot vector for each axis, in place of `control`.
    degree : int or (int, int), default 3
        From 1 to 5.
    domain : sequence of (float, float), optional
        The ends of each axis. The default is the bounding box.
    periodic : int, str, bool or a sequence of them, optional
        The axes that wrap around, by number from 0, by name, or as one flag for each.
    bounds : (float or None, float or None), optional
        The least and the greatest value anywhere in the domain, such as (0, None).
    monotone : {"increasing", "decreasing"}, optional
        For a curve, the one way that it may go.
    ratio : float or "auto", default "auto"
        The mean squared error of least squares over the one to reach. 1 is least squares.
    mse : float, optional
        The weighted mean squared error to reach, in place of `ratio`.
    smoothing : float or "auto", default "auto"
        The weight of the bending penalty, which bridges gaps. 0 is none.
    side : {"both", "above", "below"}, default "both"
        Where the outliers mostly lie.
    clusters : {"auto", "keep", "reject"}, default "auto"
        What to do with the runs and patches that may be shape or faults.
    nodata : float, sequence of float, "auto" or None, default "auto"
        The values that stand for missing ones. "auto" takes well-known ones, such as -9999, that
        lie far from the rest.
    threshold : float, default 3.5
        Flag points further from the fit than this many times the noise.
    tolerance : float, default 1e-8
    max_iterations : int, default 5000
    plain : bool, default False
        Run the paper's iteration without acceleration.
    diagnostics : bool, default False
        Also compute `s_star` and `spectral_radius`.

    Returns
    -------
    Fit, or Fits with `by`, `each` or an `axis`

    Raises
    ------
    Error
        A `ValueError`, if the data or an option cannot be used.

    Warns
    -----
    FitWarning
        If a run or a patch was rejected on a doubt, the grid is too coarse, most points were
        rejected, or the fit did not converge.
    """
    shape = shape or ("closed" if closed else None)
    is_named = isinstance(values, str) or (is_path(values) and np.ndim(values) == 1)
    is_alone = values is None and (not shape or is_path(coords))
    if data is None and (is_named or is_alone) and is_data(coords):
        data, coords = coords, None
    if data is None and (shape is None) == (values is None):
        raise Error("give values, or else points (m, 3) alone with a shape or closed=True")
    settings: Options = {**options, "width": width, "cycle": cycle}
    if shape and any(settings.get(key) is not None for key in ("width", "valid", "max_gap")):
        raise Error("width, valid and max_gap are for values over coordinates, and not a shape")
    if shape and (settings.get("angles") or settings.get("validate")):
        raise Error("angles and validate are for values over coordinates, and not a shape")
    if covariates is not None and (shape or axis is not None):
        raise Error("covariates: they go with neither a shape nor an axis; leave one out")
    if (axis is not None) + (by is not None) + bool(each) + bool(shape) > 1:
        raise Error("give only one of axis, by, each and shape")
    system = crs_text(crs, data, coords, values)
    source: Source
    if data is not None and (is_path(data) or (_frames.columns(data) and axis is None)):
        periodic = [
            own
            for own in np.atleast_1d(np.array(options.get("periodic"), object))
            if isinstance(own, str)
        ]
        choice = Choice(
            names_in(coords, "coords"),
            names_in(values, "values"),
            names_in(covariates, "covariates"),
            next(iter(names_in(weights, "weights")), None),
            periodic,
            next(iter(names_in(by, "by")), None),
            bool(each),
            bool(shape),
        )
        source = (_inputs.of_files if is_path(data) else _inputs.of_table)(data, choice)
    elif each:
        raise Error("each: it takes the columns of a table; for an array, give an axis")
    elif shape:
        source = _inputs.of_scan(coords if data is None else data, weights)
    elif axis is not None:
        values = values if data is None else data
        along, *more = _many.axes(values, np.ndim(values), axis)
        if more:
            raise Error("axis: give one, along which each series runs")
        source = _inputs.of_series(
            coords if data is None else _grid.labels_along(data, along), values, weights, along
        )
    elif data is not None:
        source = _grid.of_labelled(data, weights, covariates, by)
    else:
        source = _inputs.of_points(coords, values, weights, covariates, by)
    job = solve(source, progress, settings, system, shape and str(shape))
    return many_fits(job) if axis is not None or by is not None or each else only_fit(job)


def is_data(given: Any) -> bool:
    return (
        is_path(given)
        or bool(_frames.columns(given))
        or hasattr(given, "iloc")
        or hasattr(given, "dims")
    )
