"""The quality of `restore` and `regions`.

CRACKED is a folder of NAME_clean.png and NAME_cracked.png. FILMS holds the films of the MIAS
database and a truth.csv with the columns file, x, row_from_top and radius.
"""

import argparse
import csv
import json
import math
import tempfile
from pathlib import Path

import command
import numpy as np
from PIL import Image
from scipy import ndimage
from surfaces import Array

# Width in pixels, the factor on the paint (negative to brighten), and the blur.
KINDS = {
    "hairline": (1, 0.5, 0),
    "soft": (2, 0.3, 0.7),
    "shallow": (3, 0.7, 0),
    "wide": (6, 0.45, 0),
    "bright": (2, -0.6, 0),
}


def load(path: Path) -> Array:
    return np.array(Image.open(path).convert("RGB"), float)


def crack(clean: Array, kind: str, seed: int) -> Array:
    """Draws wandering lines over a picture."""
    (width, factor, blur), rng, size = KINDS[kind], np.random.default_rng(seed), clean.shape[:2]
    lines = np.zeros(size)
    for _ in range(lines.size // 3000):
        turns = rng.uniform(0, 7) + np.cumsum(rng.normal(0, 0.15, rng.integers(80, 240)))
        path = rng.random(2) * size + np.cumsum(np.c_[np.cos(turns), np.sin(turns)], 0)
        lines[tuple(path[((path >= 0) & (path < size)).all(1)].astype(int).T)] = 1
    cover = ndimage.gaussian_filter(ndimage.maximum_filter(lines, width), blur)[..., None]
    return np.round(
        clean + cover * (clean * (factor - 1) if factor > 0 else factor * (clean - 255))
    )


def restore(picture: Array, *flags: str) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, "before.png"), Path(folder, "after.png")
        Image.fromarray(picture.astype(np.uint8)).save(before)
        command.run("restore", before, "-o", after, *flags)
        return load(after)


def psnr(pictures: list[Array], truths: list[Array]) -> str:
    each = [
        10 * np.log10(255**2 / np.mean((a - b) ** 2)) for a, b in zip(pictures, truths, strict=True)
    ]
    return f"{np.mean(each):.1f} dB"


def paintings(folder: Path) -> None:
    clean = [load(path) for path in sorted(folder.glob("*_clean.png"))]
    cases = {kind: [crack(c, kind, seed) for seed, c in enumerate(clean)] for kind in KINDS}
    given = {"given": [load(path) for path in sorted(folder.glob("*_cracked.png"))]}
    for kind, cracked in (given | cases).items():
        paper = [restore(c, "--method", "paper") for c in cracked]
        print(
            f"| {kind} | {psnr(cracked, clean)} | {psnr(paper, clean)} | "
            f"{psnr([restore(c) for c in cracked], clean)} |"
        )
    print(f"Clean pixels changed: {np.mean([(restore(c) != c).any(2).mean() for c in clean]):.1%}")


def mammograms(folder: Path) -> None:
    marks = list(csv.DictReader((folder / "truth.csv").read_text().splitlines()))
    ranks, normal = [], []
    for film in dict.fromkeys(mark["file"] for mark in marks):
        regions = json.loads(command.run("regions", folder / film, "--json"))["regions"]
        circles = [
            [float(m[k]) for k in ("x", "row_from_top", "radius")]
            for m in marks
            if m["file"] == film and m["radius"]
        ]
        hits = [any(math.dist((r["x"], r["y"]), c[:2]) <= c[2] for c in circles) for r in regions]
        if circles:
            ranks.append(hits.index(True) + 1 if any(hits) else math.inf)
        else:
            normal.append(len(regions))
    print(
        f"Of {len(ranks)} masses, {ranks.count(1)} come first and "
        f"{sum(r <= 3 for r in ranks)} in the first three"
    )
    print("Regions on the normal films:", normal)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cracked", type=Path)
    parser.add_argument("films", type=Path)
    arguments = parser.parse_args()
    command.build()
    paintings(arguments.cracked)
    mammograms(arguments.films)
