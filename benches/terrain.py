"""The errors and the speed of `ground` and `fill`, beside the cloth simulation filter and GDAL.

It needs a release build of the package, SciPy, laspy, rasterio and cloth-simulation-filter.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import CSF
import laspy
import numpy as np
import rasterio
from rasterio.fill import fillnodata
from scipy.interpolate import LinearNDInterpolator
from surfaces import Array

import mewls


def samples(paths: list[Path]) -> None:
    print("| Sample | Ground missed | Objects accepted | Total error | In quarters |")
    totals = []
    for path in paths:
        table = np.loadtxt(path)
        points = table[:, :3]
        truth = table[:, 3] == 0
        found = mewls.ground(points).ground
        quarters = (points > (points.min(0) + points.max(0)) / 2) @ [1, 2, 0]
        wrong = [mewls.ground(points[own]).ground != truth[own] for own in quarters == np.c_[:4]]
        totals.append([np.mean(found != truth), np.concatenate(wrong).mean()])
        shares = 1 - found[truth].mean(), found[~truth].mean(), *totals[-1]
        print(f"| {path.stem} | " + " | ".join(f"{share:.2%}" for share in shares) + " |")
    print("| Mean | | | " + " | ".join(f"{share:.2%}" for share in np.mean(totals, 0)) + " |")


def cloth(points: Array) -> Array:
    """The points that the filter takes for ground, at its defaults."""
    simulation = CSF.CSF()
    simulation.setPointCloud(points)
    ground, others = CSF.VecInt(), CSF.VecInt()
    shown = os.dup(1)
    with tempfile.TemporaryFile() as chatter:
        os.dup2(chatter.fileno(), 1)
        simulation.do_filtering(ground, others, False)
        os.dup2(shown, 1)
    return points[np.array(ground)]


def tile(path: Path) -> None:
    """The root mean square and the mean distance from the vendor's ground, which neither sees."""
    file = laspy.read(path)
    points = file.xyz - file.xyz.min(0)
    truth = points[file.classification == 2]
    start = time.perf_counter()
    is_early = np.array(file.return_number) < np.array(file.number_of_returns)
    terrain = mewls.ground(points, objects=is_early).terrain
    middle = time.perf_counter()
    ground = cloth(points)
    ratio = (middle - start) / (time.perf_counter() - middle)
    # The filter's own points would lie on its surface, so both are judged at the centres of cells.
    places = np.unique(np.floor(truth[:, :2]), axis=0) + 0.5
    vendor, theirs = (
        LinearNDInterpolator(own[:, :2], own[:, 2])(places) for own in (truth, ground)
    )
    is_known = np.isfinite(vendor + theirs)
    ours = terrain(*places.T, outside="clamp")
    misses = np.abs(np.array([ours, theirs]) - vendor)[:, is_known]
    errors = " | ".join(
        f"{error:.3f} m" for error in [*np.sqrt(np.mean(misses**2, 1)), *misses.mean(1)]
    )
    print(f"| {path.name} | {errors} | {ratio:.2f} |", flush=True)


def holes(path: Path) -> None:
    with rasterio.open(path) as file:
        heights = file.read(1).astype(float)
    rng = np.random.default_rng(3)
    y, x = np.indices(heights.shape)
    for radius in 3, 6, 10, 15:
        centres = rng.integers(40, np.array(heights.shape) - 40, (40, 2))
        is_cut = np.any([np.hypot(y - row, x - column) <= radius for row, column in centres], 0)
        holed = np.where(is_cut, np.nan, heights)
        fills = mewls.fill(holed), fillnodata(holed.copy(), ~is_cut)
        ours, theirs = (np.sqrt(np.mean((each - heights)[is_cut] ** 2)) for each in fills)
        print(f"Holes of radius {radius}: {ours / theirs:.2f} of GDAL's error")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--samples", nargs="+", type=Path, help="x, y, z, and a label: 0 for ground"
    )
    parser.add_argument("--tiles", nargs="+", type=Path, default=[], help="with ground in class 2")
    parser.add_argument("--raster", type=Path, help="heights with no holes")
    arguments = parser.parse_args()
    if arguments.samples:
        samples(arguments.samples)
    for path in arguments.tiles:
        tile(path)
    if arguments.raster:
        holes(arguments.raster)
