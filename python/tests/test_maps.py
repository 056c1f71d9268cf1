"""Filled holes, NetCDF, contours and longitudes, against GDAL and xarray."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.fill import fillnodata
from scipy import ndimage

import mewls

PLAIN = "--control 4 --ratio 1 --smoothing 0 --threshold 1e9"


@pytest.fixture
def relief(rng):
    noise = rng.normal(size=(120, 150))
    return 900 + sum(8 * size**2 * ndimage.gaussian_filter(noise, size) for size in (1.5, 3, 6, 12))


def holes(shape, radius):
    y, x = np.indices(shape)
    return np.hypot(x % 50 - 25, y % 40 - 20) <= radius


@pytest.mark.parametrize("radius", [3, 10])
def test_a_fill_meets_its_rim_and_beats_gdal(relief, radius):
    is_cut = holes(relief.shape, radius)
    holed = np.where(is_cut, np.nan, relief)
    errors = mewls.fill(holed) - relief
    assert not errors[~is_cut].any()
    assert np.std(errors[is_cut]) < 0.75 * np.std(
        (fillnodata(holed.copy(), ~is_cut) - relief)[is_cut]
    )
    rim = is_cut & ndimage.binary_dilation(~is_cut)
    assert np.std(errors[rim]) < 0.3 * np.std(np.diff(relief))


@pytest.mark.parametrize("hole", [np.s_[20:22, 5:-5], np.s_[30:270, 40:390], np.s_[:200, :301]])
def test_a_plane_is_filled_exactly(hole):
    y, x = np.indices((301, 417))
    plane = 900 + 1.1 * x - 0.4 * y
    holed = plane.copy()
    holed[hole] = np.nan
    assert_allclose(mewls.fill(holed, edges=True), plane, atol=1e-3)


def test_noise_is_not_carried_far_into_a_hole(rng):
    noise = rng.normal(size=(120, 150))
    is_cut = holes(noise.shape, 10)
    assert np.std(mewls.fill(np.where(is_cut, np.nan, noise))[is_cut]) < 0.6


def test_the_command_leaves_edges_and_large_holes_and_repairs_alike(run, relief):
    holed = np.where(holes(relief.shape, 4), np.nan, relief)
    holed[:6, :9] = holed[35:48, 40:60] = np.nan
    np.save("in.npy", holed)
    assert run("fill in.npy -o out.npy --max-hole 100 --json") == {
        "filled": 9 * 49,
        "left": 54 + 260,
    }
    assert run("fill in.npy -o out.npy --json")["left"] == 54
    run(f"fit in.npy --repaired repaired.npy {PLAIN}")
    assert_array_equal(np.load("repaired.npy")[6:], np.load("out.npy")[6:])
    assert np.isfinite(np.load("repaired.npy")).all()


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
@pytest.mark.parametrize("layout", ["rising", "falling", "turned", "packed"])
def test_netcdf_passes_through(form, layout, run, relief):
    relief[:3, :4] = np.nan
    axes = {"lat": 50 + np.arange(120) / 120, "lon": (7 + np.arange(150) / 60).astype("f4")}
    grid = xr.DataArray(relief, axes, name="height")
    stored = {"falling": grid[::-1], "turned": grid.T}.get(layout, grid)
    packing = {"dtype": "i2", "scale_factor": 0.125, "add_offset": 900, "_FillValue": -32768}
    encoding = (packing if layout == "packed" else {}) | (
        {"zlib": True} if form == "NETCDF4" else {}
    )
    stored.to_netcdf("in.nc", format=form, encoding={"height": encoding})
    run("fill in.nc -o out.nc")
    found = xr.load_dataarray("out.nc").sortby("lat")
    assert_allclose(found, grid, atol=0.07)
    assert_allclose(found.lon, grid.lon, atol=1e-5)
    with rasterio.open("out.nc") as file:
        assert file.crs.to_epsg() == 4326 and file.index(7, 50) == (119, 0)
        assert_allclose(file.read(1)[::-1], grid, atol=0.07)


def test_a_page_is_one_time_of_one_variable(run, rng):
    stack = rng.random((2, 3, 5, 6))
    dims = "time", "y", "x"
    xr.Dataset({"a": (dims, stack[0]), "b": (dims, stack[1])}).to_netcdf(
        "in.nc", format="NETCDF3_CLASSIC"
    )
    assert "6 grids" in run.call("fill in.nc -o out.npy").stderr
    run("fill in.nc --page 5 -o out.npy")
    assert_array_equal(np.load("out.npy"), stack[1, 1])
    xr.DataArray(stack[0, 0], {"y": [0, 1, 2, 4, 8], "x": range(6)}).to_netcdf("uneven.nc")
    run.refuses("fill uneven.nc -o out.npy", "not evenly spaced")
    Path("cut.nc").write_bytes(Path("in.nc").read_bytes()[:400])
    run.refuses("fill cut.nc -o out.npy", "cut short")


def test_contours_of_a_bowl_are_circles(run):
    y, x = np.indices((21, 21)) - 10
    np.savetxt("in.csv", np.c_[x.ravel(), y.ravel(), np.ravel(x * x + y * y) + 0.5], delimiter=",")
    run(f"fit in.csv -o m.json --crs EPSG:25832 {PLAIN}")
    run("eval m.json --contours 30 -o c.geojson")
    found = json.loads(Path("c.geojson").read_text())
    assert found["crs"]["properties"]["name"].endswith("25832")
    levels = [feature["properties"]["level"] for feature in found["features"]]
    assert levels == [30, 60, 90, *np.repeat([120, 150, 180], 4)]
    for level, feature in zip(levels, found["features"], strict=True):
        line = np.array(feature["geometry"]["coordinates"])
        assert_allclose(np.hypot(*line.T), np.sqrt(level - 0.5), atol=1e-3)
        assert (line[0] == line[-1]).all() == (level < 100)
    run.refuses("eval m.json --contours 0.001 -o c.geojson", "raise it")


@pytest.mark.parametrize(("middle", "least"), [(180, -180), (0, 0)])
def test_longitudes_run_on_where_they_wrap(middle, least, run, rng):
    east, lat = rng.uniform(-5, 5, (2, 1000))
    truth = 10 * np.sin(east / 2) + lat
    table = pd.DataFrame(
        {
            "lon": (middle + east - least) % 360 + least,
            "lat": lat - 60,
            "z": truth + rng.normal(0, 0.1, 1000),
        }
    )
    table.to_csv("in.csv", index=False)
    report = run("fit in.csv -o m.json --json")
    assert_allclose(report["domain"][0], [middle - 5, middle + 5], atol=0.1)
    assert abs(report["noise"] - 0.1) < 0.01
    run("eval m.json --at in.csv -o out.csv")
    found = pd.read_csv("out.csv")
    assert_allclose(found.lon, table.lon)
    assert np.abs(found.z - truth).max() < 0.15
    run("eval m.json --grid 20 -o out.tif")
    with rasterio.open("out.tif") as file:
        assert file.crs.to_epsg() == 4326
