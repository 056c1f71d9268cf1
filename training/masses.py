"""Fits the weights of the score of `regions`, and cross-validates them film by film.

FOLDERS hold the films of inputs.csv, and its truth.csv with the columns file, x, row_from_top and
radius. A film without a circle there is normal. It needs SciPy, Pillow and mewls itself.
"""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from inputs import listed
from lines import Array
from PIL import Image
from scipy.optimize import minimize

import mewls

WEIGHTS = Path(__file__).parents[1] / "crates/mewls-apps/src/regions/weights.json"
FALSE_MARKS = [0.1, 0.25, 0.5, 1, 2, 3]
# Scores are the fifth root of the odds, which keeps them to a size that is easy to read.
ROOT = 5


@dataclass(eq=False)
class Film:
    circles: Array
    """The centre and the radius of each spot."""
    measures: Array
    is_mass: Array
    is_normal: bool

    def marks(self, weights: Array) -> list[int]:
        """The best spots that do not overlap, best first."""
        left = np.argsort(-self.measures @ weights)
        kept = []
        while len(left):
            kept.append(left[0])
            gaps = np.hypot(*(self.circles[left, :2] - self.circles[left[0], :2]).T)
            left = left[gaps >= 0.9 * (self.circles[left, 2] + self.circles[left[0], 2])]
        return kept


def read(folders: list[Path]) -> list[Film]:
    truth = list(csv.DictReader(listed("regions", "truth", folders)[0].read_text().splitlines()))
    films = []
    for path in listed("regions", "film", folders):
        grey = np.array(Image.open(path).convert("L"), float)
        spots = mewls._core.mass_measures((grey.ravel(), grey.shape[::-1], 1)).reshape(-1, 8)
        masses = [row for row in truth if row["file"] == path.name and row["radius"]]
        is_mass = np.zeros(len(spots), bool)
        for mass in masses:
            gaps = spots[:, :2] - [float(mass["x"]), float(mass["row_from_top"])]
            is_mass |= np.hypot(*gaps.T) <= float(mass["radius"])
        films.append(Film(spots[:, :3], spots[:, 3:].astype(float), is_mass, not masses))
    return films


def fit(films: list[Film]) -> Array:
    """Logistic regression of each mass's best spot against the marks on normal films.

    The constant comes last, and gives 0 to the mark that is met once on a normal film.
    """
    normal = [film for film in films if film.is_normal]
    masses = [film.measures[film.is_mass] for film in films if film.is_mass.any()]
    everything = np.concatenate([film.measures for film in films])
    spread = everything.std(0)
    weights = np.array([1.0, 1, 1, 0, 0])
    for _ in range(3):
        false = np.concatenate([film.measures[film.marks(weights)] for film in normal])
        true = np.array([spots[np.argmax(spots @ weights)] for spots in masses])
        rows = (np.r_[true, false] - everything.mean(0)) / spread
        signs = np.r_[np.ones(len(true)), -np.ones(len(false))]

        def loss(guess: Array, rows: Array = rows, signs: Array = signs) -> float:
            odds = rows @ guess[1:] + guess[0]
            return float(np.logaddexp(0, -signs * odds).sum() + guess[1:] @ guess[1:] / 2)

        weights = minimize(loss, np.zeros(6)).x[1:] / spread / ROOT
    false = np.concatenate([film.measures[film.marks(weights)] @ weights for film in normal])
    return np.r_[weights, -np.sort(false)[-len(normal)]]


def cross_validate(films: list[Film]) -> None:
    false, true = [], []
    for film in films:
        *weights, constant = fit([other for other in films if other is not film])
        marks = film.marks(np.array(weights))
        scores = np.exp(film.measures[marks] @ weights + constant)
        if film.is_normal:
            false += list(scores)
        else:
            true.append(scores[film.is_mass[marks]].max(initial=0))
    normal_count = len(films) - len(true)
    for rate in FALSE_MARKS:
        least = sorted(false, reverse=True)[int(rate * normal_count)]
        found = sum(score > least for score in true)
        print(f"{rate} false marks on a normal film: {found} of {len(true)}, over {least:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    films = read(parser.parse_args().folders)
    WEIGHTS.write_text(f"{fit(films).round(3).tolist()}\n")
    cross_validate(films)
