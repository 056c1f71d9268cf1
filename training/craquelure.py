"""Draws craquelure of many kinds over crops of paintings, and photographs the result."""

import io
from dataclasses import dataclass

import numpy as np
from lines import SIDE, Array, between, drawn_over, waves
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import KDTree

# The shares of the crops with and without cracks that have drawn line work, and that have real.
DRAWN = {True: 0.1, False: 0.45}
REAL = {True: 0.04, False: 0.17}
# The share of the cracked crops that have a scanner's streaks instead.
STREAKED = 0.025


@dataclass
class Pictures:
    paintings: list[Image.Image]
    line_work: list[Image.Image]


@dataclass
class Crop:
    picture: Array
    """From 0 to 255."""
    is_crack: Array
    depth: Array
    """The tone that the cracks took from each pixel, which is negative for bright ones."""
    is_bright: bool


def places(rng: Generator, cell: float) -> Array:
    """The pixels' positions, bent on a long scale and frayed on a short one."""
    bend = rng.choice([0, 1, 1, 1]) * rng.uniform(0, 0.12) * cell
    fray = rng.choice([0, 1, 1]) * rng.uniform(0, 0.7)
    shifts = [bend * waves(rng, 0.7 * cell) + fray * waves(rng, 4) for _ in "xy"]
    return np.indices((SIDE, SIDE)) + np.array(shifts)


def turned(rng: Generator) -> float:
    """Cracks often follow the grain of a panel, which follows its edges."""
    return float(rng.uniform(0, np.pi) if rng.random() < 0.5 else rng.integers(2) * np.pi / 2)


def flakes(rng: Generator, cell: float) -> Array:
    """The distance to the edges of a Voronoi diagram."""
    angle = turned(rng)
    stretch = np.sqrt(rng.choice([1, between(rng, 1, 3)]))
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    metric = rotation * [stretch, 1 / stretch]
    extent = SIDE + 2 * cell
    seeds = (rng.uniform(0, extent, (int((extent / cell) ** 2) + 3, 2)) - cell) @ metric
    distances, nearest = KDTree(seeds).query(places(rng, cell).reshape(2, -1).T @ metric, 2)
    normals = (seeds[nearest[:, 1]] - seeds[nearest[:, 0]]) @ metric.T
    gaps = distances[:, 1] ** 2 - distances[:, 0] ** 2
    # Where the second rule holds, cracks gape between seeds that are close, like lost chips.
    spans = np.hypot(*normals.T) if rng.random() < 0.55 else distances.sum(1)
    return (gaps / (2 * spans + 1e-9)).reshape(SIDE, SIDE)


def grown(rng: Generator, cell: float) -> Array:
    """The distance to cracks that run on until they meet an older one, or for a while."""
    fineness = 2
    side = fineness * SIDE
    owners = np.zeros((side, side), int)
    grain = turned(rng)
    disorder = rng.choice([0.05, 0.25, 3])
    wander = rng.uniform(0, 0.1)
    lengthwise = rng.choice([0.5, 0.7, 0.95])
    stopping = rng.choice([0, 0.9, 1, 1, 1])
    length = int(fineness * min(rng.uniform(1.5, 6) * cell + 10, SIDE))
    wanted = 2 * side * SIDE / cell
    for number in range(1, 1500):
        start = rng.uniform(0, side, 2)
        heading = grain + (rng.random() > lengthwise) * np.pi / 2 + rng.normal(0, disorder)
        paths = []
        for angle in heading, heading + np.pi:
            turns = angle + np.cumsum(rng.normal(0, wander, length))
            path = (start + np.cumsum(np.c_[np.cos(turns), np.sin(turns)], 0)).astype(int)
            path = path[np.cumprod(((path >= 1) & (path < side - 1)).all(1)) > 0]
            rows, columns = path.T
            meets = owners[rows, columns] + owners[rows + 1, columns] + owners[rows, columns + 1]
            ends = np.flatnonzero((meets > 0) & (rng.random(len(path)) < stopping))
            paths.append(path[: ends[0] + 1] if len(ends) else path)
        whole = np.concatenate(paths)
        if len(whole) > fineness * cell / 2:
            owners[tuple(whole.T)] = number
            wanted -= len(whole)
        if wanted < 0:
            break
    distances = ndimage.distance_transform_edt(owners == 0) / fineness
    return ndimage.map_coordinates(distances, fineness * places(rng, cell), order=1, mode="mirror")


def wandering(rng: Generator, cell: float) -> Array:
    """The distance to cracks that bend freely and cross each other."""
    drawn = np.zeros((3 * SIDE, 3 * SIDE), bool)
    wander = rng.uniform(0.03, 0.2)
    for _ in range(int(12 * SIDE / max(cell, 15))):
        turns = rng.uniform(0, 7) + np.cumsum(rng.normal(0, wander, rng.integers(70, 250)))
        path = rng.uniform(0, 3 * SIDE, 2) + np.cumsum(np.c_[np.cos(turns), np.sin(turns)], 0)
        drawn[tuple(np.clip(path, 0, 3 * SIDE - 1).astype(int).T)] = True
    return ndimage.distance_transform_edt(~drawn)[SIDE:-SIDE, SIDE:-SIDE]


def lattice(rng: Generator, cell: float) -> Array:
    """The distance to evenly spaced cracks, in one direction or two."""
    angle = turned(rng)
    at = places(rng, cell)
    distances = []
    for direction in [angle, angle + np.pi / 2][: rng.choice([1, 2, 2])]:
        across = at[0] * np.cos(direction) + at[1] * np.sin(direction)
        along = at[0] * np.sin(direction) - at[1] * np.cos(direction)
        across += rng.choice([0, rng.uniform(0, 0.7)]) * cell / 4 * np.sin(4 * along / cell)
        period = cell * rng.uniform(0.8, 1.4)
        distances.append(np.abs((across + rng.uniform(0, period)) % period - period / 2))
    return np.min(distances, 0)


def cover(rng: Generator) -> Array:
    """The share of each pixel that is crack, times how deep it is there."""
    cell = between(rng, rng.choice([4.5, 16]), 130)
    width = between(rng, 0.7, rng.choice([1.6, np.clip(cell / 3, 1.3, 9)], p=[0.25, 0.75]))
    pattern = [flakes, grown, wandering, lattice][rng.choice(4, p=[0.42, 0.38, 0.14, 0.06])]
    distance = pattern(rng, cell)
    # A broad lattice is paint.
    width = min(width, 2.2) if pattern is lattice else width
    unevenness = rng.choice([0, rng.uniform(0, 0.5)])
    radius = width / 2 * np.exp(unevenness * waves(rng, between(rng, 5, 40)))
    is_sharp = width >= 1 and rng.random() < 0.3
    share = 1.0 * (distance < radius) if is_sharp else np.clip(radius - distance + 0.5, 0, 1)
    fading = rng.choice([0, 1, 1]) * rng.uniform(0, 0.5)
    share *= np.clip(1 + fading * waves(rng, between(rng, 2, 30)), 0, 1.3)
    if cell > 25 and rng.random() < 0.3:
        finer = np.clip(1 - grown(rng, cell / rng.uniform(1.5, 3)), 0, 1)
        share = np.maximum(share, rng.uniform(0.3, 0.7) * finer)
    if rng.random() < 0.3:
        specks = ndimage.gaussian_filter(1.0 * (rng.random(share.shape) < 1e-3), 1.2)
        share = np.maximum(share, np.clip(rng.uniform(10, 30) * specks - 0.3, 0, 1))
    if rng.random() < 0.3:
        share *= np.clip(0.9 + 1.5 * waves(rng, between(rng, 20, 120)), 0, 1)
    return ndimage.gaussian_filter(share, rng.choice([0, rng.uniform(0.3, 0.9 + width / 6)]))


def streaks(rng: Generator) -> Array:
    """Whole rows of single pixels, as a scanner leaves them. No brush is that sharp."""
    rows = np.arange(SIDE) + rng.integers(SIDE)
    gap = int(between(rng, 7, 50))
    is_hit = rows % gap == 0 if rng.random() < 0.6 else rng.random(SIDE) < 1 / gap
    return np.outer(is_hit, np.ones(SIDE))


def strokes(rng: Generator, paint: Array) -> Array:
    """A few painted lines and loops, such as rigging, lashes or embroidery."""
    canvas = Image.new("L", (3 * SIDE, 3 * SIDE))
    pen = ImageDraw.Draw(canvas)
    centre = rng.uniform(0, 3 * SIDE, 2)
    heading = rng.uniform(0, 7)
    curl = rng.choice([0, 0.02, 0.25])
    for _ in range(rng.integers(1, 12)):
        bends = curl * ndimage.gaussian_filter1d(rng.normal(0, 4, rng.integers(8, 50)), 5)
        turns = heading + rng.normal(0, 0.2) + np.cumsum(bends)
        path = centre + rng.normal(0, 30, 2) + 3 * np.cumsum(np.c_[np.cos(turns), np.sin(turns)], 0)
        pen.line(path.ravel().tolist(), 255, int(rng.integers(2, 9)))
    share = np.array(canvas.reduce(3))[..., None] / 255
    return paint * (1 + share * (between(rng, 0.4, 1.8) - 1))


def cut(rng: Generator, paintings: list[Image.Image]) -> Array:
    """A crop at any scale, turn and exposure."""
    painting = paintings[rng.integers(len(paintings))]
    span = min(SIDE * rng.choice([1, 1, between(rng, 0.2, 3)]), *painting.size)
    left, top = (int(rng.uniform(0, length - span)) for length in painting.size)
    box = left, top, left + span, top + span
    crop = np.array(painting.resize((SIDE, SIDE), Image.Resampling.LANCZOS, box), float)
    crop = np.rot90(crop[:: rng.choice([1, -1])], rng.integers(4))
    return 255 * (crop / 255) ** (between(rng, 0.5, 1.6) * np.exp(rng.normal(0, 0.15, 3)))


def paint(rng: Generator, paintings: list[Image.Image]) -> Array:
    """A crop, perhaps as calm and grainy as a close view, or with a hard edge to another."""
    crop = cut(rng, paintings)
    if rng.random() < 0.4:
        contrast = rng.choice([0, between(rng, 0.05, 0.7)], p=[0.1, 0.9])
        crop = rng.uniform(3.5, 15.5) ** 2 * ((crop + 10) / (crop.mean() + 10)) ** contrast
    if rng.random() < 0.15:
        share = np.clip(between(rng, 5, 50) * waves(rng, between(rng, 25, 100)), 0, 1)[..., None]
        crop += share * (between(rng, 0.2, 2) * cut(rng, paintings) - crop)
    if rng.random() < 0.15:
        crop *= np.exp(between(rng, 0.01, 0.08) * waves(rng, between(rng, 4, 14)))[..., None]
    if rng.random() < 0.15:
        crop = strokes(rng, crop)
    if rng.random() < 0.45:
        grain = ndimage.gaussian_filter(
            rng.normal(size=(SIDE, SIDE)), between(rng, 0.3, 2.5) * rng.uniform(0.6, 1, 2)
        )
        crop *= np.exp(between(rng, 0.006, 0.16) * grain / grain.std())[..., None]
    return np.clip(crop, 0, 255)


def tone(picture: Array) -> Array:
    return np.log(np.sqrt(np.mean(np.clip(picture / 255, 0, 1) ** 2, -1)) + 0.04)


def cracked(rng: Generator, clean: Array, share: Array, is_bright: bool) -> Array:
    """Cracks dim or lift the paint by a factor, or show a colour of their own."""
    if rng.random() < (0.6 if is_bright else 0.82):
        # A crack that is far fainter than the paint's own grain cannot be learnt.
        grain = np.median(np.abs(tone(clean) - ndimage.gaussian_filter(tone(clean), 2)))
        faintest = rng.choice([np.clip(3.5 * grain, 0.06, 0.25), 0.35], p=[0.8, 0.2])
        loss = between(rng, faintest, 0.75 if is_bright else 0.98)
        factor = np.maximum(1 - loss * share, 0.05)
        return (clean + 10) / factor - 10 if is_bright else clean * factor
    colour = rng.uniform(clean.mean(), 255) if is_bright else rng.uniform(0, 0.7) * clean.mean()
    return clean + np.minimum(rng.uniform(0.5, 1) * share, 1) * (colour - clean)


def rims(rng: Generator, share: Array) -> Array:
    """The light that the lifted edges of cracks catch, on one side or on both."""
    shifted = ndimage.shift(share, rng.choice([0, 1, 1]) * rng.normal(0, 1.2, 2), order=1)
    beside = ndimage.gaussian_filter(shifted, rng.uniform(0.5, 2.5)) * np.clip(1 - 2 * share, 0, 1)
    return beside * np.clip(1 + 0.6 * waves(rng, between(rng, 3, 30)), 0, 2)


def intact(rng: Generator, pictures: Pictures, has_cracks: bool) -> tuple[Array, bool]:
    """A crop without cracks, and whether bright ones are to be sought in it."""
    is_bright = rng.random() < (0.25 if has_cracks else 0.35)
    if rng.random() < REAL[has_cracks]:
        paper = (paint(rng, pictures.paintings) + 10) ** between(rng, 0.02, 0.5)
        crop = cut(rng, pictures.line_work) * rng.uniform(0.7, 1) * paper / paper.max()
        return crop + rng.uniform(0, 0.25) * (254 - crop), is_bright and rng.random() < 0.6
    crop = paint(rng, pictures.paintings)
    if rng.random() < DRAWN[has_cracks]:
        crop, has_bright_lines = drawn_over(rng, crop)
        is_bright = is_bright if has_cracks else has_bright_lines != (rng.random() < 0.12)
    return np.clip(crop, 0, 255), is_bright


def example(rng: Generator, pictures: Pictures, has_cracks: bool) -> Crop:
    clean, is_bright = intact(rng, pictures, has_cracks)
    if rng.random() < 0.15:
        clean = np.repeat(clean.mean(-1, keepdims=True), 3, -1)
    share = cover(rng) if has_cracks else np.zeros((SIDE, SIDE))
    if has_cracks and rng.random() < STREAKED:
        share = streaks(rng)
        clean += rng.choice([0, 1]) * (rng.uniform(60, 230) - clean)
    picture = cracked(rng, clean, share[..., None], is_bright)
    if rng.random() < 0.3:
        change = (clean - picture).sum() / (share[..., None] * clean + 1e-9).sum()
        picture *= (
            1 + rng.uniform(0.2, 2.2) * np.clip(change, -0.4, 0.4) * rims(rng, share)[..., None]
        )
    if rng.random() < 0.25:
        amount = rng.uniform(0.3, 1.5)
        radius = rng.uniform(0.6, 2)
        clean, picture = (
            each + amount * (each - ndimage.gaussian_filter(each, (radius, radius, 0)))
            for each in (clean, picture)
        )
    if rng.random() < 0.15:
        focus = rng.uniform(0.5, 1.1)
        clean, picture = (ndimage.gaussian_filter(x, (focus, focus, 0)) for x in (clean, picture))
        share = np.maximum(share, ndimage.gaussian_filter(share, focus))
    depth = tone(clean) - tone(picture)
    is_crack = (share > 0.2) & ((-depth if is_bright else depth) > 0.015)
    picture = np.clip(np.round(picture), 0, 255).astype(np.uint8)
    if rng.random() < 0.35:
        file = io.BytesIO()
        Image.fromarray(picture).save(file, "JPEG", quality=int(rng.integers(65, 96)))
        picture = np.array(Image.open(file))
    return Crop(picture, is_crack, depth, is_bright)
