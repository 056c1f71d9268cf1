"""From the tiles of a survey to its terrain, on generated scans."""

from pathlib import Path

import laspy
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import from_origin

import mewls

ORIGIN = np.array([5e5, 4e6, 0])


def hills(x, y):
    return 50 + 0.05 * x + 4 * np.sin(x / 40) * np.cos(y / 55)


def write(path, points, form=6, **fields):
    header = laspy.LasHeader(version="1.4", point_format=form)
    header.scales = [0.001] * 3
    header.offsets = ORIGIN
    file = laspy.LasData(header)
    file.xyz = points + ORIGIN
    for name, values in fields.items():
        file[name] = values
    file.write(path)


def raster(path):
    """Its values, and x and y of its cells from the origin."""
    with rasterio.open(path) as file:
        rows, columns = np.indices(file.shape) + 0.5
        x, y = file.transform * (columns, rows)
        return file.read(1), x - ORIGIN[0], y - ORIGIN[1]


def town(rng, width, length):
    x, y = rng.uniform(0, [width, length], (int(1.5 * width * length), 2)).T
    height = 8.0 * ((x % 70 > 45) & (y % 50 > 28))
    return np.c_[x, y, hills(x, y) + height + rng.normal(0, 0.02, len(x))], height


@pytest.mark.parametrize("form", [1, 6])
def test_withheld_points_are_skipped(form, run, rng):
    x, y = rng.uniform(0, 60, (2, 8000))
    is_withheld = np.hypot(x - 30, y - 30) < 8
    write("in.laz", np.c_[x, y, hills(x, y) - 3 * is_withheld], form, withheld=is_withheld)
    assert run("ground in.laz -o out.laz --dtm t.tif --json")["skipped"] == is_withheld.sum()
    assert_array_equal(laspy.read("out.laz").classification, 2 * ~is_withheld)
    levels, *places = raster("t.tif")
    assert np.abs(levels - hills(*places)).max() < 0.3
    assert run("fit in.laz --control 6 -o m.json --json")["skipped"] == is_withheld.sum()
    assert len(run("eval m.json --at in.laz").splitlines()) == 1 + np.sum(~is_withheld)


def test_a_sparse_scan_of_a_forest_keeps_to_the_ground(rng):
    x, y = rng.uniform(0, 400, (2, 14_000))
    height = (
        (rng.random(len(x)) > 0.06)
        * (16 + 3 * np.sin(x / 3) * np.sin(y / 4))
        * rng.beta(5, 1.5, len(x))
    )
    found = mewls.ground(np.c_[x, y, hills(x, y) + height], objects=height * rng.random(len(x)) > 8)
    assert np.mean(height[found.ground] > 1) < 0.03 and found.ground[height == 0].mean() > 0.9


def test_a_few_high_points_raise_no_mound(rng):
    x, y = rng.uniform(0, 200, (2, 12_000))
    points = np.c_[x, y, hills(x, y)][np.hypot(x - 100, y - 100) > 20]
    lone = np.c_[rng.normal(100, 2, (10, 2)), np.full(10, hills(100, 100) + 12)]
    assert abs(mewls.ground(np.r_[points, lone]).terrain(100, 100) - hills(100, 100)) < 1


@pytest.mark.parametrize("has_returns", [True, False])
def test_a_lake_is_level_and_keeps_its_class(has_returns, run, rng):
    x, y = rng.uniform(0, 200, (2, 15_000))
    shore = np.hypot(x - 100, y - 100) - 35
    points = np.c_[x, y, 100 + 0.3 * np.maximum(shore, 0) + rng.normal(0, 0.04, len(x))]
    classes = np.where(shore < 0, 9, 1)
    chosen = (shore > 0) | has_returns
    write("in.las", points[chosen], classification=classes[chosen])
    run("ground in.las -o out.las --dtm t.tif")
    levels, across, along = raster("t.tif")
    assert np.abs(levels[np.hypot(across - 100, along - 100) < 30] - 100).max() < (
        0.05 if has_returns else 0.4
    )
    assert (
        np.mean(laspy.read("out.las").classification == np.where(shore < 0, 9, 2)[chosen]) > 0.995
    )
    run("ground in.las -o out.las --reclassify")
    assert np.mean(laspy.read("out.las").classification == 2) > 0.995


def test_tiles_give_what_their_merged_file_does_with_no_seam(run, rng):
    points, height = town(rng, 520, 90)
    write("merged.laz", points)
    Path("tiles").mkdir()
    owners = (points[:, :2] > [200, 40]) @ [1, 2]
    for tile in range(4):
        write(f"tiles/{tile}.laz", points[owners == tile])
    run("ground merged.laz --dtm whole.tif --model m.json")
    assert (
        run("ground tiles -o out --dtm parts.tif --heights canopy.tif --normalise --json")["tiles"]
        == 4
    )
    levels, x, y = raster("parts.tif")
    assert_allclose(levels, raster("whole.tif")[0], atol=1e-6)
    assert np.quantile(np.abs(levels - hills(x, y)), 0.999) < 0.5
    run("eval m.json --like parts.tif --outside clamp -o again.tif")
    assert_allclose(raster("again.tif")[0], levels, atol=1e-6)
    canopy = raster("canopy.tif")[0]
    assert (
        abs(np.nanmedian(canopy[(x % 70 > 47) & (y % 50 > 30)]) - 8) < 0.2
        and np.nanmedian(canopy) < 0.1
    )
    copy = laspy.read("out/3.laz")
    assert np.quantile(np.abs(copy.z - height[owners == 3]), 0.99) < 0.4
    assert_allclose([copy.header.mins[2], copy.header.maxs[2]], [copy.z.min(), copy.z.max()])
    assert np.mean((copy.classification == 2) == (height[owners == 3] == 0)) > 0.995
    run.refuses("ground tiles -o one.laz", "name a folder")
    run.refuses("ground tiles -o tiles", "would overwrite an input")


def test_a_surface_raster_keeps_its_grid_and_its_fill_value_is_set_aside(run):
    y, x = 0.3 * np.indices((150, 170))
    surface = np.where(x + y < 12, -10000, hills(x, y) + 5 * (np.hypot(x - 30, y - 25) < 4))
    place = {"transform": from_origin(500000.17, 4000000.4, 0.3, 0.3), "crs": "EPSG:25832"}
    with rasterio.open("dsm.tif", "w", "GTiff", 170, 150, 1, dtype="float32", **place) as file:
        file.write(surface, 1)
    run("ground dsm.tif --dtm t.tif")
    with rasterio.open("t.tif") as file:
        assert file.transform.almost_equals(place["transform"]) and file.crs == place["crs"]
        assert np.abs(file.read(1) - hills(x, y))[x + y > 12].max() < 0.2


def test_a_table_takes_a_system_and_another_rasters_grid(run, rng):
    np.savetxt("in.xyz", town(rng, 60, 50)[0] + ORIGIN)
    run("ground in.xyz --crs EPSG:25832 --dtm a.tif --cell 2.5")
    run("ground in.xyz --like a.tif --dtm b.nc")
    with rasterio.open("a.tif") as first, rasterio.open("b.nc") as second:
        assert first.crs.to_epsg() == second.crs.to_epsg() == 25832
        assert first.transform.almost_equals(second.transform) and first.transform.c % 2.5 == 0
        assert_allclose(first.read(1), second.read(1))
    run.refuses("ground in.xyz --crs EPSG:4326 --like a.tif --dtm c.tif", "reproject")
    run.refuses("ground in.xyz --crs 1", "known EPSG code")
    run.refuses("ground in.xyz -o out.csv --normalise", "LAS")


@pytest.mark.parametrize("latitude", [44.5, -60.5])
def test_ground_in_degrees_does_not_depend_on_the_order_of_the_rows(latitude, rng):
    points, height = town(rng, 120, 90)
    metres = 111_195 * np.array([np.cos(np.radians(latitude)), 1])
    points[:, :2] = [7, latitude] + (points[:, :2] - [0, 40]) / metres
    northward = np.argsort(points[:, 1])
    found = [
        mewls.ground(points[order], unit="degree").height[np.argsort(order)]
        for order in (northward, northward[::-1], rng.permutation(len(points)))
    ]
    assert_allclose(found[1], found[0], atol=1e-9)
    assert_allclose(found[2], found[0], atol=1e-9)
    assert np.quantile(np.abs(found[0] - height), 0.99) < 0.4
