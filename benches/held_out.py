"""The default fit's error on held-out points of real data, over that of the best plain peer.

Each file is a CSV table with a header, and the columns x, y or x, y, z. The peers always get the
clean points. The fit gets those, and then the same with spikes in 5 % of the values.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import interpolate, ndimage
from surfaces import Array

import mewls

MOST_TESTED = 4000


@dataclass
class Fold:
    places: Array
    values: Array
    test_places: Array
    test_values: Array


def folds(table: Array) -> Iterator[Fold]:
    """Ten folds of a small set, five of a middling one, and the first fifth of a large one."""
    count = 10 if len(table) < 100 else 5
    places = table[:, :-1] - table[:, :-1].min(axis=0)
    for first in range(count if len(table) <= 3000 else 1):
        test = np.arange(first, len(table), count)
        known = np.delete(np.arange(len(table)), test)
        test = test[:MOST_TESTED]
        yield Fold(places[known], table[known, -1], places[test], table[test, -1])


def curve_peers(fold: Fold) -> dict[str, Array]:
    x = fold.places[:, 0]
    at = fold.test_places[:, 0]
    distinct, which, repeats = np.unique(x, return_inverse=True, return_counts=True)
    means = np.bincount(which, fold.values) / repeats
    order = np.argsort(x)
    medians = ndimage.median_filter(fold.values[order], size=7, mode="mirror")
    guesses = {
        "linear": np.interp(at, distinct, means, left=np.nan, right=np.nan),
        "running median": np.interp(at, x[order], medians),
    }
    step = np.median(np.diff(distinct))
    for weight in (0.01, 1, 100, 10_000) if len(distinct) >= 5 else ():
        spline = interpolate.make_smoothing_spline(distinct / step, means, repeats, weight)
        guesses[f"smoothing spline {weight:g}"] = spline(at / step)
    return guesses


def surface_peers(fold: Fold) -> dict[str, Array]:
    distinct, first = np.unique(fold.places, axis=0, return_index=True)
    values = fold.values[first]
    step = np.sqrt(np.ptp(distinct, axis=0).prod() / len(distinct))
    guesses = {"linear": interpolate.griddata(distinct, values, fold.test_places)}
    for weight in 1e-4, 0.1:
        plate = interpolate.RBFInterpolator(distinct / step, values, 50, weight)
        guesses[f"thin plate {weight:g}"] = plate(fold.test_places / step)
    return guesses


def spikes(rng: np.random.Generator, count: int) -> Array:
    """In standard deviations: 0, or from 3 to 10 to either side."""
    is_spiked = rng.random(count) < 0.05
    return is_spiked * rng.choice([-1, 1], count) * rng.uniform(3, 10, count)


def ratios(table: Array, rng: np.random.Generator) -> tuple[list[float], str]:
    """The clean and the spiked fit's errors over the best peer's, and that peer's name."""
    misses: dict[str, list[Array]] = {}
    table = rng.permutation(table)
    for fold in folds(table):
        guesses = (curve_peers if table.shape[1] == 2 else surface_peers)(fold)
        is_inside = np.isfinite(guesses["linear"])
        spiked = fold.values + table[:, -1].std() * spikes(rng, len(fold.values))
        for name, values in ("clean", fold.values), ("spiked", spiked):
            spline = mewls.fit(tuple(fold.places.T), values).spline
            guesses[name] = spline(*fold.test_places.T, outside="clamp")
        for name, guess in guesses.items():
            misses.setdefault(name, []).append((guess - fold.test_values)[is_inside])
    errors = {name: np.sqrt(np.mean(np.hstack(each) ** 2)) for name, each in misses.items()}
    ours = [errors.pop("clean"), errors.pop("spiked")]
    best = min(errors, key=errors.__getitem__)
    return [error / errors[best] for error in ours], best


def instability(table: Array, rng: np.random.Generator) -> float:
    """How far the flagged share moves when 2 % of the points are dropped, in percentage points."""
    fewer = rng.permutation(table)[round(0.02 * len(table)) or 1 :]
    fits = [mewls.fit(tuple(rows[:, :-1].T), rows[:, -1]) for rows in (table, fewer)]
    return 100 * abs(fits[0].outliers.mean() - fits[1].outliers.mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--stability", action="store_true", help=instability.__doc__.replace("%", "%%")
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mewls.FitWarning)
    tables = {path.stem: np.loadtxt(path, delimiter=",", skiprows=1) for path in arguments.files}
    if arguments.stability:
        print("| Set | Change of the flagged share |\n|---|---|")
        for name, table in tables.items():
            change = instability(table, np.random.default_rng(arguments.seed))
            print(f"| {name} | {change:.2f} |", flush=True)
        return
    print("| Set | Points | Clean | Spiked | Best peer |\n|---|---|---|---|---|")
    rows = []
    for name, table in tables.items():
        (clean, spiked), peer = ratios(table, np.random.default_rng(arguments.seed))
        rows.append([clean, spiked])
        print(f"| {name} | {len(table):,} | {clean:.2f} | {spiked:.2f} | {peer} |", flush=True)
    for name, row in ("Geometric mean", np.exp(np.log(rows).mean(0))), ("Worst", np.max(rows, 0)):
        print(f"| {name} | | {row[0]:.2f} | {row[1]:.2f} | |")


if __name__ == "__main__":
    main()
