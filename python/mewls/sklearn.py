"""scikit-learn regressors: the spline, and maximum-entropy weights for any other."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import check_array, check_is_fitted, has_fit_parameter, validate_data

from . import _frames, _scattered
from ._any_model import fit_model
from ._arrays import Array, is_date, numbers
from ._core import Error
from ._fills import NoData
from ._resample import Outside

__all__ = ["MaxEntropyRegressor", "MewlsRegressor"]


def _has_dates(features: Any) -> bool:
    """scikit-learn would take those as counts of whatever unit they have."""
    return any(is_date(column) for _, column in _frames.columns(features) or [(None, features)])


class MewlsRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A robust spline of one or two features.

    Parameters
    ----------
    control, spacing, degree, domain, periodic, ratio, mse, smoothing, side, clusters, threshold
        As for `mewls.fit`.
    bounds, monotone, nodata, width, valid, cycle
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
        bounds: tuple[float | None, float | None] | None = None,
        monotone: Literal["increasing", "decreasing"] | None = None,
        width: Any = None,
        valid: tuple[float | None, float | None] | None = None,
        cycle: Any = "auto",
    ) -> None:
        self.control, self.spacing, self.degree = control, spacing, degree
        self.domain, self.periodic = domain, periodic
        self.ratio, self.mse, self.smoothing = ratio, mse, smoothing
        self.side, self.threshold, self.outside = side, threshold, outside
        self.clusters = clusters
        self.nodata = nodata
        self.bounds = bounds
        self.monotone = monotone
        self.width = width
        self.valid = valid
        self.cycle = cycle

    def fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "MewlsRegressor":
        """Fit `y` of shape (m,) or (m, s) over `X` of shape (m, 1), (m, 2) or (m, 3)."""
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
        if features.shape[1] > 3:
            raise Error(f"X has {features.shape[1]} features, and a spline takes up to three")
        options = {key: value for key, value in self.get_params().items() if key != "outside"}
        self.fit_ = _scattered.fit(
            X if is_dated else features, targets, weights=sample_weight, **options
        )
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
        predicted: Array = self.spline_(*features.T, outside=self.outside)
        return predicted.reshape(-1, *self.fit_.fitted.shape[1:])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class MaxEntropyRegressor(MetaEstimatorMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Makes any regressor that takes `sample_weight` robust, by maximum-entropy weights.

    The regressor must not be so flexible that it can pass through the outliers.

    Parameters
    ----------
    estimator : regressor, default LinearRegression()
        It is fitted some dozens of times. Of a pipeline, the last step gets the weights.
    ratio : float or "auto"
        As for `mewls.fit`.

    Attributes
    ----------
    estimator_ : regressor
        A copy, fitted with the last weights.
    weights_, outliers_ : ndarray
        For each training point.
    noise_ : float
    """

    def __init__(self, estimator: Any = None, *, ratio: float | Literal["auto"] = "auto") -> None:
        self.estimator = estimator
        self.ratio = ratio

    def _inner(self) -> Any:
        return LinearRegression() if self.estimator is None else self.estimator

    def fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "MaxEntropyRegressor":
        """Fit `y` of shape (m,) or (m, s). Points with a `sample_weight` of 0 take no part."""
        validate_data(self, X, y, skip_check_array=True)
        targets = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y")
        priors = (
            np.ones(len(targets)) if sample_weight is None else np.asarray(sample_weight, float)
        )
        if priors.shape != (len(targets),) or not (priors >= 0).all() or not priors.any():
            raise Error("sample_weight: give one for each point, none negative and not all zero")
        inner = clone(self._inner())
        keyword = _weight_keyword(inner)
        used = priors > 0
        self.weights_ = np.zeros(len(targets))
        self.outliers_ = np.zeros(len(targets), bool)

        def residuals(weights: Array) -> Array:
            self.weights_[used] = weights * priors[used]
            # With routing on, a pipeline would refuse the name of its last step.
            with config_context(enable_metadata_routing=False):
                inner.fit(X, targets, **{keyword: self.weights_.copy()})
            return np.asarray(targets - np.reshape(inner.predict(X), targets.shape))[used]

        found = fit_model(residuals, int(used.sum()), ratio=self.ratio)
        self.estimator_ = inner
        self.outliers_[used] = found.outliers
        self.noise_ = found.noise
        return self

    def predict(self, X: ArrayLike) -> Any:
        """That of the fitted regressor."""
        check_is_fitted(self)
        return self.estimator_.predict(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inner = get_tags(self._inner())
        tags.input_tags = inner.input_tags
        tags.target_tags = inner.target_tags
        return tags


def _weight_keyword(estimator: Any) -> str:
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        return f"{name}__{_weight_keyword(last)}"
    if not has_fit_parameter(estimator, "sample_weight"):
        raise Error(f"estimator: {type(estimator).__name__} takes no sample_weight; choose another")
    return "sample_weight"
