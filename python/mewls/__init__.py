"""Robust B-spline curves and surfaces by maximum-entropy weighted least squares.

The weights are as even as they can be for a given mean squared error, so outliers lose their weight
by themselves. `mewls.sklearn` has a regressor, and `mewls.dask` fits data on a cluster.

>>> fit = mewls.fit((x, y), z)  # doctest: +SKIP
>>> fit.spline.grid(xs, ys), fit.outliers  # doctest: +SKIP
"""

import importlib
from typing import Any

from ._any_model import ModelFit, fit_model
from ._baseline import Baseline, baseline
from ._core import VERSION, Error
from ._fit import Fit
from ._grid import fit_grid
from ._ground import Ground, ground
from ._holes import fill
from ._integral import Integral
from ._messages import FitWarning
from ._pictures import Dimension, Region, Regions, Restoration, box_dimension, regions, restore
from ._read import read
from ._resample import resample
from ._scattered import fit
from ._series import Fits
from ._spline import Spline, load

__version__ = VERSION
__all__ = [
    "Baseline",
    "Dimension",
    "Error",
    "Fit",
    "FitWarning",
    "Fits",
    "Ground",
    "Integral",
    "ModelFit",
    "Region",
    "Regions",
    "Restoration",
    "Spline",
    "baseline",
    "box_dimension",
    "fill",
    "fit",
    "fit_grid",
    "fit_model",
    "ground",
    "load",
    "read",
    "regions",
    "resample",
    "restore",
]

# Pickles then name these classes by their lasting names.
for _name in __all__:
    globals()[_name].__module__ = __name__


def __getattr__(name: str) -> Any:
    if name in ("dask", "sklearn"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
