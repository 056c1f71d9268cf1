"""The release build of the `mewls` command, called on arrays."""

import io
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from surfaces import Array

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Result:
    report: dict[str, Any]
    flags: Array
    fitted: Array
    errors: Array


def build() -> None:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)


def run(*arguments: object, table: Array | None = None) -> str:
    rows = None if table is None else "\n".join(",".join(map(repr, r)) for r in table.T.tolist())
    command = [ROOT / "target/release/mewls", *map(str, arguments)]
    return subprocess.run(command, input=rows, capture_output=True, text=True, check=True).stdout


def fit(points: Array, at: Array, flags: str = "") -> Result:
    """Fits the rows of `points`, and evaluates the fit and its standard error `at` others."""
    with tempfile.TemporaryDirectory() as folder:
        model, marked = Path(folder, "model.json"), Path(folder, "points.csv")
        outputs = ["-o", model, "--points", marked, "--json", "--threads", 1]
        report = json.loads(run("fit", "-", *outputs, *flags.split(), table=points))
        text = run("eval", model, "--at", "-", "--outside", "clamp", "--standard-error", table=at)
        table = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T
        flagged = np.genfromtxt(marked, delimiter=",", names=True)["outlier"]
    return Result(report, flagged, table[len(at) : -1].squeeze(), table[-1])
