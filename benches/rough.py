"""Times the default fit of real data beside GMT and another build, each with its held-out error.

A file is a CSV table with a header, and the columns x, y or x, y, z. A fifth of it is held out.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from surfaces import Array

Run = dict[str, Any]
GMT_NODES = 700


def split(table: Array) -> tuple[Array, Array]:
    """The known rows, and the held-out ones."""
    table = np.random.default_rng(0).permutation(table)
    table[:, :-1] -= table[:, :-1].min(axis=0)
    return table[len(table) // 5 :], table[: len(table) // 5]


def error(guesses: Array, tested: Array) -> float:
    return float(np.sqrt(np.mean((guesses - tested[:, -1]) ** 2)))


def fit(table: Array, package: str | None = None) -> Run:
    """In a process of its own, with the mewls that is installed, or the one in that folder."""
    environment = os.environ | ({"PYTHONPATH": package} if package else {})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.npy")
        np.save(path, table)
        return json.loads(
            subprocess.check_output([sys.executable, __file__, path], env=environment)
        )


def gmt(table: Array) -> Run:
    """`blockmedian | surface`, with a tension of 0.25."""
    known, tested = split(table)
    sides = np.ptp(table[:, :2], axis=0)
    step = sides.max() / GMT_NODES
    right, top = np.ceil(sides / step) * step
    grid = [f"-R0/{right}/0/{top}", f"-I{step}"]
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: str, given: bytes) -> bytes:
            return subprocess.run(
                ["gmt", *arguments], input=given, cwd=folder, capture_output=True, check=True
            ).stdout

        start = time.perf_counter()
        medians = run("blockmedian", *grid, "-bi3d", "-bo3d", given=known.tobytes())
        run("surface", *grid, "-T0.25", "-bi3d", "-Ggrid.nc", given=medians)
        seconds = time.perf_counter() - start
        # GMT gives NaN at the very edge of its grid.
        places = np.clip(tested[:, :2], step / 100, np.array([right, top]) - step / 100)
        found = run("grdtrack", "-Ggrid.nc", "-N", "-bi2d", "-bo3d", given=places.tobytes())
    return {"seconds": [seconds], "error": error(np.frombuffer(found)[2::3], tested)}


def main() -> None:
    import mewls

    warnings.simplefilter("ignore", mewls.FitWarning)
    known, tested = split(np.load(sys.argv[1]))
    start = time.perf_counter()
    spline = mewls.fit(tuple(known[:, :-1].T), known[:, -1]).spline
    seconds = time.perf_counter() - start
    guesses = spline(*tested[:, :-1].T, outside="clamp")
    print(json.dumps({"seconds": [seconds], "error": error(guesses, tested)}))


if __name__ == "__main__":
    main()
