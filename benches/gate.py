"""The accuracy of the default fit beside stored figures. Run it after any change to the core.

It fails if the mean of a table is over 2 % worse than the stored one, or a real set over 8 %.
The folder of real data has the sets of held_out.py in series, surfaces and uneven, and those of
faults.py in dirty and storms. Without it, only the generated data is fitted.
"""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

# Each process of the pool has one core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["RAYON_NUM_THREADS"] = "1"

import faults
import held_out
import numpy as np
import signals
import surfaces

import mewls

STORED = Path(__file__).with_suffix(".json")
MEAN_SLACK = 1.02
SET_SLACK = 1.08
# Shares that differ by less than this are the same, however small they are.
SHARE_FLOOR = 0.002
HELD_OUT = ("series", "surfaces", "uneven")
FAULTS = ("dirty", "storms")
TABLES = (*HELD_OUT, *FAULTS, "signals", "accuracy")

# By column. Each is an error, so less is better.
Figures = dict[str, float]
Tables = dict[str, dict[str, Figures]]


@dataclass
class Row:
    table: str
    name: str
    measure: Callable[[], Figures]


def held_out_errors(path: Path, seed: int) -> Figures:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    errors = held_out.errors(table, np.random.default_rng(seed), with_peers=False)["mewls"]
    clean, spiked = errors / table[:, -1].std()
    return {"clean": clean, "spiked": spiked}


def damage(path: Path) -> Figures:
    figures = faults.figures(faults.Labelled.read(path), with_peers=False)
    if "told" in figures:
        figures["untold"] = 1 - figures.pop("told")
    return figures


def signal_errors(name: str, seed: int) -> Figures:
    truth = signals.truths()[name]
    seeds = range(1000 + 100 * seed, 1010 + 100 * seed)
    return {
        column: np.mean([signals.error(truth, share, each) for each in seeds])
        for column, share in {"clean": 0, "spiked": 0.1}.items()
    }


def surface_errors(case: str, name: str, seed: int) -> Figures:
    """The geometric mean shows the draws that go wrong, which the median hides."""
    steps = np.linspace(0, 1, 51)
    truth = getattr(surfaces, name)(steps[:, None], steps)
    errors = []
    for each in range(1000 + 100 * seed, 1020 + 100 * seed):
        x, y, z = np.hstack(surfaces.draw(np.random.default_rng(each), case, name))
        fitted = mewls.fit((x, y), z, domain=(0, 1)).spline.grid(steps, steps)
        errors.append(np.mean((fitted - truth) ** 2))
    return {"median": np.median(errors), "geometric mean": np.exp(np.log(errors).mean())}


def rows(folder: Path | None, seed: int) -> Iterator[Row]:
    for table in (*HELD_OUT, *FAULTS) if folder else ():
        measure = partial(held_out_errors, seed=seed) if table in HELD_OUT else damage
        for path in sorted((folder / table).glob("*.csv")):
            yield Row(table, path.stem, partial(measure, path))
    for name in signals.truths():
        yield Row("signals", name, partial(signal_errors, name, seed))
    for case in surfaces.CASES:
        for name in surfaces.NOISES:
            yield Row("accuracy", f"{name}, {case}", partial(surface_errors, case, name, seed))


def measured(row: Row) -> Figures:
    warnings.simplefilter("ignore", mewls.FitWarning)
    return {column: float(f"{figure:.4g}") for column, figure in row.measure().items()}


def compare(table: str, now: dict[str, Figures], stored: dict[str, Figures]) -> list[str]:
    """Prints the table, and gives what has become too much worse."""
    are_shares = table in FAULTS
    names = [name for name in now if name in stored]
    columns = list(now[names[0]]) if names else []
    print(f"\n| {table} |", *(f"{column} | stored | ratio |" for column in columns))
    print("|---" * (1 + 3 * len(columns)) + "|")
    pairs = {
        name: np.array([[now[name][column], stored[name][column]] for column in columns])
        for name in names
    }
    each = np.array(list(pairs.values()))
    pairs["Mean"] = each.mean(axis=0) if are_shares else np.exp(np.log(each).mean(axis=0))
    failures = []
    for name, figures in pairs.items():
        slack = MEAN_SLACK if name == "Mean" else SET_SLACK
        is_judged = name == "Mean" or table in (*HELD_OUT, *FAULTS)
        cells = []
        for column, (new, old) in zip(columns, figures, strict=True):
            ratio = new / old if old else 1 + new
            cells.append(f"{new:.3g} | {old:.3g} | {ratio:.3f} |")
            if is_judged and new > slack * old + are_shares * SHARE_FLOOR:
                failures.append(f"{table}, {name}, {column}: {ratio:.3f}")
        print(f"| {name} |", *cells)
    return failures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the real data")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--seed", type=int, default=0, help="the stored figures are for 0")
    parser.add_argument("--stored", type=Path, default=STORED, help="the file of stored figures")
    parser.add_argument("--store", action="store_true", help="put these figures in that file")
    arguments = parser.parse_args()
    chosen = [r for r in rows(arguments.folder, arguments.seed) if r.table in arguments.tables]
    now: Tables = {}
    with ProcessPoolExecutor() as pool:
        for row, figures in zip(chosen, pool.map(measured, chosen), strict=True):
            now.setdefault(row.table, {})[row.name] = figures
    stored: Tables = json.loads(arguments.stored.read_text()) if arguments.stored.exists() else {}
    if arguments.store:
        stored |= now
        arguments.stored.write_text(json.dumps(stored, indent=1) + "\n")
    failures = [each for table in now for each in compare(table, now[table], stored[table])]
    print("", *(failures or ["Nothing is too much worse."]), sep="\n")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
