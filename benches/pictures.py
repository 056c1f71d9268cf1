"""The quality of `restore`. `training/masses.py` measures that of `regions`.

CRACKED is a folder of NAME_clean.png and NAME_cracked.png. PAINTINGS have no cracks of their own.
"""

import argparse
import tempfile
from pathlib import Path

import command
import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree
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
    """What is transparent becomes white."""
    picture = Image.open(path).convert("RGBA")
    paper = Image.new("RGBA", picture.size, "white")
    return np.array(Image.alpha_composite(paper, picture), float)[..., :3]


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


def cracked_crop(painting: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """A crop, and the same with cracks 1 to 4 pixels wide around cells of 8 to 60 pixels."""
    side = min(320, *painting.shape[:2])
    top, left = (rng.integers(length - side + 1) for length in painting.shape[:2])
    clean = painting[top : top + side, left : left + side]
    cell = np.exp(rng.uniform(np.log(8), np.log(60)))
    width = rng.uniform(1, min(4, cell / 4))
    seeds = rng.uniform(0, side, (int((side / cell) ** 2), 2))
    bends = ndimage.gaussian_filter(rng.normal(size=(2, side, side)), (0, 5, 5))
    places = (np.indices((side, side)) + 20 * bends).reshape(2, -1).T
    distances, nearest = KDTree(seeds).query(places, 2)
    apart = np.hypot(*(seeds[nearest[:, 1]] - seeds[nearest[:, 0]]).T)
    to_edge = (distances[:, 1] ** 2 - distances[:, 0] ** 2) / (2 * apart)
    cover = np.clip(width / 2 - to_edge + 0.5, 0, 1).reshape(side, side, 1)
    return clean, np.round(clean * (1 - cover * (1 - rng.uniform(0.3, 0.85))))


def restore(picture: Array, *flags: str) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, "before.png"), Path(folder, "after.png")
        Image.fromarray(picture.astype(np.uint8)).save(before)
        command.run("restore", before, "-o", after, *flags)
        return load(after)


def decibels(picture: Array, truth: Array) -> float:
    return float(10 * np.log10(255**2 / np.mean((picture - truth) ** 2)))


def psnr(pictures: list[Array], truths: list[Array]) -> str:
    return f"{np.mean([decibels(a, b) for a, b in zip(pictures, truths, strict=True)]):.1f} dB"


def photographs(folder: Path) -> None:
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


def paintings(paths: list[Path], seed: int) -> None:
    rng = np.random.default_rng(seed)
    whole = [load(path) for path in paths]
    shares = [(restore(painting) != painting).any(2).mean() for painting in whole]
    print(
        f"Uncracked, pixels replaced: median {np.median(shares):.2%}, "
        f"mean {np.mean(shares):.2%}, worst {np.max(shares):.2%}"
    )
    crops = [cracked_crop(painting, rng) for painting in whole for _ in range(10)]
    gains = np.array([decibels(restore(bad), good) - decibels(bad, good) for good, bad in crops])
    print(
        f"Generated cracks: a gain of {gains.mean():.1f} dB; of {len(gains)} crops, "
        f"{np.sum(gains == 0)} are untouched and {np.sum(gains < -0.5)} worse by 0.5 dB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cracked", type=Path)
    parser.add_argument("paintings", type=Path, nargs="+")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    command.build()
    photographs(arguments.cracked)
    paintings(arguments.paintings, arguments.seed)
