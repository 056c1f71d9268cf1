"""Fits over three coordinates: their speed and memory, or their error on real files beside mgcv.

With no files, this times generated points beside a surface. Each file is a CSV table with the
columns x, y, t and a value. `--mgcv` needs R with that package.
"""

import argparse
import resource
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import mewls

BAM = """
a <- commandArgs(TRUE); d <- read.csv(a[1]); at <- read.csv(a[2]); k <- as.integer(a[3:4])
form <- v ~ te(x, y, t, d = c(2, 1), k = k, bs = c("tp", "cr"))
s <- system.time(m <- mgcv::bam(form, data = d, discrete = TRUE, nthreads = 2))[3]
cat(sqrt(mean((predict(m, at) - at$v)^2)), s)
"""


def smooth(x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
    return np.sin(4 * x) * np.cos(3 * y) + x * t**2


def seconds(count: int, axes: int) -> float:
    """The best of two default fits of points with 13 % outliers."""
    rng = np.random.default_rng(count)
    places = tuple(rng.random((axes, count)))
    values = smooth(places[0], places[1], places[-1]) + rng.normal(0, 0.02, count)
    values = np.where(rng.random(count) < 0.13, rng.uniform(-2, 3, count), values)
    times = []
    for _ in range(2):
        start = time.perf_counter()
        mewls.fit(places, values)
        times.append(time.perf_counter() - start)
    return min(times)


def generated() -> None:
    axis = np.linspace(0, 1, 128)
    cube = smooth(*np.meshgrid(axis, axis, axis, indexing="ij", sparse=True))
    mewls.fit_grid(cube + np.random.default_rng(0).normal(0, 0.02, cube.shape), [axis] * 3)
    print(f"128³ cells: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB at most")
    million = seconds(10**6, 3)
    print(f"1M points: {million:.2f} s, {million / seconds(10**6, 2):.1f} times a surface")
    print(f"1M over 100,000: {million / seconds(10**5, 3):.1f}")
    print(f"10M over 1M: {seconds(10**7, 3) / million:.1f}")


def bam(known: np.ndarray, asked: np.ndarray, size: str) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{name}.csv" for name in ("known", "asked")]
        for path, rows in zip(paths, (known, asked), strict=True):
            np.savetxt(path, rows, delimiter=",", header="x,y,t,v", comments="")
        line = ["Rscript", "-e", BAM.strip().replace("\n", "; "), *paths, *size.split("x")]
        return list(map(float, subprocess.check_output(line, text=True).split()))


def real(path: Path, sizes: list[str]) -> None:
    """With a fifth of the rows held out."""
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    is_asked = np.random.default_rng(0).random(len(table)) < 0.2
    known, asked = table[~is_asked], table[is_asked]
    start = time.perf_counter()
    spline = mewls.fit(known[:, :3], known[:, 3]).spline
    took = time.perf_counter() - start
    error = np.sqrt(np.mean((spline(asked[:, :3], outside="clamp") - asked[:, 3]) ** 2))
    lower, upper = spline.interval(asked[:, :3], outside="clamp")
    covered = np.mean((lower <= asked[:, 3]) & (asked[:, 3] <= upper))
    print(f"{path.stem}: error {error:.4g} in {took:.1f} s, {covered:.1%} within their interval")
    for size in sizes:
        theirs, taken = bam(known, asked, size)
        print(f"  bam {size}: {theirs / error:.2f} times the error, {taken / took:.1f} the time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--mgcv", nargs="*", default=[], metavar="PLACESxTIMES", help="as in 20x40")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mewls.FitWarning)
    for path in arguments.files:
        real(path, arguments.mgcv)
    if not arguments.files:
        generated()


if __name__ == "__main__":
    main()
