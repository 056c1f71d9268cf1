"""A fitted curve or surface."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _covariates, _frames, _plot, _resample
from ._arrays import Array, contiguous, default_names, numbers, parts
from ._core import Error
from ._integral import Integral
from ._messages import warn
from ._options import ends, number, whole
from ._resample import FilePath as FilePath
from ._resample import Outside, Sampling, TimeUnit, Wanted

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Spline:
    """A B-spline curve, surface or volume. It comes from a fit, `load` or `Spline.from_scipy`.

    Attributes
    ----------
    knots : tuple of ndarray
        The full knot vector of each axis, as in SciPy.
    degree : tuple of int
    periodic : tuple of bool
    domain : tuple of (float, float)
    covariates : tuple of str
        The names of those that it needs wherever it is evaluated.
    crs : str or None
        The coordinate system, as an EPSG code or as well-known text.
    """

    def __init__(
        self, model: _core.Model, completed: Callable[[], _core.Model] | None = None
    ) -> None:
        self._model, self._completed = model, completed
        self.crs = model.crs()
        knots, degree, periodic = zip(*model.axes(), strict=True)
        self.knots: tuple[Array, ...] = tuple(map(np.array, knots))
        self.degree: tuple[int, ...] = degree
        self.periodic: tuple[bool, ...] = periodic
        self.domain: tuple[tuple[float, float], ...] = tuple(
            (t[k], t[-k - 1]) for t, k in zip(knots, degree, strict=True)
        )
        self.covariates: tuple[str, ...] = tuple(model.covariates())
        count = len(model.names()[1])
        self._value_shape = (count,) if count > 1 else ()

    @property
    def coefficients(self) -> Array:
        """The control points in SciPy's layout, where a periodic axis repeats its first ones."""
        counts = [len(t) - k - 1 for t, k in zip(self.knots, self.degree, strict=True)]
        free = [
            n - k * wraps for n, k, wraps in zip(counts, self.degree, self.periodic, strict=True)
        ]
        net = self._model.coefficients().reshape(*free, *self._value_shape)
        for axis, count in enumerate(counts):
            net = net.take(range(count), axis, mode="wrap")
        return net

    def __call__(
        self,
        *coords: ArrayLike,
        derivative: int | Sequence[int] = 0,
        outside: Outside = "error",
        max_distance: float | None = None,
        covariates: Any = None,
    ) -> Array:
        """Evaluate at points.

        Parameters
        ----------
        *coords : array_like
            For a curve, x. For a surface, an array of shape (..., 2), a tuple (x, y), or x and y.
            For a volume, the same with three.
        derivative : int or (int, int)
            The order along each axis.
        outside : {"error", "nan", "clamp", "extend"}
            What to do beyond the domain. Periodic axes wrap.
        max_distance : float, optional
            Give NaN further than this from every good point of the fit.
        covariates : array_like, DataFrame or dict
            Their values at the points, if the fit had any. Columns are matched by name, and are
            also taken from a DataFrame of `coords`.

        Returns
        -------
        ndarray
            In the shape of the points, with a last axis if there are several values.
        """
        places = self._places(coords)
        others = self._others(covariates, coords, places[0].shape)
        wanted = self._wanted(derivative, outside, max_distance)
        values = self._evaluate(wanted, places, others, False)
        return values.reshape((*places[0].shape, *self._value_shape))[()]

    def grid(
        self,
        *axes: ArrayLike,
        derivative: int | Sequence[int] = 0,
        outside: Outside = "error",
        max_distance: float | None = None,
        covariates: Any = None,
    ) -> Array:
        """Evaluate at every combination of the positions along each axis.

        The keywords are those of calling the spline.

        Returns
        -------
        ndarray
            Of shape (len(xs), len(ys)), with a last axis if there are several values.
        """
        positions = [contiguous(numbers(axis, "axes")) for axis in axes]
        if any(np.ndim(axis) > 1 and max(np.shape(axis)) < np.size(axis) for axis in axes):
            raise Error("axes: give the positions along each axis; for a mesh, call spline(x, y)")
        others = self._others(covariates, (), tuple(map(len, positions)))
        values = self._evaluate(
            self._wanted(derivative, outside, max_distance), positions, others, True
        )
        return values.reshape(*map(len, positions), *self._value_shape)

    def standard_error(
        self, *coords: ArrayLike, derivative: int | Sequence[int] = 0, outside: Outside = "error"
    ) -> Array:
        """The standard error at points, which grows where there was no data.

        The arguments are those of calling the spline. Several values share one standard error.
        """
        places = self._places(coords)
        wanted = replace(self._wanted(derivative, outside, None), standard_error=True)
        # The effects of covariates are taken as known.
        others = [np.zeros(places[0].shape) for _ in self.covariates]
        return self._evaluate(wanted, places, others, False)[:, -1].reshape(places[0].shape)[()]

    def interval(
        self,
        *coords: ArrayLike,
        level: float = 0.95,
        outside: Outside = "error",
        covariates: Any = None,
    ) -> tuple[Array, Array]:
        """The ends between which a new good measurement lies, with the chance `level`.

        They are calibrated on points and gaps that the fit held out. So they follow the noise,
        lean as it does, widen in gaps, and keep within the fit's `bounds`.

        Returns
        -------
        lower, upper : ndarray
            In the shape that calling the spline gives.
        """
        places = self._places(coords)
        others = self._others(covariates, coords, places[0].shape)
        wanted = Wanted(interval=number(level, "level"), outside=str(outside))
        _, *both = np.split(self._evaluate(wanted, places, others, False), 3, axis=1)
        lower, upper = (own.reshape((*places[0].shape, *self._value_shape))[()] for own in both)
        return lower, upper

    def resample(self, path: FilePath | None = None, **asked: "Unpack[Sampling]") -> Any:
        """The spline on a regular grid, with labels or as a file. See `mewls.resample`."""
        return _resample.resample([self], path, **asked)

    def to_raster(self, path: FilePath, **asked: "Unpack[Sampling]") -> None:
        """Write a raster or a cube with its coordinate system. See `mewls.resample`."""
        self.resample(path, **asked)

    def contours(
        self, step: float, path: FilePath | None = None, **asked: "Unpack[Sampling]"
    ) -> Any:
        """The lines at the multiples of `step`, as a GeoJSON dictionary, or written to a `path`.

        The keywords are those of `mewls.resample`, and the grid may be left out.
        """
        found = _resample.sampled({"": self}, asked, number(step, "step"), path)
        return json.loads(found["text"]) if path is None else None

    def integrate(
        self,
        domain: Sequence[Any] | None = None,
        *,
        minus: "Spline | float" = 0.0,
        inside: Any = None,
        per: TimeUnit | None = None,
    ) -> Integral:
        """The area under a curve, the volume under a surface, or the volume of a closed scan.

        Over longitude and latitude, areas are true ones in square metres.

        Parameters
        ----------
        domain : sequence of (float, float), optional
            The box. The default is the domain that the splines share.
        minus : Spline or float
            What to subtract first, such as an earlier survey or a floor.
        inside : path, dict or Shapely geometry, optional
            GeoJSON polygons, in the spline's coordinates.
        per : {"s", "min", "h", "d"}, optional
            Along dates, the unit of time. The default is seconds.
        """
        other, level = (
            (minus._whole(), 0.0) if isinstance(minus, Spline) else (None, number(minus, "minus"))
        )
        seconds = _resample.seconds_in(per)
        unit = None if seconds is None else (str(per), seconds)
        box = ends(domain, len(self.knots))
        found = json.loads(
            _core.integrate(self._whole(), other, level, box, _resample.geojson(inside), unit)
        )
        if groups := found.get("groups"):
            keys = "net", "above", "below", "mean"
            found = groups[0] | {key: np.array([own[key] for own in groups]) for key in keys}
        del found["name"]
        warn(*found["warnings"])
        return Integral(**found)

    def slice(self, **place: Any) -> "Spline":
        """The surface that a volume has at one place along one coordinate, as in ``slice(t=3)``.

        It has no intervals; take those from the volume.
        """
        return Spline(self._whole().slice(*self._place(place)))

    def to_scipy(self) -> Any:
        """The same spline as SciPy's `BSpline` for a curve, or else as its `NdBSpline`.

        `NdBSpline` does not wrap a periodic axis.
        """
        from scipy import interpolate

        if self.covariates:
            raise Error("to_scipy: SciPy's splines have no covariates; evaluate this one itself")
        if len(self.knots) > 1:
            return interpolate.NdBSpline(self.knots, self.coefficients, self.degree)
        beyond = "periodic" if self.periodic[0] else True
        return interpolate.BSpline(self.knots[0], self.coefficients, self.degree[0], beyond)

    @classmethod
    def from_scipy(cls, spline: Any) -> "Spline":
        """The same spline as a `BSpline`, or as an `NdBSpline` with up to three axes."""
        if not all(hasattr(spline, part) for part in "tck"):
            raise Error(f"from_scipy takes a BSpline or an NdBSpline, not {type(spline).__name__}")
        knots = spline.t if isinstance(spline.t, tuple) else (spline.t,)
        wraps = isinstance(spline.extrapolate, str) and spline.extrapolate == "periodic"
        axes = [
            (np.asarray(t).tolist(), k, wraps)
            for t, k in zip(knots, whole(spline.k, "k"), strict=True)
        ]
        whole_net = numbers(spline.c, "c")[tuple(slice(len(t) - k - 1) for t, k, _ in axes)]
        net = whole_net[: -axes[0][1]] if wraps else whole_net
        if wraps and not np.allclose(
            whole_net[len(net) :], net[: axes[0][1]], 0, 1e-12 * np.abs(net).max()
        ):
            raise Error(
                "a periodic spline must end with its first k coefficients, or it has a seam"
            )
        coordinates, values = default_names(len(axes), int(np.prod(net.shape[len(axes) :])))
        return cls(
            _core.Model(
                axes, np.array(net).ravel(), ([(name, False) for name in coordinates], values)
            )
        )

    def save(self, path: FilePath) -> None:
        """Write the model file, which `load` and the `mewls` command read."""
        self._whole().save(os.fspath(path))

    def export(
        self,
        path: FilePath,
        *,
        grid: int | Sequence[int] | None = None,
        unit: Literal["mm", "m"] = "mm",
        trim: bool | None = None,
    ) -> None:
        """Write a surface as a mesh (.obj, .ply, .stl) or as the exact B-spline (.step).

        Parameters
        ----------
        path : path
        grid : int or (int, int), optional
            The mesh's points along each axis.
        unit : {"mm", "m"}
            What a STEP file declares. The numbers are written as they are.
        trim : bool, optional
            End the surface where the good points end. That is the default for a patch and a tube.
        """
        if unit not in ("mm", "m"):
            raise Error("unit: it must be 'mm' or 'm'")
        counts = None if grid is None else (whole(grid, "grid") * 2)[:2]
        self._whole().export(os.fspath(path), counts, unit == "m", trim)

    def plot(self, ax: Any = None) -> Any:
        """Draw the spline with Matplotlib, on `ax` or on new axes, and return those axes."""
        return _plot.spline(self, ax)

    def __repr__(self) -> str:
        coordinates, values = self._model.names()
        axes = zip(coordinates, self.domain, self.periodic, strict=True)
        over = ", ".join(
            f"{name} {a:.10g} to {b:.10g}{' periodic' * wraps}" for (name, _), (a, b), wraps in axes
        )
        knots = zip(self.knots, self.degree, self.periodic, strict=True)
        control = "x".join(str(len(t) - k - 1 - k * wraps) for t, k, wraps in knots)
        others = f", with {', '.join(self.covariates)}" if self.covariates else ""
        return (
            f"<Spline of {', '.join(values)} over {over}: {control} control points, degree "
            f"{'x'.join(map(str, self.degree))}{others}>"
        )

    def __getstate__(self) -> str:
        return self._whole().to_json()

    def __setstate__(self, text: str) -> None:
        Spline.__init__(self, _core.Model.from_json(text.encode()))

    def _whole(self) -> _core.Model:
        """With the places of the good points, which are worked out only when they are needed."""
        if (completed := self._completed) is not None:
            self._model, self._completed = completed(), None
        return self._model

    def _place(self, place: Mapping[str, Any]) -> tuple[int, float]:
        """The axis of a slice, and where it lies along that."""
        if len(self.knots) != 3:
            raise Error("slice: it needs a spline over three coordinates, and one of those")
        names = [name for name, _ in self._model.names()[0]]
        known = {"t": self._model.map_axes()[2]} | {name: k for k, name in enumerate(names)}
        if len(place) != 1 or not place.keys() <= known.keys():
            raise Error(f"slice: name one of {names} with its value, as in slice({names[-1]}=0)")
        [(name, value)] = place.items()
        value = np.datetime64(value) if isinstance(value, str) else value
        return known[name], number(numbers(value, name), name)

    def _others(self, given: Any, coords: tuple[Any, ...], shape: tuple[int, ...]) -> list[Array]:
        names = list(self.covariates)
        if given is None and names and len(coords) == 1 and _frames.picked(coords[0], names):
            given = coords[0]
        return _covariates.to_evaluate(given, names, shape)

    def _places(self, coords: tuple[Any, ...]) -> list[Array]:
        given: Any = coords[0] if len(coords) == 1 else coords
        names = [name for name, _ in self._model.names()[0]]
        table = _frames.columns(given)
        if table and len(table) > 1:
            given = _frames.picked(given, names) or tuple(column for _, column in table)
            coords = given
        if len(self.knots) == 1:
            if table and len(coords) > 1:
                raise Error(f"coords: the table has no column {names[0]!r}; give one column")
            return [numbers(part, "coords") for part in coords] or [np.empty(0)]
        if not isinstance(given, tuple) and np.ndim(given) > 1:
            if (count := np.shape(given)[-1]) != len(self.knots):
                raise Error(
                    f"coords: the spline takes {len(self.knots)} coordinate(s) a point, not {count}"
                )
            return parts(given, "coords")
        if not np.iterable(given) or len(pair := list(given)) != len(self.knots):
            if len(self.knots) == 3:
                raise Error("coords: a volume takes x, y and t, or an array of shape (m, 3)")
            raise Error("coords: a surface takes x and y, or an array of shape (m, 2)")
        # An added axis keeps single numbers from being taken for one array.
        return [
            part[..., 0]
            for part in parts(tuple(numbers(part, "coords")[..., None] for part in pair), "coords")
        ]

    def _wanted(self, derivative: Any, outside: str, max_distance: Any) -> Wanted:
        orders = whole(derivative, "derivative")
        if len(orders) != len(self.knots) and orders != [0]:
            raise Error("derivative: give an order for each axis, as in (1, 0)")
        return Wanted(orders, outside=str(outside), max_distance=_resample.distance(max_distance))

    def _evaluate(
        self, wanted: Wanted, places: list[Array], others: list[Array], is_grid: bool
    ) -> Array:
        """A row for each place."""
        model = self._model if wanted.max_distance is None else self._whole()
        named = list(zip(self.covariates, map(contiguous, others), strict=True))
        given = list(map(contiguous, places)), named, is_grid
        found = _core.evaluate([("", model)], wanted, given, None, None)
        rows: Array = found["numbers"].reshape(-1, len(found["names"]))
        return rows


def load(path: FilePath) -> Spline:
    """Read a model file from `Spline.save` or from `mewls fit -o`."""
    return Spline(_core.Model.from_json(Path(path).read_bytes()))
