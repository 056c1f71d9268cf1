"""Times one large fit in a process of its own, with its error and its peak memory."""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from surfaces import Array, cloud, franke

Run = dict[str, Any]


def run(job: str, *arguments: object, package: str | None = None) -> Run:
    """With the mewls that is installed, or the one in that folder."""
    environment = os.environ | ({"PYTHONPATH": package} if package else {})
    command = [sys.executable, __file__, job, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=environment))


def memory(kind: str) -> int:
    """In bytes, from Linux's account of this process."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(kind))


def measured(fit: Any, *arguments: Any, **options: Any) -> tuple[Any, Run]:
    before = memory("VmRSS")
    start = time.perf_counter()
    result = fit(*arguments, **options)
    seconds = time.perf_counter() - start
    assert result.converged
    return result, {"seconds": [seconds], "peak": memory("VmHWM"), "before": before}


def root_mean_square(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def fine(smoothing: str, control: str) -> Run:
    """Ten million points on so many control points each way, at ratio 500."""
    rng = np.random.default_rng(1)
    x, y, z = np.take(cloud(rng, franke, 8_700_000, 1_300_000), rng.permutation(10**7), axis=1)
    options = {} if smoothing == "auto" else {"smoothing": float(smoothing)}
    options["control"] = int(control)
    fit, figures = measured(mewls.fit, (x, y), z, ratio=500, domain=(0, 1), **options)
    steps = np.linspace(0, 1, 51)
    errors = fit.spline.grid(steps, steps) - franke(steps[:, None], steps)
    return figures | {"error": root_mean_square(errors)}


def raster(path: str, down: str, across: str) -> Run:
    """A raster mirrored so many times each way, with 1 % spikes of 3 to 10 standard deviations."""
    import rasterio

    with rasterio.open(path) as file:
        truth = file.read(1).astype(float)
    rows, columns = truth.shape
    truth = np.pad(
        truth, [(0, (int(down) - 1) * rows), (0, (int(across) - 1) * columns)], "symmetric"
    )
    rng = np.random.default_rng(1)
    spiked = rng.random(truth.shape) < 0.01
    values = truth.copy()
    sizes = rng.choice([-1, 1], spiked.sum()) * rng.uniform(3, 10, spiked.sum())
    values[spiked] += sizes * truth.std()
    fit, figures = measured(mewls.fit_grid, values)
    return figures | {"cells": truth.size, "error": root_mean_square((fit.fitted - truth)[spiked])}


def batch() -> Run:
    """2,000 seasons of 46 readings, of which a tenth are too low."""
    rng = np.random.default_rng(1)
    days = np.arange(46.0)
    truth = np.sin(days / 7 + 6 * rng.random((2000, 1)))
    clouds = (rng.random(truth.shape) < 0.1) * rng.uniform(0, 2, truth.shape)
    values = truth + 0.1 * rng.standard_normal(truth.shape) - clouds
    start = time.perf_counter()
    fits = mewls.fit(days, values, axis=1)
    seconds = time.perf_counter() - start
    return {"seconds": [seconds], "error": root_mean_square(fits.fitted - truth)}


if __name__ == "__main__":
    import mewls

    warnings.simplefilter("ignore", mewls.FitWarning)
    jobs = {job.__name__: job for job in (fine, raster, batch)}
    print(json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
