"""Times a robust fit of a million points beside SciPy's plain fit of the same points."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import LSQBivariateSpline
from surfaces import cloud, franke

ROOT = Path(__file__).resolve().parent.parent
POINTS = 1_000_000


def ours(path: Path, ratio: float, threads: int = 0) -> dict[str, Any]:
    command = [ROOT / "target/release/examples/timed_fit", path, "32", str(ratio), "5"]
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    subprocess.run(["cargo", "build", "--release", "--example", "timed_fit"], cwd=ROOT, check=True)
    points = cloud(np.random.default_rng(1), franke, 870_000, 130_000)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points")
        points.tofile(path)
        plain, robust, single = ours(path, 1), ours(path, 500), ours(path, 500, threads=1)
    knots, steps = np.linspace(0, 1, 30)[1:-1], np.linspace(0, 1, 21)
    start = time.perf_counter()
    spline = LSQBivariateSpline(*points, knots, knots, bbox=[0, 1, 0, 1])
    scipy = time.perf_counter() - start
    np.testing.assert_allclose(plain["surface"], spline(steps, steps).ravel(), atol=1e-9)
    assert robust["converged"]
    seconds = np.median(robust["seconds"])
    print(
        f"robust fit {seconds:.3f} s, SciPy's plain fit {scipy:.1f} s: {scipy / seconds:.0f} times"
    )
    print(f"a pass on one core: {np.median(single['passes']) / POINTS * 1e9:.1f} ns a point")
    print(f"peak memory: {robust['peak_kib'] * 1024 / POINTS:.0f} bytes a point")


if __name__ == "__main__":
    main()
