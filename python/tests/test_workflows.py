"""The whole jobs of the manual give the answers that their sample files were made from."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose

PAGE = Path(__file__).resolve().parents[2] / "docs/jobs.md"


@pytest.fixture
def follow(run, sample_files):
    def section(title, *more):
        text = re.search(rf"## {title}.*?```sh\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]
        *first, last = re.findall("^mewls (.*)", text, re.MULTILINE)
        assert len(first) < 3
        for line in first:
            run(line)
        return run(last, *more)

    return section


def test_a_logger_file_becomes_a_clean_hourly_table(follow):
    follow("A logger file")
    hourly = pd.read_csv("hourly.csv")
    assert hourly.time[0] == "2024-07-01T00:00:00+02:00" and len(hourly) == 14 * 24
    day = (np.arange(len(hourly)) + 0.5) / 24
    warmth = 3 * np.sin(day / 2) - 5 * np.cos(2 * np.pi * day)
    assert_allclose(hourly.temperature, 18 + warmth, atol=0.3)
    assert_allclose(hourly.humidity, 60 - 3 * warmth, atol=1.5)
    assert_allclose(hourly.pressure, 1010 + 8 * np.cos(day / 1.5), atol=0.3)


def test_a_folder_of_spectra_becomes_peak_areas(follow):
    follow("A folder of spectra")
    areas = pd.read_csv("peaks.csv").groupby("sample").area.apply(list)
    shapes = np.sqrt(2 * np.pi) * np.array([9 * 220, 14 * 150, 5 * 420, 22 * 170, 12 * 260])
    for batch in 1, 2, 3:
        assert_allclose(areas[f"batch{batch}"], batch * shapes, 0.05)


def test_two_surveys_and_a_boundary_become_cut_and_fill(follow):
    found = json.loads(follow("Two surveys", "--json"))
    # A bell of height h and width s holds 2π·h·s².
    assert_allclose(
        [found["above"], found["below"]], [2 * np.pi * 4 * 64, 2 * np.pi * 3 * 49], 0.05
    )
    assert abs(found["net"] - 2 * np.pi * (256 - 147)) < 3 * found["standard_error"] + 2


def test_lidar_tiles_become_terrain_and_canopy(follow):
    follow("Lidar tiles")
    with rasterio.open("terrain.tif") as terrain, rasterio.open("canopy.tif") as canopy:
        assert terrain.transform == canopy.transform
        x, y = np.reshape(
            terrain.xy(*np.indices(terrain.shape).reshape(2, -1)), (2, *terrain.shape)
        )
        levels, heights = terrain.read(1), canopy.read(1)
    hills = 300 + 0.08 * x + 4 * np.sin(x / 31) * np.cos(y / 23)
    assert np.quantile(np.abs(levels - hills), 0.99) < 0.3
    assert np.isfinite(heights).mean() > 0.999
    assert_allclose(heights[(abs(x - 60) < 13) & (abs(y - 50) < 8)], 6, atol=0.3)
    assert np.mean(heights[y > 123] < 2) < 0.01 and np.nanmax(heights[(y < 115) & (x > 80)]) < 0.5
