"""Redraws the pictures of the documentation from the files of `mewls samples`."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import mewls

HERE = Path(__file__).parent
WIDTH = 900
COMMANDS = {
    "fit": "fit franke.csv --plot",
    "raster": "fit dem.tif --plot",
    "curve": "fit gauge.csv --plot",
    "events": "fit logger.csv --plot",
    "volume": "fit network.csv --coords x,y,date --plot",
    "covariates": "fit stations.csv --covariates elevation --plot",
    "weather": "fit weather.csv --each --plot",
    "ground": "ground scan.xyz --plot",
    "baseline": "baseline spectrum.csv --peaks peaks.csv --plot",
    "scan": "fit egg.xyz --shape closed --plot",
    "restore": "restore painting.png --sheet",
    "regions": "regions film.png --pixel-size 0.2 -o",
}


def comparison(folder: Path) -> Figure:
    x, y, z = np.loadtxt(folder / "franke.csv", delimiter=",", skiprows=1).T
    figure = Figure((10, 3.3))
    panels = figure.subplots(1, 3, subplot_kw={"projection": "3d"})
    panels[0].scatter(x, y, z, s=4, c=z, vmin=0, vmax=1.2)
    steps = np.linspace(0.01, 0.99, 70)
    fits = mewls.fit((x, y), z, control=10, ratio=1, smoothing=0), mewls.fit((x, y), z)
    for panel, fit in zip(panels[1:], fits, strict=True):
        heights = fit.spline.grid(steps, steps)
        panel.plot_surface(
            *np.meshgrid(steps, steps, indexing="ij"), heights, cmap="viridis", vmin=0, vmax=1.2
        )
    for panel, title in zip(panels, ["Dirty points", "Least squares", "mewls"], strict=True):
        panel.set(title=title, zlim=(-0.5, 1.6), xticks=[], yticks=[], zticks=[])
    figure.subplots_adjust(0, 0, 1, 0.92, 0)
    return figure


def first_example(page: str) -> dict[str, Any]:
    """The names that the first Python block of a page leaves."""
    names: dict[str, Any] = {}
    exec(re.findall(r"```python\n(.*?)```", (HERE.parent / page).read_text(), re.DOTALL)[0], names)
    return names


def any_model() -> Figure:
    names = first_example("any-model.md")
    t, y, is_outlier = names["t"], names["y"], names["found"].outliers
    figure = Figure((10, 3.3), layout="tight")
    panel = figure.subplots()
    panel.scatter(t[~is_outlier], y[~is_outlier], s=8, label="good points")
    panel.scatter(t[is_outlier], y[is_outlier], s=12, c="C3", marker="x", label="outliers")
    panel.plot(t, y - names["misses"](names["parameters"]), "k", label="mewls")
    panel.plot(t, y - names["fit"](np.ones(len(t))), "C1--", label="least squares")
    panel.set(xlabel="t", ylabel="y")
    panel.legend()
    return figure


def run(line: str, folder: Path) -> None:
    subprocess.run(
        [sys.executable, "-m", "mewls", *line.split()],
        cwd=folder,
        check=True,
        stdout=subprocess.DEVNULL,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        run("samples .", folder)
        figures = {
            "comparison": comparison(folder),
            "any-model": any_model(),
            "python": first_example("python.md")["fit"].plot().figure,
        }
        for name, figure in figures.items():
            figure.savefig(folder / f"{name}.png", dpi=180)
        for name, line in COMMANDS.items():
            run(f"{line} {name}.png", folder)
        for name in [*figures, *COMMANDS]:
            picture = Image.open(folder / f"{name}.png").convert("RGB")
            picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
            # The usual palette would lose a few red dots among so much of a colour scale.
            method = (
                Image.Quantize.MAXCOVERAGE if name in ("volume", "covariates", "weather") else None
            )
            picture.quantize(256, method).save(HERE / f"{name}.png", optimize=True)
