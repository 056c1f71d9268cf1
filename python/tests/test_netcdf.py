"""NetCDF files as the CF conventions, GMT and climate models write them."""

import itertools

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import mewls

PLAIN = "--control 4 --ratio 1 --smoothing 0 --threshold 1e9"
RAMP = 100 + np.add.outer(0.5 * np.arange(9), np.arange(12))
AXES = {
    "a": ("a", 40 + np.arange(9.0), {"units": "degrees_north"}),
    "b": ("b", 5 + np.arange(12.0), {"units": "degree_E"}),
    "c": ("c", pd.date_range("2020-01-01", periods=4)),
}


def packed(kind, attributes, values):
    with netCDF4.Dataset("in.nc", "w") as file:
        for name, size in ("y", 9), ("x", 12):
            file.createDimension(name, size)
        z = file.createVariable("z", kind, ("y", "x"))
        z.setncatts(attributes)
        z.set_auto_maskandscale(False)
        z[: len(values)] = values
    return mewls.read("in.nc").values


@pytest.mark.parametrize("order", ["".join(own) for own in itertools.permutations("abc")])
def test_axes_are_known_by_their_attributes(order, run):
    stack = xr.DataArray(RAMP[..., None] + 50 * np.arange(4), AXES, list("abc"), name="heat")
    stack.transpose(*order).to_netcdf("in.nc")
    assert "4 grids" in run.call("fill in.nc -o first.nc").stderr
    run("fill in.nc --page 3 -o out.nc")
    found = xr.load_dataarray("out.nc").sortby("lat")
    assert_array_equal(found, RAMP + 100)
    assert (found.lat[0], found.lon[0]) == (40, 5)
    cube = mewls.read("in.nc")
    assert cube.dims == tuple("cab") and cube.crs == "EPSG:4326"
    assert_array_equal(cube.sortby("a").transpose(*"abc"), stack)


@pytest.mark.parametrize("across", ["a", "b", "c"])
def test_a_section_over_depth_is_no_map(across, run):
    depth = ("p", [0, 5, 10, 20, 50, 100.0], {"positive": "down", "units": "m"})
    values = np.add.outer(np.arange(len(AXES[across][1])), 0.1 * np.array(depth[1]))
    section = xr.DataArray(values, {across: AXES[across], "p": depth}, [across, "p"])
    section.where(section != 3).to_netcdf("in.nc")
    assert run(f"fit in.nc {PLAIN} --repaired out.nc --json")["coords"] == [across, "p"]
    found = xr.load_dataarray("out.nc").sortby("p").T
    xr.testing.assert_allclose(found, section)
    assert found.p.positive == "down"
    run.refuses(f"fit in.nc {PLAIN} --repaired out.tif", "use .nc")


@pytest.mark.parametrize("kind", ["i2", "u2", "i4", "u4", "i8", "f4"])
def test_cells_that_were_never_written_are_missing(kind, run):
    found = packed(kind, {"scale_factor": 0.5, "add_offset": 3.0}, 2 * RAMP[:6])
    assert_array_equal(found[:6], RAMP[:6] + 3)
    assert np.isnan(found[6:]).all()


@pytest.mark.parametrize("ends", [np.array([102, 110], "f4"), np.array([200, 1000], "i2")])
def test_a_valid_range_is_in_the_units_of_its_type(ends, run):
    packing = {"scale_factor": np.float32(0.01), "add_offset": np.float32(100)}
    found = packed("i2", packing | {"valid_range": ends}, 100 * (RAMP - 100))
    assert_array_equal(np.isfinite(found), abs(RAMP - 106) <= 4)


def test_auxiliary_coordinates_are_kept_and_bounds_are_not_fitted(run):
    rotation = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
    }
    coords = {
        "rlat": ("rlat", np.arange(9.0), {"standard_name": "grid_latitude", "units": "degrees"}),
        "rlon": ("rlon", np.arange(12.0), {"standard_name": "grid_longitude", "units": "degrees"}),
        "lat": (("rlon", "rlat"), RAMP.T / 3, {"units": "degrees_north"}),
        "height": ((), 2.0, {"units": "m"}),
        "time": ("time", [15.0], {"climatology": "spans"}),
    }
    variables = {
        "spans": (("time", "ends"), [[0, 31.0]]),
        "pole": ((), 0, rotation),
        "tas": (("time", "rlat", "rlon"), RAMP[None], {"grid_mapping": "pole"}),
    }
    xr.Dataset(variables, coords).to_netcdf("in.nc")
    assert "rotated_latitude_longitude" in run.call("fill in.nc -o out.nc").stderr
    found = xr.load_dataarray("out.nc").sortby("rlat")
    assert_allclose([found, 3 * found.lat], [RAMP, RAMP])
    assert found.height == 2 and found[found.grid_mapping].attrs == rotation


@pytest.mark.parametrize("offset", [0, 1])
@pytest.mark.parametrize("is_old", [False, True])
def test_a_gmt_grid_keeps_its_registration_and_its_ranges(is_old, offset, run):
    ranges = {"x": [10.0, 32 + 2 * offset], "y": [-4.0, 12 + 2 * offset]}
    if is_old:
        parts = {f"{key}_range": ("side", own) for key, own in ranges.items()}
        parts |= {"spacing": ("side", [2.0, 2]), "dimension": ("side", [12, 9])}
        grid = xr.Dataset(parts | {"z": ("xysize", RAMP[::-1].ravel(), {"node_offset": offset})})
    else:
        axes = {
            key: (key, own[0] + offset + 2.0 * np.arange(count), {"actual_range": own})
            for (key, own), count in zip(ranges.items(), (12, 9), strict=True)
        }
        grid = xr.Dataset({"z": (("y", "x"), RAMP)}, axes, {"node_offset": 1} if offset else {})
    grid.to_netcdf("in.grd", format="NETCDF3_CLASSIC")
    run("fill in.grd -o out.nc")
    found = xr.load_dataset("out.nc").sortby("y")
    assert found.node_offset == offset and (found.x[0], found.y[0]) == (10 + offset, offset - 4)
    assert {key: list(found[key].actual_range) for key in "xyz"} == ranges | {"z": [100, 115]}
    assert_array_equal(found.z, RAMP)


def test_groups_and_compression(run):
    grid = xr.DataArray(np.tile(RAMP, (9, 9)), dims=["y", "x"], name="z")
    xr.Dataset(coords={"x": 7 + np.arange(108.0), "y": -np.arange(81.0)}).to_netcdf("in.nc")
    grid.to_netcdf("in.nc", "a", group="run/first", encoding={"z": {"compression": "zstd"}})
    assert_array_equal(mewls.read("in.nc"), grid)
    grid.to_netcdf("other.nc", encoding={"z": {"compression": "bzip2"}})
    run.refuses("fit other.nc", "(bzip2)")
    xr.load_dataset("other.nc").drop_encoding().to_netcdf("plain.nc")
    assert_array_equal(mewls.read("plain.nc"), grid)


def test_a_gaussian_grid_keeps_its_latitudes(run):
    lat = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(16)[0]))
    lat[[0, -1]] += [-0.5, 0.5]
    grid = xr.DataArray(np.add.outer(lat, np.zeros(12)), {"lat": lat, "lon": np.arange(12.0)})
    grid.where(abs(grid.lat + grid.lon - 10) > 1).to_netcdf("in.nc")
    run("fill in.nc -o out.nc")
    found = xr.load_dataarray("out.nc").sortby("lat")
    assert_array_equal(found.lat, lat)
    assert_allclose(found, grid, atol=0.1)


def test_a_year_of_360_days_is_kept(run):
    time = xr.date_range("2000-02-26", periods=8, calendar="360_day", use_cftime=True)
    axes = {"time": time, "lat": np.arange(9.0), "lon": np.arange(12.0)}
    cube = xr.DataArray(RAMP + np.arange(8)[:, None, None], axes, name="tas")
    holed = cube.where(cube != 110)
    holed.to_netcdf("in.nc")
    run("fill in.nc --coords x,y,t -o out.nc")
    for found in xr.load_dataarray("out.nc").sortby("lat"), mewls.fill(holed):
        assert_array_equal(found.time, time)
        assert_allclose(found, cube, atol=0.05)
    assert abs(mewls.fit(cube[:, 0, 0]).spline(time[4]) - 104) < 1e-6


def test_a_valid_file_past_the_limit_is_not_called_damaged(run):
    with netCDF4.Dataset("in.nc", "w") as file:
        for name in "yx":
            file.createDimension(name, 50_000)
        file.createVariable("z", "f4", ("y", "x"), zlib=True, chunksizes=(100, 100))[:5, :5] = 1
    run.refuses("fit in.nc", "over the limit")
