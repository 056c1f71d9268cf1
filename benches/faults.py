"""How much of the damage of real faults is left once the flagged readings are replaced.

Each file is a CSV table with the columns x, perhaps y, z, truth and bad. The right value of a bad
row is its truth, or on a curve without one, the line between the good rows beside it. A file with
no bad row shows the harm to real events. With no files, this times the search for events instead.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage
from surfaces import Array

import mewls
from mewls import _core
from mewls._arrays import Columns
from mewls._options import Settings

# In readings, for a curve and for a raster. Each method gets the best of these for each set.
WINDOWS = [(5, 15, 51, 151, 501, 1501), (3, 7, 15, 31)]
HAMPEL_THRESHOLDS = (3, 6)
# The points that are timed, on a curve and on a surface.
COUNTS = [(10**4, 10**5, 10**6, 10**7), (10**4, 10**5, 10**6)]
# The standard deviation of normal noise, over its median absolute deviation.
MAD_FACTOR = 1.4826


@dataclass
class Labelled:
    places: Array
    readings: Array
    # NaN where it is unknown.
    right: Array

    @classmethod
    def read(cls, path: Path) -> "Labelled":
        table = pd.read_csv(path).query("z > -9999")
        good = table[table.bad == 0]
        truth = table.truth
        if "y" not in table:
            truth = truth.fillna(pd.Series(np.interp(table.x, good.x, good.z), table.index))
        right = truth.where((table.bad > 0) | truth.isna(), table.z)
        return cls(table.filter(["x", "y"]).to_numpy(float), table.z.to_numpy(), right.to_numpy())

    def damage(self, values: Array) -> Array:
        return np.nan_to_num(np.abs(values - self.right))

    def running_median(self, values: Array, window: int) -> Array:
        if self.places.shape[1] == 1:
            return ndimage.median_filter(values, min(window, (len(values) - 2) | 1), mode="mirror")
        cells = tuple((self.places - self.places.min(axis=0)).astype(int).T)
        raster = np.full(np.max(cells, axis=1) + 1, np.nan)
        raster[cells] = values
        nearest = ndimage.distance_transform_edt(np.isnan(raster), return_indices=True)[1]
        return ndimage.median_filter(raster[tuple(nearest)], window, mode="mirror")[cells]

    def hampel(self, window: int) -> Iterator[Array]:
        median = self.running_median(self.readings, window)
        distance = np.abs(self.readings - median)
        scale = MAD_FACTOR * self.running_median(distance, window)
        for threshold in HAMPEL_THRESHOLDS:
            yield np.where(distance > threshold * scale, median, self.readings)

    def repaired(self, width: float | None = None) -> tuple[Array, Array]:
        """With whether each reading is flagged or in a listed event."""
        fit = mewls.fit(self.places, self.readings, width=width)
        return np.where(fit.outliers, fit.fitted, self.readings), fit.outliers | (fit.event_ids > 0)


def figures(data: Labelled, with_peers: bool = True) -> dict[str, float]:
    before = data.damage(data.readings)
    repaired, is_told = data.repaired()
    if not before.any():
        relief = np.abs(data.readings - np.median(data.readings)).sum()
        return {"harm": data.damage(repaired).sum() / relief, "rows told": is_told.mean()}

    def left(values: Array) -> float:
        return data.damage(values).sum() / before.sum()

    told = before[is_told].sum() / before.sum()
    if not with_peers:
        return {"default": left(repaired), "told": told}
    is_curve = data.places.shape[1] == 1
    windows = WINDOWS[0 if is_curve else 1]
    step = np.ptp(data.places) / len(data.readings) if is_curve else 1
    with_width = [data.repaired(window * step)[0] for window in windows]
    return {
        "default": left(repaired),
        "width": min(map(left, [repaired, *with_width])),
        "Hampel": min(left(values) for window in windows for values in data.hampel(window)),
        "told": told,
    }


def speed(dimensions: int, count: int) -> str:
    """The search beside the whole fit, for a smooth shape with spikes and a fault."""
    rng = np.random.default_rng(0)
    places = [np.linspace(0, 1, count)] if dimensions == 1 else list(rng.random((2, count)))
    values = np.sin(7 * places[0]) * np.cos(5 * places[-1]) + 0.01 * rng.standard_normal(count)
    values += (rng.random(count) < 0.05) * rng.uniform(-1, 1, count)
    values += 2 * np.all([np.abs(place - 0.5) < 0.04 for place in places], axis=0)
    settings = Settings({}, [("x", False)] * dimensions)
    start = time.perf_counter()
    _core.Partition.screen(Columns(places, [values], None), settings)
    middle = time.perf_counter()
    mewls.fit(tuple(places), values)
    stage = middle - start
    share = stage / (time.perf_counter() - middle)
    return f"| {dimensions} | {count:,} | {1e9 * stage / count:.0f} | {share:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    files = parser.parse_args().files
    warnings.simplefilter("ignore", mewls.FitWarning)
    if files:
        table = pd.DataFrame({path.stem: figures(Labelled.read(path)) for path in files}).T
        table.loc["Mean"] = table.mean()
        print(table.to_string(float_format="%.3f", na_rep=""))
        return
    print("| Axes | Points | Nanoseconds a point | Share of the fit |\n|---|---|---|---|")
    for dimensions in 1, 2:
        for count in COUNTS[dimensions - 1]:
            print(speed(dimensions, count), flush=True)


if __name__ == "__main__":
    main()
