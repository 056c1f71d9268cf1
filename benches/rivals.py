"""Other robust and plain fits, for the accuracy benchmark."""

import numpy as np
from scipy.interpolate import BSpline, RBFInterpolator
from surfaces import Array


def design(points: Array, control: list[int]) -> Array:
    knots = [np.r_[[0] * 3, np.linspace(0, 1, count - 2), [1] * 3] for count in control]
    x, y = (BSpline.design_matrix(p, t, 3).toarray() for p, t in zip(points, knots, strict=False))
    return (x[:, :, None] * y[:, None, :]).reshape(len(x), -1)


def tukey(points: Array, at: Array, control: list[int]) -> Array:
    """Biweight reweighting from least squares, with the median absolute deviation as its scale."""
    basis, weights = design(points, control), np.ones(points.shape[1])
    # A faint penalty on second differences keeps emptied cells from being singular.
    bends = [np.diff(np.eye(count), 2, axis=0) for count in control]
    penalty = np.kron(bends[0].T @ bends[0], np.eye(control[1]))
    penalty += np.kron(np.eye(control[0]), bends[1].T @ bends[1])
    for _ in range(30):
        weighted = basis.T * weights
        coefficients = np.linalg.solve(weighted @ basis + 1e-3 * penalty, weighted @ points[2])
        residuals = points[2] - basis @ coefficients
        scale = 4.685 * 1.4826 * np.median(np.abs(residuals))
        weights = np.maximum(1 - (residuals / scale) ** 2, 0) ** 2
    return design(at, control) @ coefficients


def thin_plate(points: Array, at: Array, truth: Array) -> float:
    """The least mean squared error over a range of smoothings, which needs the `truth`."""
    splines = (
        RBFInterpolator(points[:2].T, points[2], smoothing=s) for s in 0.1 ** np.arange(-1, 5)
    )
    return min(np.mean((spline(at.T) - truth) ** 2) for spline in splines)
