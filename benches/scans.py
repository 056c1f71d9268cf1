"""How near the meshes of `shape=` lie to scans, each turned at random and given 10 % stray points.

It needs the installed package, SciPy and trimesh. Distances are shares of a scan's diagonal.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import trimesh
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from surfaces import Array

import mewls

MESH_SAMPLES = 1_000_000
FAR = 0.03


def read(path: Path) -> Array:
    if path.suffix == ".ply":
        return np.array(trimesh.load(path).vertices)
    return np.loadtxt(path)[:, :3]


def on_mesh(spline: mewls.Spline) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh.ply")
        spline.export(path)
        mesh = trimesh.load(path, process=False)
    return trimesh.sample.sample_surface(mesh, MESH_SAMPLES, seed=0)[0]


def row(path: Path, shape: str, rng: np.random.Generator) -> str:
    scan = read(path)
    diagonal = np.linalg.norm(np.ptp(scan, axis=0))
    strays = rng.uniform(scan.min(axis=0), scan.max(axis=0), (len(scan) // 9, 3))
    points = Rotation.random(random_state=rng).apply(np.r_[scan, strays])
    start = time.perf_counter()
    fit = mewls.fit(points, shape=shape)
    seconds = time.perf_counter() - start
    surface = on_mesh(fit.spline)
    scan = points[: len(scan)]
    near = np.quantile(KDTree(surface).query(scan)[0], 0.95) / diagonal
    far = np.mean(KDTree(scan).query(surface[::20])[0] > FAR * diagonal)
    return (
        f"| {path.stem} | {shape} | {len(scan):,} | {100 * near:.2f} % | {100 * far:.1f} % "
        f"| {len(fit.warnings)} | {seconds:.1f} s |"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", nargs="+", metavar="FILE:SHAPE", help="an XYZ or a PLY file")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mewls.FitWarning)
    print("| Scan | Shape | Points | 95 % within | Mesh over 3 % away | Warnings | Time |")
    print("|---|---|---|---|---|---|---|")
    for given in arguments.scans:
        file, _, kind = given.rpartition(":")
        print(row(Path(file), kind, np.random.default_rng(arguments.seed)), flush=True)
