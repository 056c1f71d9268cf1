"""Models on grids and at the rows of tables: means, round cells, rates, masks and clocks."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

import mewls


def rows(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def clock(run):
    """Models of hours² and of 3·hours, from 00:20 to 09:50 on a clock that is 5½ hours ahead."""
    hours = np.arange(2, 60) / 6
    time = pd.Timestamp("2024-05-01", tz="+05:30") + pd.to_timedelta(np.arange(2, 60) * 10, "min")
    pd.DataFrame({"time": time, "a": hours**2, "b": 3 * hours}).to_csv("in.csv", index=False)
    run("fit in.csv --each --control 5 --ratio 1 --smoothing 0 -o m.json")


def test_several_models_give_one_table_of_hourly_means(clock, run):
    found = rows(run("eval m_a.json m_b.json --cell 1h --snap --mean"))
    assert list(found) == ["time", "a", "b"]
    assert list(found.time) == [f"2024-05-01T{hour:02}:00:00+05:30" for hour in range(10)]
    start, end = np.clip([np.arange(10), np.arange(1, 11)], 1 / 3, 59 / 6)
    assert_allclose(found.a, (end**3 - start**3) / 3 / (end - start), atol=1e-7)
    assert_allclose(found.b, 1.5 * (start + end), atol=1e-7)
    same = mewls.resample(
        [*map(mewls.load, ["m_a.json", "m_b.json"])], cell="1h", snap=True, mean=True
    )
    assert_allclose(same, found[["a", "b"]])
    assert (same.index == pd.to_datetime(found.time)).all()


def test_rates_are_by_the_unit_that_is_asked_for(clock, run):
    assert_allclose(rows(run("eval m_b.json --grid 3 --per h")).iloc[:, 1], 3)
    assert_allclose(
        rows(run("eval m_a.json --grid 3 --per d --derivative 2")).iloc[:, 1], 2 * 24**2
    )


def test_appended_rows_keep_their_cells_and_their_clock(clock, run):
    Path("at.csv").write_text("bottle,time\n007,2024-04-30T20:30:00Z\n008,2024-04-30T21:30:00Z\n")
    lines = run("eval m_b.json --at at.csv --append").splitlines()
    assert lines[0] == "bottle,time,b" and lines[1].startswith("007,2024-04-30T20:30:00Z,")
    found = rows(run("eval m_b.json --at at.csv"))
    assert_allclose(found.b, [6, 9])
    assert found.time[0] == "2024-04-30T20:30:00Z"
    Path("at.csv").write_text("time\n2024-05-01 02:00\n")
    assert "no offset" in run.call("eval m_b.json --at at.csv").stderr


def test_cells_of_a_map_are_round_averaged_and_masked(run, rng):
    x, y = rng.uniform(0.7, 19.2, (2, 400))
    mewls.fit((x, y), x * x + y, control=4, ratio=1, smoothing=0, crs=25832).spline.save("m.json")
    rings = [
        [[2, 2], [18, 2], [18, 18], [2, 18], [2, 2]],
        [[6, 6], [10, 6], [10, 8], [6, 8], [6, 6]],
    ]
    Path("site.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    run("eval m.json --cell 2 --snap --mean --inside site.geojson -o o.tif")
    with rasterio.open("o.tif") as file:
        assert file.bounds == (0, 0, 20, 20)
        found = file.read(1)
    x, y = np.meshgrid(np.arange(1, 20, 2), np.arange(19, 0, -2))
    inside = (abs(x - 10) < 8) & (abs(y - 10) < 8) & ~((abs(x - 8) < 2) & (y == 7))
    assert_array_equal(np.isfinite(found), inside)
    assert_allclose(found[inside], (x * x + 1 / 3 + y)[inside])


def test_models_over_other_coordinates_are_refused(clock, run, rng):
    mewls.fit(rng.random((50, 2)), rng.random(50)).spline.save("map.json")
    run.refuses("eval m_a.json map.json --grid 5", "map")
