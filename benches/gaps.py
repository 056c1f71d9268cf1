"""What `validate=True` reports for each of some CSV files with the columns x,y or x,y,z.

Errors are over those of linear interpolation. Sets of under 150 points are left out.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import mewls


def figures(table: np.ndarray) -> list[float]:
    """The error and the coverage at single points, and the same in gaps."""
    found = mewls.fit(table[:, :-1].squeeze(), table[:, -1], validate=True).validation or {}
    pairs = ([own["error"] / own["linear_error"], own["coverage"]] for own in found.values())
    return [figure for pair in pairs for figure in pair]


def main() -> None:
    warnings.simplefilter("ignore", mewls.FitWarning)
    tables = {Path(path).stem: np.loadtxt(path, delimiter=",", skiprows=1) for path in sys.argv[1:]}
    rows = {name: figures(table) for name, table in tables.items() if len(table) >= 150}
    each = np.array(list(rows.values()))
    rows["Geometric mean"] = np.exp(np.log(each).mean(axis=0))
    rows["Least"], rows["Greatest"] = each.min(axis=0), each.max(axis=0)
    print("| Set | Error at points | Covered | Error in gaps | Covered |\n" + "|---" * 5 + "|")
    for name, row in rows.items():
        print(f"| {name} |", *(f"{figure:.3f} |" for figure in row))


if __name__ == "__main__":
    main()
