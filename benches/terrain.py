"""The errors of `ground` on the ISPRS filter test samples, as a Markdown table.

FOLDER holds samp*.txt with the columns x, y, z and a label that is 0 for ground.
"""

import io
import sys
from pathlib import Path

import command
import numpy as np

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"usage: terrain.py FOLDER\n\n{__doc__}")
    command.build()
    print("| Sample | Ground missed | Objects accepted | Total error |\n|---|---|---|---|")
    totals = []
    for path in sorted(Path(sys.argv[1]).glob("samp*.txt")):
        *points, labels = np.loadtxt(path, unpack=True)
        text = command.run("ground", "-", "-o", "-", table=np.array(points))
        found = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, usecols=3) == 1
        truth = labels == 0
        totals.append(np.mean(found != truth))
        print(
            f"| {path.stem} | {1 - found[truth].mean():.1%} | {found[~truth].mean():.1%} | "
            f"{totals[-1]:.2%} |"
        )
    print(f"| Mean | | | {np.mean(totals):.2%} |")
