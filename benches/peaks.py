"""The peaks of `mewls.baseline` against the true ones: python benches/peaks.py SPECTRA.py [FIRST].

SPECTRA.py generates spectra from a seed, and draws each peak with `_peak`. This takes 200 seeds
from FIRST. A peak is separate if the others add under 5 % of its height within a width of its top.
"""

import importlib.util
import sys
from typing import Any

import numpy as np

import mewls


def truth(generator: Any, seed: int) -> tuple[Any, ...]:
    """x, y, the noise, and a row for each true peak."""
    drawn = []
    draw = generator._peak
    generator._peak = lambda *arguments: drawn.append(draw(*arguments)) or drawn[-1]
    x, y, _, noise, total = generator._parts(seed)
    generator._peak = draw
    # The generator may have discarded its first sets. The last few shapes add up to the total.
    for count in range(1, 42):
        shapes = np.array(drawn[-count:])
        heights = np.linalg.lstsq(shapes.T, total, rcond=None)[0]
        if np.abs(heights @ shapes - total).max() < 1e-7 * total.max():
            break
    return x, y, noise, heights[:, None] * shapes


def judge(x: Any, noise: Any, rows: Any, found: list[dict[str, float]]) -> tuple[list[float], int]:
    """The relative error in area of each clear and separate peak, and the false peaks."""
    errors = []
    is_true = np.zeros(len(found), bool)
    positions = np.array([peak["position"] for peak in found])
    for row in rows:
        top = row.argmax()
        width = (row > row[top] / 2).sum() * (x[1] - x[0])
        is_true |= np.abs(positions - x[top]) < width
        others = (rows.sum(0) - row)[np.abs(x - x[top]) <= width]
        if row[top] > 10 * noise[top] and others.max() < 0.05 * row[top]:
            near = np.flatnonzero(np.abs(positions - x[top]) < width / 2)
            areas = [found[k]["area"] / np.trapezoid(row, x) - 1 for k in near]
            errors.append(min(areas, key=abs, default=np.nan))
    return errors, np.sum(~is_true)


def main() -> None:
    source = importlib.util.spec_from_file_location("spectra", sys.argv[1])
    generator = importlib.util.module_from_spec(source)
    source.loader.exec_module(generator)
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    errors, false = [], []
    for seed in range(first, first + 200):
        x, y, noise, rows = truth(generator, seed)
        own, count = judge(x, noise, rows, mewls.baseline(y, x).peaks)
        errors += own
        false.append(count)
    sizes = 100 * np.abs(errors)
    print(
        f"{np.isfinite(sizes).sum()} of {len(sizes)} found, {np.mean(false):.3f} false a spectrum"
    )
    print(
        "error in area: median {:.2f} %, 90 % under {:.1f} %".format(
            *np.nanpercentile(sizes, [50, 90])
        )
    )


if __name__ == "__main__":
    main()
