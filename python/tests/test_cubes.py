"""Three coordinates in files: tables, NetCDF and NPY cubes, and slices."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import mewls


@pytest.fixture
def sea(rng):
    """A drifting wave, and what a satellite sees of it past clouds, an island and one spike."""
    days, lat, lon = np.arange(12), np.arange(40, 48, 0.5), np.arange(-20, -10, 0.5)
    coords = {"time": np.datetime64("2024-05-01") + days.astype("m8[D]"), "lat": lat, "lon": lon}
    wave = np.sin(lon / 2 - days[:, None, None] / 4) + 0.2 * lat[:, None]
    truth = xr.DataArray(wave, coords, name="sst")
    seen = truth + rng.normal(0, 0.01, truth.shape)
    seen[5, 2:14, 3:17] = seen[8] = seen[:, :2, :2] = np.nan
    seen[2, 8, 8] += 3
    return truth, seen


@pytest.mark.parametrize("order", [("time", "lat", "lon"), ("lon", "lat", "time")])
def test_a_netcdf_cube_is_repaired_in_its_place(run, sea, order):
    truth, seen = sea
    seen.transpose(*order).to_netcdf("sea.nc", engine="scipy")
    line = "fit sea.nc --coords x,y,t --repaired clean.nc --weight-map w.nc --points p.nc --json"
    assert run(line)["coords"] == ["lon", "lat", "time"]
    clean = xr.open_dataset("clean.nc", engine="scipy")["sst"].reindex_like(truth)
    assert clean.isnull().sum() == 12 * 4 and np.abs(clean - truth).max() < 0.06
    assert (clean == seen).sum() >= seen.count() - 3
    marks = xr.open_dataset("p.nc", engine="scipy").reindex_like(truth)
    assert marks["outlier"][2, 8, 8] == 1


def test_fill_takes_clouds_from_the_days_around_them(run, sea):
    truth, seen = sea
    seen.to_netcdf("sea.nc", engine="scipy")
    counts = run("fill sea.nc --coords lon,lat,time -o filled.nc --json")
    assert counts == {"filled": 12 * 14 + 16 * 20 - 4, "left": 48}
    filled = xr.open_dataset("filled.nc", engine="scipy")["sst"].reindex_like(truth)
    assert (filled == seen).sum() == seen.count()
    assert np.abs(filled - truth).where(seen.isnull()).max() < 0.06
    assert np.allclose(mewls.fill(seen), filled, 0, 0.01, equal_nan=True)

    np.save("sea.npy", seen)
    run("fill sea.npy --coords x,y,t --edges --bounds :9.5 -o filled.npy")
    new = np.load("filled.npy")[seen.isnull()]
    assert np.abs(new - np.minimum(truth.values[seen.isnull()], 9.5)).max() < 0.15


def test_cubes_and_slices_lie_where_xarray_and_gdal_expect_them(run, sea):
    truth, seen = sea
    seen.to_netcdf("sea.nc", engine="scipy")
    run("fit sea.nc --coords time,lat,lon -o sea.json --plot sea.png")
    run("eval sea.json --cell 1dx0.5x0.5 --interval 0.9 -o cube.nc")
    cube = xr.open_dataset("cube.nc", engine="scipy").reindex_like(truth)
    assert np.abs(cube["sst"] - truth).max(skipna=False) < 0.15
    assert ((cube["lower"] < cube["sst"]) & (cube["sst"] < cube["upper"])).all()
    with rasterio.open("netcdf:cube.nc:sst") as stack:
        [days] = stack.sample([(-15, 42)])
        assert stack.crs.to_epsg() == 4326 and np.allclose(
            days, truth.sel(lon=-15, lat=42), 0, 0.05
        )

    run("fit sea.nc --coords lon,lat,time -o sea.json")
    run("eval sea.json --slice t=2024-05-06 --cell 0.5 -o day.tif")
    with rasterio.open("day.tif") as day:
        [[value]] = day.sample([(-15, 42)])
        assert day.crs.to_epsg() == 4326 and abs(value - truth.sel(lon=-15, lat=42)[5]) < 0.05
    run("eval sea.json --grid 20x16x12 -o cube.npy")
    assert np.abs(np.load("cube.npy")[:, ::-1] - truth.values).max() < 0.15
    rates = run("eval sea.json --slice time=2024-05-06 --grid 3x3 --derivative 1,0")
    assert rates.startswith("lon,lat,dsst_dlon\n")
    lines = json.loads(run("eval sea.json --slice t=2024-05-06 --contours 0.5"))
    assert len(lines["features"]) > 3
    run("export sea.json --slice t=2024-05-06 -o day.obj")
    run.refuses("export sea.json -o all.obj", "--slice")
    run.refuses("eval sea.json --grid 5 -o all.tif", "--slice")
    run.refuses("eval sea.json --slice t=2030-01-01 --grid 5", "outside the domain")
    run.refuses("eval sea.json --slice depth=3 --grid 5", "lon, lat, time")


def test_a_data_array_over_time_is_a_volume_and_three_bands_are_not(sea):
    truth, seen = sea
    fit = mewls.fit_grid(seen)
    assert fit.fitted.dims == seen.dims and fit.outliers[2, 8, 8]
    assert np.abs(fit.fitted - truth)[:, 2:].max() < 0.06
    assert len(mewls.fit_grid(truth.values[:, :, :3]).spline.knots) == 2


def test_a_table_with_a_time_is_offered_the_flag(run):
    run("samples .")
    assert "--coords 1,2,3 --values 4" in run.call("fit network.csv").stderr
    summary = run("fit network.csv --coords x,y,date -o m.json --points p.csv --json")
    assert [event["points"] for event in summary["events"]] == [8]
    at = pd.read_csv(io.StringIO(run("eval m.json --at network.csv")))
    assert np.allclose(at["temperature"], pd.read_csv("p.csv")["fitted"])
    with open("m.json") as file:
        assert json.load(file)["version"] == 2
    run.refuses("fit network.csv --coords 1,2,3,4", "--covariates")
    run.refuses("fit network.csv --coords x,y,date --report r.html", "--plot")
    run.refuses("fit dem.tif --coords x,y,t", "NetCDF and NPY")
