"""The fit of scattered points."""

from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _covariates
from ._arrays import Columns, flat, numbers
from ._core import Error
from ._fit import Fit, Progress, priors, solve
from ._options import Options, OtherOptions
from ._series import Fits, fit_each

if TYPE_CHECKING:
    from typing_extensions import Unpack

Shape = Literal["patch", "tube", "closed"]


@overload
def fit(
    coords: ArrayLike,
    values: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    covariates: Any = None,
    shape: Shape | None = None,
    closed: bool = False,
    axis: None = None,
    width: Any = None,
    cycle: Any = "auto",
    progress: Progress = False,
    **options: "Unpack[OtherOptions]",
) -> Fit: ...
@overload
def fit(
    coords: ArrayLike,
    values: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    covariates: Any = None,
    shape: Shape | None = None,
    closed: bool = False,
    axis: int | str,
    width: Any = None,
    cycle: Any = "auto",
    progress: Progress = False,
    **options: "Unpack[OtherOptions]",
) -> Fits: ...
def fit(
    coords: ArrayLike,
    values: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    covariates: Any = None,
    shape: Shape | None = None,
    closed: bool = False,
    axis: int | str | None = None,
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
        (x, y, t) for a volume.
    values : array_like
        Of shape (m,), or (m, s) for several values that share their weights.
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
    Fit, or Fits with an `axis`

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
    if (shape is None) == (values is None):
        raise Error("give values, or else points (m, 3) alone with a shape or closed=True")
    settings: Options = {**options, "width": width, "cycle": cycle}
    if shape and any(settings.get(key) is not None for key in ("width", "valid", "max_gap")):
        raise Error("width, valid and max_gap are for values over coordinates, and not a shape")
    if shape and (settings.get("angles") or settings.get("validate")):
        raise Error("angles and validate are for values over coordinates, and not a shape")
    if covariates is not None and (shape or axis is not None):
        raise Error("covariates: they go with neither a shape nor an axis; leave one out")
    if axis is not None:
        return fit_each(coords, values, weights, axis, progress, settings)
    if shape:
        xyz = _arrays.points(coords, "coords")
        columns = Columns(
            [],
            xyz,
            None if weights is None else np.ascontiguousarray(priors(weights, xyz[0].shape)),
        )
        return solve(
            columns,
            ([("u", False), ("v", False)], list("xyz")),
            [],
            (*xyz[0].shape, 3),
            progress,
            settings,
            str(shape),
        )
    several = isinstance(values, tuple) and len(values) > 0 and np.ndim(values[0]) > 0
    observed = (
        np.stack(_arrays.parts(values, "values"), -1) if several else numbers(values, "values")
    )
    places = _arrays.parts(coords, "coords")
    if len(places) > 2 and places[0].shape == (2,) and observed.shape[:1] == (len(places),):
        places = list(numbers(coords, "coords"))
    size = places[0].shape if places else ()
    is_matched = bool(size) and size in (observed.shape, observed.shape[:-1])
    if is_matched and len(places) > 3:
        raise Error(
            f"coords: a fit has up to three coordinates, not {len(places)}; give the others as "
            "covariates="
        )
    if not is_matched:
        raise Error(
            f"{len(places)} coordinate(s) of shape {size} do not match values of shape "
            f"{observed.shape}; give coords as (m,), (m, 2), (m, 3) or a tuple, and values as "
            "(m,) or (m, s)"
        )
    each = [observed] if observed.shape == size else np.moveaxis(observed, -1, 0)
    columns = Columns(
        [flat(place) for place in places], [flat(value) for value in each], priors(weights, size)
    )
    coordinate_names, value_names = _arrays.default_names(len(places), len(each))
    names = (
        _arrays.labels(coords, coordinate_names),
        [name for name, _ in _arrays.labels(values, value_names)],
    )
    others = _covariates.to_fit(covariates, size)
    return solve(columns, names, places, observed.shape, progress, settings, None, others)
