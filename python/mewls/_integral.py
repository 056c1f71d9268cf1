"""The result of integrating a spline."""

from dataclasses import dataclass, field
from typing import Any

from . import _plot


@dataclass(frozen=True, eq=False)
class Integral:
    """The result of `Spline.integrate`. `float` takes it for its `net`.

    Attributes
    ----------
    net, above, below : float
        The integral, its part above 0 (fill), and the size of its part below (cut). For a closed
        scan, `net` is the volume. With several values, each is an array.
    area : float
        The length, area or volume of the region, or the area of a closed scan.
    mean : float or None
    standard_error : float or None
        That of `net`, for a curve or a surface that was fitted.
    far : float or None
        The share of the region that is far from any data.
    unit, area_unit : str
    warnings : list of str
    """

    net: Any
    above: Any
    below: Any
    area: float
    mean: Any
    standard_error: float | None
    far: float | None
    unit: str
    area_unit: str
    warnings: list[str] = field(default_factory=list)

    def __float__(self) -> float:
        return float(self.net)

    def plot(self, ax: Any = None) -> Any:
        """Draw the three parts as bars with Matplotlib, on `ax` or new axes, and return those."""
        return _plot.integral(self, ax)
