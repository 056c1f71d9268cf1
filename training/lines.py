"""Draws line work that is no craquelure, on a crop of paint.

Each drawing is made on a finer canvas, and gives the ink's cover and the regions that it parts.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from scipy.spatial import KDTree

Array = NDArray[Any]
SIDE = 128
FINE = 3
# It holds a crop at any turn.
CANVAS = 184 * FINE


def between(rng: Generator, low: float, high: float) -> float:
    """Evenly on a logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def waves(rng: Generator, length: float, side: int = SIDE) -> Array:
    """Smooth noise of about unit size."""
    count = int(side / length) + 2
    coarse = Image.fromarray(rng.normal(size=(count, count)).astype(np.float32))
    return np.array(coarse.resize((side, side), Image.Resampling.BICUBIC))


def stroke(pen: ImageDraw.ImageDraw, path: Array, width: float) -> None:
    pen.line(np.ravel(path).tolist(), 255, max(1, round(width)), joint="curve")


def curve(rng: Generator, start: Array, heading: float, length: float, curl: float) -> Array:
    bends = curl * ndimage.gaussian_filter1d(rng.normal(0, 4, int(length / 4) + 2), 6)
    turns = heading + np.cumsum(bends)
    return start + 4 * np.cumsum(np.c_[np.cos(turns), np.sin(turns)], 0)


def lattice(rng: Generator, pen: ImageDraw.ImageDraw) -> None:
    """Ruled bars that cut rectangles in two, or window panes, tiles and railings."""
    width = FINE * between(rng, 1.2, 12)
    least = max(3 * width, FINE * between(rng, 8, 60))
    if rng.random() < 0.35:
        width = max(width, 3 * FINE)
        for way in [1, -1][: rng.choice([1, 2, 2, 2])]:
            for place in np.arange(0, CANVAS, max(least, 3 * width) * rng.uniform(1, 2)):
                stroke(pen, np.array([[place, 0], [place, CANVAS]])[:, ::way], width)
        return
    boxes = [np.array([[0.0, 0.0], [CANVAS, CANVAS]])]
    while boxes:
        box = boxes.pop()
        sides = box[1] - box[0]
        axis = int(np.argmax(sides * rng.uniform(0.4, 1, 2)))
        if sides[axis] > least * rng.uniform(1.5, 3):
            first, second, bar = box.copy(), box.copy(), box.copy()
            first[1, axis] = box[0, axis] + sides[axis] * rng.uniform(0.25, 0.75)
            second[0, axis] = bar[:, axis] = first[1, axis]
            stroke(pen, bar, width * rng.choice([1, 1, rng.uniform(0.7, 1.5)]))
            boxes += [first, second]


def brickwork(rng: Generator, pen: ImageDraw.ImageDraw) -> None:
    height = FINE * between(rng, 4, 35)
    length = height * rng.uniform(1, 4)
    width = np.clip(height * rng.uniform(0.07, 0.25), 0.7 * FINE, None)
    disorder = rng.choice([0, 0.03, 0.2])
    for row, y in enumerate(np.arange(0, CANVAS, height)):
        stroke(pen, np.array([[0, y], [CANVAS, y]]), width)
        for x in np.arange(row % 2 * length / 2, CANVAS, length):
            joint = x + length * rng.normal(0, disorder)
            stroke(pen, np.array([[joint, y], [joint, y + height]]), width)


def hatching(rng: Generator, pen: ImageDraw.ImageDraw) -> None:
    for _ in range(rng.integers(1, 10)):
        gap = FINE * between(rng, 2.5, 9)
        heading = rng.uniform(0, 7)
        first = curve(rng, rng.uniform(0, CANVAS, 2), heading, between(rng, 50, 400), 0.02)
        across = gap * np.array([-np.sin(heading), np.cos(heading)])
        width = gap * rng.uniform(0.15, 0.45)
        tremor = rng.choice([0, 0.15])
        count = rng.integers(3, 25)
        for k in range(-count, count):
            own = first[rng.integers(4) : len(first) - rng.integers(4)]
            stroke(pen, own + across * (k + rng.normal(0, tremor)), width)


def lettering(rng: Generator, pen: ImageDraw.ImageDraw) -> None:
    size = FINE * between(rng, 8, 50)
    font = ImageFont.load_default(size)
    letters = list("aabcdeeefghiijklmnoopqrsttuvwxyzABEGHKMRSW0248&     ")
    weight = int(size * rng.choice([0, rng.uniform(0, 0.04)]))
    for y in np.arange(rng.uniform(0, CANVAS / 2), CANVAS, size * rng.uniform(1, 2)):
        text = "".join(rng.choice(letters, int(2.2 * CANVAS / size)))
        pen.text((0, y), text, 255, font, stroke_width=weight)


def branches(rng: Generator, pen: ImageDraw.ImageDraw) -> None:
    heading = rng.uniform(0, 7)
    twigs = [
        (rng.uniform(0, CANVAS, 2), heading + rng.normal(0, 0.4), FINE * between(rng, 2, 10))
        for _ in range(rng.integers(2, 9))
    ]
    for start, angle, width in twigs:
        path = curve(rng, start, angle, rng.uniform(10, 25) * width**0.7, 0.05)
        stroke(pen, path, width)
        if width > 0.7 * FINE and len(twigs) < 500:
            forks = [rng.normal(0, 0.15), rng.choice([-1, 1]) * rng.uniform(0.3, 0.8)]
            twigs += [(path[-1], angle + fork, width * rng.uniform(0.55, 0.85)) for fork in forks]


def outlines(rng: Generator, pen: ImageDraw.ImageDraw) -> None:
    """Shapes that hide each other, with flowing lines such as folds and waves."""
    width = FINE * between(rng, 0.8, 6)
    size = max(4 * width, FINE * between(rng, 8, 60))
    turn = np.linspace(0, 2 * np.pi, rng.choice([60, 6], p=[0.9, 0.1]))
    for _ in range(min(150, int(rng.uniform(0.15, 0.8) * (CANVAS / size) ** 2) + 2)):
        lobes = rng.normal(0, 0.15, 3) @ np.sin(np.outer([2, 3, 5], turn + rng.uniform(0, 7)))
        ring = size * rng.uniform(0.4, 1.2) * np.exp(lobes + 1j * turn)
        ring = (ring.real + rng.uniform(0.3, 1) * 1j * ring.imag) * np.exp(1j * rng.uniform(0, 7))
        path = np.c_[ring.real, ring.imag] + rng.uniform(0, CANVAS, 2)
        pen.polygon(path.ravel().tolist(), 0)
        stroke(pen, path, width * rng.uniform(0.7, 1.3))
        fold = curve(rng, path.mean(0), rng.uniform(0, 7), 2 * size, rng.uniform(0.01, 0.12))
        for k in range(rng.choice([0, 0, 1, 2, 4])):
            stroke(pen, fold + k * 3 * width, width * rng.uniform(0.5, 1))


def leading(rng: Generator, pen: ImageDraw.ImageDraw) -> None:
    """The cells of a mosaic or a stained window. Only their colours tell them from flakes."""
    cell = FINE * between(rng, 10, 60)
    seeds = rng.uniform(0, CANVAS, (int((CANVAS / cell) ** 2) + 3, 2))
    places = 2 * np.indices((CANVAS // 2, CANVAS // 2)).reshape(2, -1).T
    owners = KDTree(seeds).query(places)[1].reshape(CANVAS // 2, -1)
    reach = max(2, round(FINE * between(rng, 1.2, cell / FINE / 5) / 2) + 1)
    is_edge = ndimage.maximum_filter(owners, reach) != ndimage.minimum_filter(owners, reach)
    pen.bitmap((0, 0), Image.fromarray(is_edge).resize((CANVAS, CANVAS)), 255)


Drawing = Callable[[Generator, ImageDraw.ImageDraw], None]
# Each with its share of the crops, and the chance that its regions differ in colour.
DRAWINGS: list[tuple[Drawing, float, float]] = [
    (lattice, 0.22, 0.6),
    (brickwork, 0.14, 0.7),
    (hatching, 0.12, 0),
    (lettering, 0.09, 0),
    (branches, 0.1, 0),
    (outlines, 0.26, 0.78),
    (leading, 0.07, 1),
]


def cover(rng: Generator, drawing: Drawing) -> Array:
    """The share of each pixel that is ink, from a hand that is not quite steady."""
    canvas = Image.new("L", (CANVAS, CANVAS))
    drawing(rng, ImageDraw.Draw(canvas))
    angle = rng.choice([0, rng.normal(0, 0.03), rng.uniform(0, np.pi)])
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    rotation[0] += rng.choice([0, rng.normal(0, 0.25)]) * rotation[1]
    places = np.tensordot(rotation, np.indices((SIDE, SIDE)) - SIDE // 2, 1) + CANVAS // FINE // 2
    places += rng.choice([0, rng.uniform(0, 0.8)]) * np.array([waves(rng, 30) for _ in "xy"])
    return ndimage.map_coordinates(np.array(canvas.reduce(FINE)) / 255, places, order=1)


def drawn_over(rng: Generator, paint: Array) -> tuple[Array, bool]:
    """The picture, and whether its lines are bright."""
    drawing, _, coloured = DRAWINGS[rng.choice(len(DRAWINGS), p=[own[1] for own in DRAWINGS])]
    share = cover(rng, drawing)
    if rng.random() < 0.6:
        calm = ((paint + 10) / (paint.mean((0, 1)) + 10)) ** between(rng, 0.01, 0.5)
        paint = rng.uniform(110, 240) * np.exp(rng.normal(0, 0.08, 3)) * calm
    if rng.random() < coloured:
        regions, count = ndimage.label(share < 0.3)
        nearest = ndimage.distance_transform_edt(regions == 0, return_indices=True)[1]
        spread = between(rng, 0.2 if drawing is leading else 0.05, 0.7)
        tints = rng.normal(0, spread, (count + 1, 1)) + rng.normal(0, spread / 2, (count + 1, 3))
        if drawing is not leading:
            tints *= rng.random((count + 1, 1)) < rng.uniform(0.25, 1.3)
        paint = np.minimum(
            paint * np.exp(tints - tints.max(1).mean())[regions[tuple(nearest)]], 250
        )
    paint = np.clip(paint, 0, 254)
    is_bright = rng.random() < (0.45 if drawing is brickwork else 0.12)
    ink = rng.uniform(paint.mean(), 255) if is_bright else between(rng, 0.05, 0.65) * paint.mean()
    ink = ink * np.exp(rng.choice([0.03, 0.25]) * rng.normal(size=3))
    share *= np.clip(1 + rng.uniform(0, 0.25) * waves(rng, between(rng, 3, 40)), 0, 1)
    share = ndimage.gaussian_filter(share, rng.choice([0, rng.uniform(0.3, 0.8)]))
    return paint + share[..., None] * (ink - paint), is_bright
