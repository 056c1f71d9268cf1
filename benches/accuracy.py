"""The accuracy of the default fit, as Markdown tables. Errors are against the true surface."""

import argparse
import os
from multiprocessing import Pool

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import command
import numpy as np
import rivals
import surfaces
from surfaces import CASES, NOISES, Array

GRID = np.reshape(np.meshgrid(*[np.linspace(0, 1, 51)] * 2), (2, -1))
SQUARE = "--domain 0:1,0:1"


def trial(case: str, name: str, seed: int, with_rivals: bool) -> dict[str, float]:
    surface = getattr(surfaces, name)
    noise = NOISES[name]
    good, bad = surfaces.draw(np.random.default_rng(seed), case, name)
    points, truth = np.hstack([good, bad]), surface(*GRID)
    ours = command.fit(points, GRID, SQUARE)
    fits = {"ours": ours.fitted, "clean": command.fit(good, GRID, f"{SQUARE} --ratio 1").fitted}
    figures = {
        "flagged": ours.flags.mean(),
        "noise": ours.report["noise"] / noise,
        "covered": np.mean(np.abs(ours.fitted - truth) < 1.96 * ours.errors),
    }
    if with_rivals:
        paper = f"{SQUARE} --control 10x10 --ratio 500 --smoothing 0"
        fits["paper"] = command.fit(points, GRID, paper).fitted
        fits["tukey"] = rivals.tukey(points, GRID, ours.report["control"])
        figures["plate"] = rivals.thin_plate(points, GRID, truth)
    return figures | {key: np.mean((fitted - truth) ** 2) for key, fitted in fits.items()}


def sphere(seed: int) -> float:
    points = np.vstack(surfaces.sphere(np.random.default_rng(seed)))
    fit = command.fit(points, GRID, "--coords 1,2 --values 3,4,5 --periodic 1 --control 6x5")
    return np.abs(np.linalg.norm(fit.fitted, axis=0) - 1).max()


def terrain(raster: Array, seed: int) -> list[float]:
    good, spiked, others = surfaces.spiked_window(np.random.default_rng(seed), raster)
    ours = command.fit(np.hstack([good, spiked]), others[:2])
    clean = command.fit(good, others[:2], "--ratio 1")
    errors = [np.linalg.norm(fit.fitted - others[2]) for fit in (ours, clean)]
    return [errors[0] / errors[1], 100 * ours.flags[7200:].mean(), 100 * ours.flags[:7200].mean()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rasters", nargs="*", help="elevation GeoTIFFs, which need rasterio")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--rivals", type=int, default=5, help="seeds on which the rivals run too")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + 20)
    command.build()
    columns = "Error | Covered | Over clean fit | Worst | Paper | Tukey | Thin plate"
    print(f"| Outliers | Surface | {columns} |\n" + "|---" * 9 + "|")
    notes = []
    lost = 0
    with Pool() as pool:
        for case, name in ((case, name) for case in CASES for name in NOISES):
            calls = [(case, name, seed, seed in seeds[: arguments.rivals]) for seed in seeds]
            trials = pool.starmap(trial, calls, chunksize=1)
            of = {key: np.array([t[key] for t in trials if key in t]) for key in trials[0]}
            ratios = of["ours"] / of["clean"]
            lost += np.sum(ratios > 10)
            others = [
                np.median(of[k] / of["clean"][: len(of[k])])
                for k in ("paper", "tukey", "plate")
                if k in of
            ]
            cells = [
                f"{np.median(of['ours']):.1e}",
                f"{of['covered'].mean():.1%}",
                *(f"{float(f'{r:.3g}'):,g}" for r in (np.median(ratios), ratios.max(), *others)),
            ]
            print(f"| {case} | {name} | {' | '.join(cells)} |", flush=True)
            if case == "0 %":
                notes.append(
                    f"Clean {name}: {of['flagged'].mean():.2%} flagged, noise "
                    f"{of['noise'].min():.2f} to "
                    f"{of['noise'].max():.2f} of the truth, intervals cover "
                    f"{of['covered'].mean():.1%}"
                )
            if (case, name) == ("13 %", "franke"):
                notes.append(f"Franke with 13 %: the worst error is {of['ours'].max():.1e}")
        radii = np.array(pool.map(sphere, seeds))
        print(
            "",
            *notes,
            f"Draws with over 10 times the error of the clean fit: {lost}",
            f"Sphere: {np.sum(radii < 0.05)} of 20 within 0.05, worst {radii.max():.3f}",
            sep="\n",
        )
        for path in arguments.rasters:
            import rasterio

            with rasterio.open(path) as file:
                raster = file.read(1).astype(float)
            figures = np.array(pool.starmap(terrain, [(raster, seed) for seed in seeds]))
            print(
                f"{os.path.basename(path)}: error over clean fit, % of spikes and of good "
                "points flagged"
            )
            print(
                "  median",
                np.median(figures, 0).round(2),
                "range",
                figures.min(0).round(2),
                figures.max(0).round(2),
            )


if __name__ == "__main__":
    main()
