"""The peaks that stand on a baseline, against the shapes that they were drawn from."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mewls

X = np.linspace(0, 1000, 2000)
DRIFT = 40 + 25 * np.sin(X / 300)
SHAPES = {
    "bell": lambda z: np.exp(-4 * np.log(2) * z * z),
    "lorentz": lambda z: 1 / (1 + 4 * z * z),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_peak_has_its_place_height_width_and_area(shape, sign, rng):
    truth = np.array([[200, 60, 8], [470, 150, 14], [800, 40, 6]]) * [1, sign, 1]
    peaks = [height * SHAPES[shape]((X - place) / width) for place, height, width in truth]
    y = DRIFT + sum(peaks) + rng.normal(0, 0.5, len(X))
    found = mewls.baseline(y[::-1], X[::-1], side="above" if sign > 0 else "below").to_frame()
    assert_allclose(found.position, truth[:, 0], atol=0.2)
    assert_allclose(found[["height", "width"]], truth[:, 1:], 0.04)
    assert_allclose(found.area, np.trapezoid(peaks, X), 0.05)


def test_a_valley_of_one_point_parts_two_peaks(rng):
    places = X[[1000, 1004]]
    y = DRIFT + sum(100 * SHAPES["bell"](X - place) for place in places)
    found = mewls.baseline(y + rng.normal(0, 0.1, len(X)), X).to_frame()
    assert_allclose(found.position, places, atol=0.1)


def test_noise_has_no_peaks(rng):
    spectra = DRIFT + rng.normal(0, 1, (30, len(X))) * np.linspace(1, 3, len(X))
    assert len(mewls.baseline(spectra, X, axis=1).peaks) < 3


def test_a_batch_shares_one_width_and_keeps_its_names(run, rng):
    widths = {"thin": 5, "middle": 20, "=wide": 60}
    columns = {
        name: DRIFT + 80 * SHAPES["bell"]((X - 500) / width) + rng.normal(0, 0.5, len(X))
        for name, width in widths.items()
    }
    pd.DataFrame({"wavelength": X} | columns).to_csv("in.csv", index=False)
    shared = run("baseline in.csv --each --peaks peaks.csv --json")["groups"]
    own = run("baseline in.csv --each --own-widths --json")["groups"]
    assert {group["width"] for group in shared} == {np.median([group["width"] for group in own])}
    listed = pd.read_csv("peaks.csv")
    assert list(listed["sample"]) == ["thin", "middle", "'=wide"]
    assert_allclose(listed.width, list(widths.values()), 0.03)
    same = mewls.baseline(pd.DataFrame(columns, X), axis=0).to_frame()
    assert list(same["sample"]) == list(widths)
    assert_allclose(same.area, listed.area)
