"""Times mewls beside the fastest peers, in turns, and checks that their answers agree.

It needs the installed package, SciPy, pybaselines, whittaker-eilers, Dask, rasterio, g++, ALGLIB
and GMT (Debian: libalglib-dev and gmt).
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import command
import large
import numpy as np
import rough
from numpy.testing import assert_allclose
from surfaces import Array, cloud, franke

import mewls

STEPS = np.linspace(0, 1, 21)
TRUTH = franke(STEPS[:, None], STEPS).ravel()
PAPER = {"control": 32, "ratio": 500, "smoothing": 0, "domain": (0, 1)}
TIMER = command.ROOT / "target/release/examples/timed_fit"
Run = dict[str, Any]


def points(count: int) -> Array:
    rng = np.random.default_rng(1)
    return np.ascontiguousarray(
        cloud(rng, franke, count * 87 // 100, count * 13 // 100)[:, rng.permutation(count)]
    )


def saved(count: int) -> Path:
    path = Path(FOLDER.name, str(count))
    if not path.exists():
        points(count).tofile(path)
    return path


def program(*arguments: object, threads: int = 0) -> Run:
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
    return json.loads(subprocess.check_output(list(map(str, arguments)), env=environment))


def ours(count: int, control: int, ratio: float, smoothing: float = 0, threads: int = 0) -> Run:
    """Small fits run a few times in one process, and the last counts."""
    repeats = 3 if count <= 10**6 else 1
    run = program(TIMER, saved(count), control, ratio, smoothing, repeats, threads=threads)
    assert run["converged"]
    return run


def timed(work: Callable[[], Any]) -> Run:
    start = time.perf_counter()
    result = work()
    return {"seconds": [time.perf_counter() - start], "result": result}


def in_turns(rounds: int, **contenders: Callable[[], Run]) -> dict[str, Run]:
    """Each contender's last run, with the median of its times."""
    runs = [{name: run() for name, run in contenders.items()} for _ in range(rounds)]
    return {
        name: runs[-1][name] | {"time": np.median([run[name]["seconds"][-1] for run in runs])}
        for name in contenders
    }


def row(work: str, mine: Run, peer: str, theirs: Run) -> None:
    print(
        f"| {work} | {mine['time']:.3g} s | {peer} | {theirs['time']:.3g} s | "
        f"{theirs['time'] / mine['time']:.3g} |",
        flush=True,
    )


def scattered(_: argparse.Namespace) -> None:
    alglib, (x, y, z) = Path(FOLDER.name, "alglib"), points(10**6)
    subprocess.run(
        ["g++", "-O3", command.ROOT / "benches/alglib_fit.cpp", "-lalglib", "-o", alglib],
        check=True,
    )
    runs = in_turns(
        5,
        alglib=lambda: program(alglib, saved(10**6), 30),
        robust=lambda: ours(10**6, 32, 500),
        plain=lambda: ours(10**6, 32, 1),
        auto=lambda: ours(10**6, 0, 0, -1),
        single=lambda: ours(10**6, 32, 500, threads=1),
        python=lambda: [timed(lambda: mewls.fit((x, y), z, **PAPER).mse) for _ in range(3)][-1],
    )
    # ALGLIB adds a faint penalty of its own.
    assert_allclose(runs["plain"]["surface"], runs["alglib"]["surface"], atol=1e-3)
    assert_allclose(runs["auto"]["surface"], TRUTH, atol=2e-3)
    assert runs["single"]["surface"] == runs["robust"]["surface"]
    for name, work in ("robust", "ratio 500"), ("plain", "ratio 1"), ("auto", "all automatic"):
        row(f"1M points, {work}", runs[name], "ALGLIB, plain", runs["alglib"])
    row("1M points, ratio 500", runs["robust"], "one core", runs["single"])
    row("1M points, ratio 500", runs["robust"], "from Python", runs["python"])
    # At ratio 1 the last pass is a whole one, but assembles no matrix.
    plain = ours(10**6, 32, 1, threads=1)["passes"][-1]
    NOTES.append(f"A pass on one core: {1e3 * plain:.1f} ns a point without the matrix")
    NOTES.append(
        f"The slowest of the last sweeps: {1e3 * max(runs['single']['passes'][-6:]):.1f} ns"
    )
    NOTES.append(
        f"Memory for 1M points: {runs['robust']['peak_kib'] * 1024 / 1e6:.0f} bytes a point"
    )


def scipy(_: argparse.Namespace) -> None:
    from scipy.interpolate import LSQBivariateSpline

    knots, data = np.linspace(0, 1, 30)[1:-1], points(10**6)
    runs = in_turns(
        1,
        ours=lambda: ours(10**6, 32, 500),
        scipy=lambda: timed(lambda: LSQBivariateSpline(*data, knots, knots, bbox=[0, 1, 0, 1])),
    )
    assert_allclose(
        ours(10**6, 32, 1)["surface"], runs["scipy"]["result"](STEPS, STEPS).ravel(), atol=1e-9
    )
    row("1M points, ratio 500", runs["ours"], "SciPy, plain", runs["scipy"])


def grid(_: argparse.Namespace) -> None:
    from pybaselines import Baseline2D

    rng, axis = np.random.default_rng(1), np.linspace(0, 1, 1000)
    truth = franke(axis[:, None], axis)
    z = (
        truth
        + rng.normal(0, 1e-3, truth.shape)
        + (rng.random(truth.shape) < 0.13) * rng.random(truth.shape)
    )
    runs = in_turns(
        3,
        ours=lambda: timed(lambda: mewls.fit_grid(z, control=40, ratio=500, smoothing=0).fitted),
        auto=lambda: timed(lambda: mewls.fit_grid(z, control=40).fitted),
        peer=lambda: timed(lambda: Baseline2D().pspline_asls(z, lam=1e-3, num_knots=38)[0]),
    )
    for run in runs.values():
        assert np.std(run["result"] - truth) < 0.01
    row("1000×1000 grid, 40×40, ratio 500", runs["ours"], "`pspline_asls`", runs["peer"])
    row("1000×1000 grid, 40×40, automatic", runs["auto"], "`pspline_asls`", runs["peer"])


def painting(arguments: argparse.Namespace) -> None:
    if not (arguments.painting and arguments.reference):
        return NOTES.append("The painting was left out: it needs --painting and --reference")
    from PIL import Image

    sys.path.insert(0, arguments.reference)
    from grid_reference import Grid

    pixels = np.array(Image.open(arguments.painting).convert("RGB"), float)
    channels = np.moveaxis(pixels, -1, 0).copy()
    runs = in_turns(
        3,
        ours=lambda: timed(lambda: mewls.restore(pixels, method="paper").mask),
        numpy=lambda: timed(lambda: Grid(*pixels.shape[:2], 40, 60).mewls(channels, 2)[1]),
    )
    weights = runs["numpy"]["result"]
    assert np.array_equal(runs["ours"]["result"], weights < weights.max() / 10)
    row("Painting, 60×40, ratio 2", runs["ours"], "NumPy", runs["numpy"])


def real(arguments: argparse.Namespace) -> None:
    tables = {path.stem: np.loadtxt(path, delimiter=",", skiprows=1) for path in arguments.real}
    if not arguments.real:
        NOTES.append("Real data was left out: it needs --real")
    for name, table in tables.items():
        peers = {"GMT": partial(rough.gmt, table)} if table.shape[1] == 3 else {}
        if arguments.release:
            peers["the earlier release"] = partial(rough.fit, table, arguments.release)
        runs = in_turns(1, ours=partial(rough.fit, table), **peers)
        work = f"{name}, {len(rough.split(table)[0]):,} points, error {runs['ours']['error']:.3g}"
        if not peers:
            NOTES.append(f"{work}: {runs['ours']['time']:.2g} s")
        for peer in peers:
            row(work, runs["ours"], f"{peer}, error {runs[peer]['error']:.3g}", runs[peer])


def walk(count: int) -> tuple[Array, Array]:
    return np.arange(float(count)), np.random.default_rng(1).standard_normal(count).cumsum()


def series(_: argparse.Namespace) -> None:
    from whittaker_eilers import WhittakerSmoother

    for count, rounds in (1000, 15), (10_000, 5), (100_000, 3):
        x, y = walk(count)
        runs = in_turns(
            rounds,
            ours=partial(timed, partial(mewls.fit, x, y)),
            peer=partial(timed, partial(WhittakerSmoother(1, 2, count).smooth_optimal, y.tolist())),
        )
        row(f"A random walk of {count:,} points", runs["ours"], "`smooth_optimal`", runs["peer"])


def batch(arguments: argparse.Namespace) -> None:
    if not arguments.release:
        return NOTES.append("The batch was left out: it needs --release")
    job = partial(large.run, "batch")
    runs = in_turns(1, ours=job, peer=partial(job, package=arguments.release))
    ours, peer = (f"error {run['error']:.3g}" for run in runs.values())
    row(f"2,000 series of 46 points, {ours}", runs["ours"], f"the release, {peer}", runs["peer"])


def constraints(arguments: argparse.Namespace) -> None:
    x, y = walk(100_000)
    jobs = {"A rising walk of 100,000 points": (x, y + x / 2, {"monotone": "increasing"})}
    if arguments.soundings:
        table = np.loadtxt(arguments.soundings)
        jobs["Soundings"] = (table[:, :2], table[:, 2], {"bounds": (None, 0)})
    for name, (places, values, options) in jobs.items():
        free = partial(mewls.fit, places, values)
        runs = in_turns(1, free=partial(timed, free), held=partial(timed, partial(free, **options)))
        row(name, runs["free"], f"with {next(iter(options))}", runs["held"])


def growth(_: argparse.Namespace) -> None:
    runs = in_turns(3, small=lambda: ours(10**6, 32, 500), large=lambda: ours(10**7, 32, 500))
    row("1M points, ratio 500", runs["small"], "10M points", runs["large"])
    small, large = (run["peak_kib"] * 1024 for run in runs.values())
    NOTES.append(
        f"Memory for 10M points: {large / 1e7:.1f} bytes a point, {large / small:.1f} times "
        "that for 1M"
    )


def fine(arguments: argparse.Namespace) -> None:
    def figures(run: Run) -> str:
        return f"error {run['error']:.2g}, {run['peak'] / 1e9:.1f} GB"

    for smoothing in "1e-10", "auto":
        job = partial(large.run, "fine", smoothing)
        peers = {"32×32": partial(job, 32)}
        if arguments.release:
            peers["the earlier release"] = partial(job, 1000, package=arguments.release)
        runs = in_turns(1, ours=partial(job, 1000), **peers)
        work = f"10M points, 1000×1000, ratio 500, smoothing {smoothing}, {figures(runs['ours'])}"
        for peer in peers:
            row(work, runs["ours"], f"{peer}, {figures(runs[peer])}", runs[peer])


def raster(arguments: argparse.Namespace) -> None:
    if not arguments.raster:
        return NOTES.append("The raster was left out: it needs --raster")

    def figures(run: Run) -> str:
        each = (run["peak"] - run["before"]) / run["cells"]
        return f"{run['cells']:,} cells, error {run['error']:.3g}, {each:.0f} bytes a cell"

    job = partial(large.run, "raster", arguments.raster)
    peers = {"the same mirrored": partial(job, 2, 5)}
    if arguments.release:
        peers["the earlier release"] = partial(job, 1, 1, package=arguments.release)
    runs = in_turns(1, ours=partial(job, 1, 1), **peers)
    for peer in peers:
        work = f"Raster, {figures(runs['ours'])}"
        row(work, runs["ours"], f"{peer}, {figures(runs[peer])}", runs[peer])


def table(_: argparse.Namespace) -> None:
    path, flags = (
        Path(FOLDER.name, "points.csv"),
        "--control 32 --ratio 500 --smoothing 0 --domain 0:1,0:1",
    )
    np.savetxt(path, points(10**6).T, "%.17g", ",")
    runs = in_turns(
        5,
        fit=lambda: program(TIMER, saved(10**6), 32, 500, 0, 1),
        whole=lambda: timed(lambda: command.run("fit", path, *flags.split())),
    )
    row("1M points, ratio 500, first fit", runs["fit"], "the command, from a CSV", runs["whole"])


def cluster(_: argparse.Namespace) -> None:
    import dask.array as da
    from distributed import Client, LocalCluster

    def part(block_id: tuple[int, int]) -> Array:
        return cloud(np.random.default_rng(block_id[0]), franke, 1_087_500, 162_500).T

    data = da.map_blocks(part, chunks=((1_250_000,) * 16, (3,)), meta=np.empty((0, 3)))
    whole = data.compute()
    local = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        env={"RAYON_NUM_THREADS": "1"},
    )
    with local, Client(local):
        victims = [next(iter(local.workers.values())).process.process._process]

        def stop_one(share: float) -> None:
            if share > 0.4 and victims:
                victims.pop().kill()

        runs = in_turns(
            1,
            memory=lambda: timed(lambda: mewls.fit(whole[:, :2], whole[:, 2], **PAPER).spline),
            dask=lambda: timed(lambda: mewls.dask.fit(data, **PAPER).spline),
            lost=lambda: timed(lambda: mewls.dask.fit(data, progress=stop_one, **PAPER).spline),
        )
    gaps = [
        np.abs(runs[name]["result"].coefficients - runs["memory"]["result"].coefficients).max()
        for name in ("dask", "lost")
    ]
    assert max(gaps) < 1e-8 and not victims
    row("20M points, ratio 500", runs["memory"], "Dask, 16 partitions", runs["dask"])
    NOTES.append(
        f"Dask differs from memory by {gaps[0]:.1e}, and by {gaps[1]:.1e} after losing a worker"
    )


if __name__ == "__main__":
    smooth = (scattered, scipy, grid, painting, table, growth, fine, cluster)
    parts = {part.__name__: part for part in (*smooth, real, series, batch, constraints, raster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; the default is all")
    parser.add_argument("--painting", help="a picture of about 425×239 pixels")
    parser.add_argument("--reference", help="a folder with the NumPy reference, grid_reference.py")
    parser.add_argument("--real", nargs="+", type=Path, default=[], help=rough.__doc__)
    parser.add_argument("--soundings", help="a text file of x, y and depths under 0")
    parser.add_argument("--raster", help="a terrain model of about a million cells")
    parser.add_argument(
        "--release", help="a folder with an earlier mewls, from pip install --target"
    )
    arguments = parser.parse_args()
    subprocess.run(
        ["cargo", "build", "--release", "--quiet", "--bins", "--example", "timed_fit"],
        cwd=command.ROOT,
        check=True,
    )
    warnings.simplefilter("ignore", mewls.FitWarning)
    FOLDER, NOTES = tempfile.TemporaryDirectory(), []
    print("| Work | mewls | Beside | Its time | Ratio |\n|---|---|---|---|---|")
    with FOLDER:
        for name in arguments.parts or parts:
            parts[name](arguments)
    print("", *NOTES, sep="\n")
