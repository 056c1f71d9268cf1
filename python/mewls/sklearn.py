"""The fit as a scikit-learn regressor."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _fit, _frames
from ._arrays import Array, is_date, numbers
from ._core import Error
from ._fills import NoData
from ._spline import Outside

__all__ = ["MewlsRegressor"]


def _has_dates(features: Any) -> bool:
    """scikit-learn would take those as counts of whatever unit they have."""
    return any(is_date(column) for _, column in _frames.columns(features) or [(None, features)])


class MewlsRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A robust spline of one or two features.

    Parameters
    ----------
    control, spacing, degree, domain, periodic, ratio, mse, smoothing, side, clusters, threshold
        As for `mewls.fit`.
    nodata
        As for `mewls.fit`.
    outside : {"extend", "clamp", "nan", "error"}
        What `predict` does beyond the training data, where held-out points often lie.

    Attributes
    ----------
    fit_ : mewls.Fit
    spline_ : mewls.Spline
    weights_, outliers_ : ndarray
        For each training point.
    """

    def __init__(
        self,
        *,
        control: int | Sequence[int] | None = None,
        spacing: Any = None,
        degree: int | Sequence[int] = 3,
        domain: Sequence[Any] | None = None,
        periodic: Any = None,
        ratio: float | Literal["auto"] = "auto",
        mse: float | None = None,
        smoothing: float | Literal["auto"] = "auto",
        side: Literal["both", "above", "below"] = "both",
        clusters: Literal["auto", "keep", "reject"] = "auto",
        threshold: float = 3.5,
        nodata: NoData = "auto",
        outside: Outside = "extend",
    ) -> None:
        self.control, self.spacing, self.degree = control, spacing, degree
        self.domain, self.periodic = domain, periodic
        self.ratio, self.mse, self.smoothing = ratio, mse, smoothing
        self.side, self.threshold, self.outside = side, threshold, outside
        self.clusters = clusters
        self.nodata = nodata

    def fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "MewlsRegressor":
        """Fit `y` of shape (m,) or (m, s) over `X` of shape (m, 1) or (m, 2)."""
        is_dated = _has_dates(X)
        features, targets = validate_data(
            self,
            numbers(X, "X") if is_dated else X,
            y,
            dtype=np.float64,
            multi_output=True,
            y_numeric=True,
        )
        if is_dated:
            validate_data(self, X, y, skip_check_array=True)
        if features.shape[1] > 2:
            raise Error(f"X has {features.shape[1]} features, and a spline takes one or two")
        options = {key: value for key, value in self.get_params().items() if key != "outside"}
        self.fit_ = _fit.fit(X if is_dated else features, targets, weights=sample_weight, **options)
        self.spline_, self.weights_, self.outliers_ = (
            self.fit_.spline,
            self.fit_.weights,
            self.fit_.outliers,
        )
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The spline at each row of `X`."""
        check_is_fitted(self)
        is_dated = _has_dates(X)
        features = validate_data(self, X, dtype=np.float64, reset=False, skip_check_array=is_dated)
        if is_dated:
            features = check_array(numbers(X, "X"))
        return self.spline_(*features.T, outside=self.outside).reshape(
            -1, *self.fit_.fitted.shape[1:]
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
