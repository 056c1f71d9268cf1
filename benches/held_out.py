"""The default fit's error on held-out points of real data, over that of the best plain peer.

Each file is a CSV table with a header, and the columns x, y or x, y, z. Each method gets the clean
points, and then the same with spikes in 5 % of the values. The best peer is that on clean points.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import interpolate, ndimage, spatial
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


def inside(fold: Fold) -> Array:
    """Whether each tested place lies within the hull of the known ones."""
    if fold.places.shape[1] == 1:
        at = fold.test_places[:, 0]
        return (fold.places.min() <= at) & (at <= fold.places.max())
    corners = fold.places[spatial.ConvexHull(fold.places).vertices]
    return spatial.Delaunay(corners).find_simplex(fold.test_places) >= 0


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
        guesses[f"smoothing spline: {weight:g}"] = spline(at / step)
    return guesses


def surface_peers(fold: Fold) -> dict[str, Array]:
    distinct, first = np.unique(fold.places, axis=0, return_index=True)
    values = fold.values[first]
    step = np.sqrt(np.ptp(distinct, axis=0).prod() / len(distinct))
    guesses = {"linear": interpolate.griddata(distinct, values, fold.test_places)}
    for weight in 1e-4, 0.1:
        plate = interpolate.RBFInterpolator(distinct / step, values, 50, weight)
        guesses[f"thin plate: {weight:g}"] = plate(fold.test_places / step)
    return guesses


def spikes(rng: np.random.Generator, count: int) -> Array:
    """In standard deviations: 0, or from 3 to 10 to either side."""
    is_spiked = rng.random(count) < 0.05
    return is_spiked * rng.choice([-1, 1], count) * rng.uniform(3, 10, count)


def errors(table: Array, rng: np.random.Generator, with_peers: bool = True) -> dict[str, Array]:
    """Each method's clean and spiked error. A peer gets the best of its settings each time."""
    peers = curve_peers if table.shape[1] == 2 else surface_peers
    misses: dict[str, tuple[list[Array], list[Array]]] = {}
    table = rng.permutation(table)
    for fold in folds(table):
        spiked = fold.values + table[:, -1].std() * spikes(rng, len(fold.values))
        is_inside = inside(fold)
        for kind, values in enumerate([fold.values, spiked]):
            guesses = peers(replace(fold, values=values)) if with_peers else {}
            spline = mewls.fit(tuple(fold.places.T), values).spline
            guesses["mewls"] = spline(*fold.test_places.T, outside="clamp")
            for name, guess in guesses.items():
                miss = (guess - fold.test_values)[is_inside]
                misses.setdefault(name, ([], []))[kind].append(miss)
    least: dict[str, Array] = {}
    for name, kinds in misses.items():
        method = name.partition(":")[0]
        own = [np.sqrt(np.nanmean(np.hstack(each) ** 2)) for each in kinds]
        least[method] = np.minimum(own, least.get(method, np.inf))
    return least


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
    ratios: dict[str, list[Array]] = {}
    for name, table in tables.items():
        found = errors(table, np.random.default_rng(arguments.seed))
        peer = min(found.keys() - {"mewls"}, key=lambda method: found[method][0])
        for method, own in found.items():
            ratios.setdefault(method, []).append(own / found[peer][0])
        clean, spiked = ratios["mewls"][-1]
        print(f"| {name} | {len(table):,} | {clean:.2f} | {spiked:.2f} | {peer} |", flush=True)
    print("\n| Geometric mean (worst) | Clean | Spiked |\n|---|---|---|")
    for method, rows in ratios.items():
        pairs = zip(np.exp(np.log(rows).mean(0)), np.max(rows, 0), strict=True)
        print(f"| {method} |", *(f"{mean:.2f} ({worst:.2f}) |" for mean, worst in pairs))


if __name__ == "__main__":
    main()
