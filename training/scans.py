"""Varies labelled laser scans, so that a few of them stand for many surveys."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.interpolate import LinearNDInterpolator

Array = NDArray[Any]
# Vendors leave much ground unclassified, so what lies this near to theirs is ground too.
NEAR = 0.25


@dataclass
class Scan:
    points: Array
    is_ground: Array
    is_early: Array
    """Whether a later return of the same pulse followed."""

    def where(self, chosen: Array) -> "Scan":
        return Scan(self.points[chosen], self.is_ground[chosen], self.is_early[chosen])

    def plus(self, points: Array) -> "Scan":
        none = np.zeros(len(points), bool)
        return Scan(
            np.r_[self.points, points], np.r_[self.is_ground, none], np.r_[self.is_early, none]
        )

    def spacing(self) -> float:
        squares = len(np.unique(self.points[:, :2] // 12 @ [1, 1e5]))
        return float(
            np.sqrt(min(144 * squares, np.ptp(self.points[:, :2], 0).prod()) / len(self.points))
        )


def read(path: Path) -> Scan:
    """A LAS file with ground in class 2, or rows of x, y, z and a label: 0 for ground."""
    if path.suffix == ".txt":
        table = np.loadtxt(path)
        return Scan(
            table[:, :3] - table[:, :3].min(0), table[:, 3] == 0, np.zeros(len(table), bool)
        )
    file = laspy.read(path)
    points = file.xyz - file.xyz.min(0)
    is_ground = np.isin(file.classification, [2, 9])
    level = LinearNDInterpolator(points[is_ground, :2], points[is_ground, 2])(points[:, :2])
    is_early = np.array(file.return_number) < np.array(file.number_of_returns)
    return Scan(points, is_ground | (np.abs(points[:, 2] - level) < NEAR), is_early).where(
        np.isfinite(level)
    )


def between(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def waves(rng: Generator, places: Array, length: float) -> Array:
    """Smooth relief with a slope of about 1."""
    numbers = rng.normal(size=(2, 6)) * 2 * np.pi / length / 1.5
    return np.sin(places @ numbers + rng.uniform(0, 7, 6)) @ (
        0.6 / np.maximum(np.hypot(*numbers), 3 / length)
    )


def turned(rng: Generator, places: Array) -> Array:
    """The two coordinates along axes in any direction."""
    angle = rng.uniform(0, 7)
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ places.T


def cut(rng: Generator, scan: Scan) -> Scan:
    """A part at any turn, whose edges cut through whatever lies there."""
    angle = rng.choice([rng.integers(4) * np.pi / 2, rng.uniform(0, 7)], p=[0.7, 0.3])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) * [
        rng.choice([-1, 1]),
        1,
    ]
    places = scan.points[:, :2] @ turn * between(rng, 0.8, 1.3)
    reach = [between(rng, 30, 130) * max(scan.spacing(), 1) for _ in "xy"]
    is_inside = (np.abs(places - rng.choice(places)) < reach).all(1)
    return replace(scan, points=np.c_[places, scan.points[:, 2] * between(rng, 0.8, 1.3)]).where(
        is_inside
    )


def with_relief(rng: Generator, scan: Scan) -> Scan:
    """Hills, and in the open also cliffs, terraces and embankments."""
    places = scan.points[:, :2]
    lift = rng.choice([0, between(rng, 0.03, 0.45)]) * waves(rng, places, between(rng, 50, 400))
    if rng.random() < (0.5 if scan.is_ground.mean() > 0.7 else 0.15):
        across = waves(rng, places, between(rng, 120, 600))
        across -= np.quantile(across, rng.uniform(0.15, 0.85))
        height = between(rng, 1.5, 14)
        run = height * between(rng, 0.1, 2)
        kind = rng.integers(3)
        if kind == 0:
            lift += height * np.clip(across / run, 0, 1)
        elif kind == 1:
            lift += (
                height
                / 2
                * sum(
                    np.clip((across - k * between(rng, 8, 25)) / run * 2, 0, 1)
                    for k in range(-1, 3)
                )
            )
        else:
            lift += (
                rng.choice([-0.5, 0.5])
                * height
                * np.clip((rng.uniform(2, 8) - np.abs(across)) / height * 1.3 + 1, 0, 1)
            )
    return replace(scan, points=scan.points + lift[:, None] * [0, 0, 1])


def with_buildings(rng: Generator, scan: Scan) -> Scan:
    """Flat or pitched roofs, with wings and courtyards. On a slope they meet the ground."""
    points = scan.points.copy()
    is_ground = scan.is_ground.copy()
    for _ in range(rng.choice([0, 0, 1, 2, 4, 7])):
        centre = rng.choice(scan.points[scan.is_ground])
        along, across = turned(rng, points[:, :2] - centre[:2])
        length = between(rng, 4, 40)
        width = min(length, between(rng, 3, 24))
        is_inside = (np.abs(along) < length) & (np.abs(across) < width)
        if width > 12 and rng.random() < 0.4:
            is_inside &= (np.abs(along - rng.choice([0, length])) > length / 2) | (
                np.abs(across) > width / 2
            )
        roof = centre[2] + between(rng, 2.5, 18) + rng.normal(0, 0.04, len(points))
        roof += rng.choice([0, 0.1, 0.6]) * np.minimum(width - np.abs(across), 7)
        roof += rng.choice([0, 3, 7]) * (along > rng.uniform(-length, length))
        is_covered = is_inside & (roof > points[:, 2])
        if 0.4 * is_ground.sum() > np.sum(is_covered & is_ground):
            points[is_covered, 2] = roof[is_covered]
            is_ground &= ~is_covered
    return Scan(points, is_ground, scan.is_early)


def with_bridge(rng: Generator, scan: Scan) -> Scan:
    """A cutting, and a deck that carries the ground's level across it."""
    if rng.random() > 0.25:
        return scan
    along, across = turned(rng, (scan.points - rng.choice(scan.points[scan.is_ground]))[:, :2])
    depth = rng.uniform(3.5, 9)
    drop = np.clip(depth - (np.abs(across) - between(rng, 3, 15)) * between(rng, 0.5, 5), 0, depth)
    is_deck = np.abs(along) < between(rng, 2.5, 9)
    points = scan.points - np.outer(drop * ~is_deck, [0, 0, 1])
    return Scan(points, scan.is_ground & ~(is_deck & (drop > 1)), scan.is_early)


def with_forest(rng: Generator, scan: Scan) -> Scan:
    """A canopy over part of the scan or all, through which few pulses reach the ground."""
    if rng.random() > 0.25:
        return scan
    places = scan.points[:, :2]
    cover = waves(rng, places, between(rng, 80, 400))
    is_wooded = scan.is_ground & (cover >= np.quantile(cover, rng.choice([0, rng.uniform(0, 0.7)])))
    patches = waves(rng, places, between(rng, 30, 150))
    openness = between(rng, 0.015, 0.3) * np.exp(patches / patches.std())
    is_hit = is_wooded & (rng.random(len(places)) > openness)
    crowns = waves(rng, places, between(rng, 8, 25))
    heights = between(rng, 4, 28) * (1 + between(rng, 0.03, 0.25) * crowns / crowns.std())
    depths = np.minimum(
        rng.exponential(between(rng, 0.05, 0.4), len(places)), rng.uniform(0.6, 1, len(places))
    )
    lifts = is_hit * np.maximum(heights * (1 - depths), 0.7)
    is_early = scan.is_early | is_hit & (rng.random(len(places)) < rng.uniform(0, 0.5))
    return Scan(scan.points + np.outer(lifts, [0, 0, 1]), scan.is_ground & ~is_hit, is_early)


def with_faults(rng: Generator, scan: Scan) -> Scan:
    """A gap, and false low returns alone or in a swarm."""
    if rng.random() < 0.2:
        scan = scan.where(
            np.hypot(*(scan.points - rng.choice(scan.points))[:, :2].T) > between(rng, 5, 25)
        )
    if rng.random() < 0.3:
        lone = rng.choice(scan.points[scan.is_ground], int(between(rng, 1, 30)))
        scan = scan.plus(lone - np.outer(rng.uniform(2, 25, len(lone)), [0, 0, 1]))
    if rng.random() < 0.2:
        ground = scan.points[scan.is_ground]
        is_near = np.hypot(*(ground - rng.choice(ground))[:, :2].T) < between(rng, 4, 18)
        swarm = rng.choice(ground[is_near], int(between(rng, 8, 130)))
        depths = between(rng, 4, 30) * np.exp(rng.normal(0, between(rng, 0.03, 0.4), len(swarm)))
        scan = scan.plus(swarm - np.outer(depths, [0, 0, 1]))
    return scan


def varied(rng: Generator, scan: Scan) -> Scan:
    spacing = scan.spacing()
    wanted = (
        rng.choice([spacing, between(rng, 0.6, 3.5)])
        if spacing < 0.6
        else spacing * rng.choice([1, between(rng, 1, 2.6)])
    )
    scan = cut(rng, scan.where(rng.random(len(scan.points)) < (spacing / wanted) ** 2))
    if rng.random() < 0.15:
        scan = scan.where(
            ~scan.is_ground | (rng.random(len(scan.points)) < between(rng, 0.15, 0.7))
        )
    if scan.is_ground.sum() < 50 or len(scan.points) < 400:
        return scan.where(np.zeros(len(scan.points), bool))
    for change in with_relief, with_bridge, with_buildings, with_forest, with_faults:
        scan = change(rng, scan) if scan.is_ground.any() else scan
    noise = rng.normal(0, rng.choice([0, 0.05]), len(scan.points))
    return Scan(
        scan.points + noise[:, None] * [0, 0, 1],
        scan.is_ground,
        scan.is_early & (rng.random() < 0.5),
    )
