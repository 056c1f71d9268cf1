"""The files that each model is trained on, as inputs.csv lists them."""

import csv
import hashlib
from pathlib import Path

LIST = Path(__file__).with_name("inputs.csv")


def listed(model: str, role: str, folders: list[Path]) -> list[Path]:
    """Each is found by its name and its checksum, anywhere under the `folders`."""
    rows = csv.DictReader(LIST.read_text().splitlines())
    return [found(row, folders) for row in rows if (row["model"], row["role"]) == (model, role)]


def found(row: dict[str, str], folders: list[Path]) -> Path:
    for path in (path for folder in folders for path in folder.rglob(row["file"])):
        if hashlib.sha256(path.read_bytes()).hexdigest() == row["sha256"]:
            return path
    raise SystemExit(f"no {row['file']} there has the listed checksum; get it from {row['source']}")
