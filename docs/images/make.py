"""Redraws the pictures of the documentation from the files of `mewls samples`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import mewls

HERE = Path(__file__).parent
WIDTH = 900
COMMANDS = {
    "curve": "fit gauge.csv --plot",
    "baseline": "baseline spectrum.csv --plot",
    "scan": "fit egg.xyz --shape closed --plot",
    "restore": "restore painting.png --sheet",
}


def comparison(folder: Path) -> None:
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
    figure.savefig(folder / "comparison.png", dpi=180)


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
        comparison(folder)
        for name, line in COMMANDS.items():
            run(f"{line} {name}.png", folder)
        for name in ["comparison", *COMMANDS]:
            picture = Image.open(folder / f"{name}.png").convert("RGB")
            picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
            picture.quantize(256).save(HERE / f"{name}.png", optimize=True)
