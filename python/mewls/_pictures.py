"""Cracked paintings, mammograms and masks."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _plot
from ._arrays import Array, numbers
from ._core import Error
from ._fit import Progress
from ._messages import warn
from ._options import number, progress_bar, whole
from ._spline import FilePath

Method = Literal["auto", "paper"]


@dataclass(frozen=True, eq=False)
class Restoration:
    """The result of `restore`. NumPy takes it for its `image`.

    Attributes
    ----------
    image : ndarray
        In the input's shape and type. Pixels outside the mask are unchanged.
    mask : ndarray of bool
        The pixels that were replaced.
    warnings : list of str
        That no craquelure was found, or that much was replaced.
    """

    image: NDArray[Any]
    mask: NDArray[np.bool_]
    warnings: list[str] = field(default_factory=list)

    def plot(self, ax: Any = None) -> Any:
        """Draw the restored picture with Matplotlib, on `ax` or new axes."""
        return _plot.picture(self.image, [], ax)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.image, dtype) if copy else np.asarray(self.image, dtype)


@dataclass(frozen=True, eq=False)
class Region:
    """One of the `regions`.

    Attributes
    ----------
    x, y : float
        The centroid's column and row.
    area : int
        In pixels.
    area_mm2, diameter_mm : float or None
        Where the pixels' size is known. The diameter is that of a disc of this area.
    score : float
        How much it looks like a mass. About one region of a normal film scores over 1. It is no
        probability.
    contour : ndarray
        A closed line of (x, y).
    dimension, dimension_filled : float
        See `box_dimension`.
    """

    x: float
    y: float
    area: int
    area_mm2: float | None
    diameter_mm: float | None
    score: float
    contour: Array = field(repr=False)
    dimension: float
    dimension_filled: float

    def plot(self, ax: Any = None) -> Any:
        """Draw the contour with Matplotlib, on `ax` or new axes."""
        return _plot.picture(None, [self.contour], ax)


@dataclass(frozen=True, eq=False)
class Regions:
    """The result of `regions`. It can be indexed and looped over, best first.

    Attributes
    ----------
    regions : list of Region
    weights : ndarray
        Each pixel's weight over the largest, and NaN where it took no part.
    mask : ndarray of bool
    """

    regions: list[Region]
    weights: Array = field(repr=False)
    mask: NDArray[np.bool_] = field(repr=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the contours over the weights with Matplotlib, on `ax` or new axes."""
        return _plot.picture(self.weights, [own.contour for own in self.regions], ax)

    def __len__(self) -> int:
        return len(self.regions)

    def __iter__(self) -> Iterator[Region]:
        return iter(self.regions)

    def __getitem__(self, index: Any) -> Any:
        return self.regions[index]


@dataclass(frozen=True)
class Dimension:
    """The result of `box_dimension`. `float` takes it for its `dimension`.

    Attributes
    ----------
    dimension : float
        That of the contour, which neither the canvas nor the position changes.
    dimension_filled : float
        The paper's box count of the filled mask, which depends on both.
    """

    dimension: float
    dimension_filled: float
    _mask: Any = field(repr=False, compare=False, default=None)

    def plot(self, ax: Any = None) -> Any:
        """Draw the mask with Matplotlib, on `ax` or new axes."""
        return _plot.picture(self._mask, [], ax, f"box dimension {self.dimension:.3f}")

    def __float__(self) -> float:
        return self.dimension


def restore(
    image: ArrayLike | FilePath,
    *,
    method: Method = "auto",
    strength: float = 1.0,
    crack_width: float | None = None,
    cracks: Literal["auto", "dark", "bright"] = "auto",
    protect: ArrayLike | None = None,
    fill: ArrayLike | None = None,
    control: int | Sequence[int] | None = None,
    ratio: float | None = None,
    progress: Progress = False,
) -> Restoration:
    """Find the cracks and specks of a painting, and replace only those pixels.

    Parameters
    ----------
    image : array_like or path
        Of shape (rows, columns) or (rows, columns, channels), on any scale.
    method : {"auto", "paper"}
    strength : float
        Above 1 fainter cracks go too; below 1 only deeper ones.
    crack_width : float, optional
        The usual width of a crack in pixels. Without it, up to about 25 is found.
    cracks : {"auto", "dark", "bright"}
    protect, fill : array_like of bool, optional
        Pixels that must not change, and pixels to fill in place of finding any.
    control, ratio : optional
        For the paper's recipe: (rows, columns), by default (40, 60), and by default 2.
    progress : bool or callable
        As for `fit`.

    Returns
    -------
    Restoration
    """
    pixels, _ = opened(image)
    masks = [
        None if mask is None else flags(mask, name, pixels.shape[:2]).ravel()
        for mask, name in ((protect, "protect"), (fill, "fill"))
    ]
    width = None if crack_width is None else number(crack_width, "crack_width")
    settings = number(strength, "strength"), width, str(cracks)
    with progress_bar(progress) as show:
        found = _core.restore(
            picture(pixels), recipe(method, control, ratio), settings, masks, show
        )
    restored, mask = np.array(pixels), found["mask"].reshape(pixels.shape[:2])
    filled = found["samples"].reshape(pixels.shape)[mask]
    if restored.dtype.kind in "iu":
        filled = np.minimum(np.floor(filled + 0.5), np.iinfo(restored.dtype).max)
    restored[mask] = filled
    warn(*found["warnings"])
    return Restoration(restored, mask, found["warnings"])


def regions(
    image: ArrayLike | FilePath,
    *,
    method: Method = "auto",
    crop: Sequence[int] | None = None,
    count: int = 10,
    min_score: float | None = None,
    pixel_size: float | None = None,
    control: int | Sequence[int] | None = None,
    ratio: float | None = None,
) -> Regions:
    """Outline and rank the dense regions of a mammogram.

    This is a research aid, and not a diagnostic device. Normal tissue has regions too.

    Parameters
    ----------
    image : array_like or path
        Bright where the tissue is dense. A path may be that of a DICOM file.
    method : {"auto", "paper"}
    crop : (x, y, width, height), optional
    count : int
        The most regions to give.
    min_score : float, optional
        The least score of a region. The default is 0.8, and none for the paper's recipe.
    pixel_size : float, optional
        A pixel's side in millimetres. The default is that of a DICOM file.
    control, ratio : optional
        For the paper's recipe: (rows, columns), by default (6, 6), and by default 5.

    Returns
    -------
    Regions
    """
    pixels, pixel_area = opened(image)
    if pixel_size is not None:
        pixel_area = number(pixel_size, "pixel_size") ** 2
    if crop is not None and len(crop := whole(crop, "crop")) != 4:
        raise Error("crop: give x, y, width and height")
    least = None if min_score is None else number(min_score, "min_score")
    found = _core.regions(
        picture(pixels), recipe(method, control, ratio), crop, whole(count, "count")[0], least
    )
    for region in found["regions"]:
        area = pixel_area and region["area"] * pixel_area
        region.update(
            area_mm2=area,
            diameter_mm=area and math.sqrt(4 * area / math.pi),
            contour=np.array(region["contour"]),
        )
    shape = pixels.shape[:2]
    return Regions(
        [Region(**region) for region in found["regions"]],
        found["weights"].reshape(shape),
        found["mask"].reshape(shape),
    )


def box_dimension(mask: ArrayLike) -> Dimension:
    """Measure how ragged the contour of a mask is. Entries above 0 are the shape.

    Returns
    -------
    Dimension
    """
    shape = flags(mask, "mask")
    contour, filled = _core.box_dimension(shape.ravel(), (shape.shape[1], shape.shape[0]))
    return Dimension(contour, filled, shape)


def opened(image: Any) -> tuple[NDArray[Any], float | None]:
    """The pixels, and the area of one in square millimetres if a file tells it."""
    if not isinstance(image, str | os.PathLike):
        if getattr(image, "mode", None) in ("P", "PA"):  # Pillow would give the palette's indices.
            has_alpha = image.mode == "PA" or "transparency" in image.info
            image = image.convert("RGBA" if has_alpha else "RGB")
        is_plain = hasattr(image, "__array_interface__") and not np.ma.is_masked(image)
        return np.asarray(image) if is_plain else numbers(image, "image"), None
    read = _core.read_picture(os.fspath(image))
    kind = np.float64 if read["white"] is None else np.min_scalar_type(read["white"])
    pixels = read["samples"].astype(kind).reshape(read["shape"])
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels, read["millimetres"] and math.prod(
        read["millimetres"]
    )


def picture(pixels: NDArray[Any]) -> tuple[Array, tuple[int, int], int]:
    if pixels.ndim not in (2, 3):
        raise Error(
            f"image: it must have rows, columns and perhaps channels, not the shape {pixels.shape}"
        )
    rows, columns, channels = np.atleast_3d(pixels).shape
    return (
        np.require(numbers(pixels, "image"), requirements=["C", "A"]).ravel(),
        (columns, rows),
        channels,
    )


def flags(mask: Any, name: str, shape: tuple[int, ...] | None = None) -> NDArray[np.bool_]:
    entries = numbers(mask, name) > 0
    if entries.ndim != 2 or shape not in (None, entries.shape):
        raise Error(
            f"{name}: it must have the shape {shape or '(rows, columns)'}, not {entries.shape}"
        )
    return entries


def recipe(method: str, control: Any, ratio: Any) -> tuple[str, list[int] | None, float | None]:
    across_and_down = None if control is None else (whole(control, "control") * 2)[1::-1]
    return str(method), across_and_down, None if ratio is None else number(ratio, "ratio")
