"""A map keeps its place and its system from any input to any output, as GDAL reads them."""

import json
import struct
from pathlib import Path

import laspy
import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from rasterio.crs import CRS
from rasterio.warp import transform

import mewls

ALBERS = "+proj=aea +lat_0=23 +lon_0=-100 +lat_1=20 +lat_2=50 +x_0=1000 +ellps=intl"
FEET = "+proj=utm +zone=15 +datum=NAD83 +units=ft"
# Each system, its grid's top left corner, and its cell.
SYSTEMS = {
    "code": (CRS.from_epsg(25832), (5e5, 5.7e6), 30),
    "none": (None, (1000, 9000), 2),
    "custom": (CRS.from_string(ALBERS), (5e5, 2e6), 30),
    "feet": (CRS.from_string(FEET), (1.64e6, 1.635e7), 100),
    "degrees": (CRS.from_epsg(4326), (11, 48), 0.01),
}
PLAIN = {"control": 4, "ratio": 1, "smoothing": 0}
COLUMN, ROW = np.meshgrid(np.arange(12.0), np.arange(9.0))
HEIGHTS = 100 + COLUMN + 0.01 * ROW


def geotiff(crs, place):
    with rasterio.open("in.tif", "w", "GTiff", 12, 9, 1, crs, place, "float64") as file:
        file.write(HEIGHTS, 1)
    return "in.tif"


def centres(place):
    return rasterio.transform.xy(place, ROW.ravel(), COLUMN.ravel())


def netcdf(crs, place, mapping=None, unit=None):
    x, y = np.reshape(centres(place), (2, 9, 12))
    names = ("lat", "lon") if crs and crs.is_geographic else ("y", "x")
    grid = xr.DataArray(HEIGHTS, dict(zip(names, (y[:, 0], x[0]), strict=True)), name="z")
    for name in names if unit else ():
        grid[name].attrs["units"] = unit
    if attributes := mapping or (crs and {"crs_wkt": crs.to_wkt(version="WKT2_2019")}):
        grid = grid.assign_coords(crs=((), 0, attributes)).assign_attrs(grid_mapping="crs")
    grid.to_netcdf("in.nc")
    return "in.nc"


def las(crs, place, keys=None):
    header = laspy.LasHeader(version="1.4", point_format=1 if keys else 6)
    header.scales = [place.a / 1e4, place.a / 1e4, 1e-4]
    header.offsets = [place.c, place.f, 0]
    if keys:
        words = [
            1,
            1,
            0,
            len(keys),
            *(own for key in keys.items() for own in (key[0], 0, 1, key[1])),
        ]
        header.vlrs.append(
            laspy.VLR("LASF_Projection", 34735, "", struct.pack(f"<{len(words)}H", *words))
        )
    elif crs:
        header.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", crs.to_wkt().encode() + b"\0"))
        header.global_encoding.wkt = True
    file = laspy.LasData(header)
    file.xyz = np.column_stack([*centres(place), HEIGHTS.ravel()])
    file.write("in.las")
    return "in.las"


def geojson(crs, place):
    points = np.column_stack([*centres(place), HEIGHTS.ravel()]).tolist()
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": own}} for own in points
    ]
    member = (
        {"crs": {"type": "name", "properties": {"name": crs.to_wkt()}}}
        if crs and crs.is_projected
        else {}
    )
    Path("in.geojson").write_text(
        json.dumps({"type": "FeatureCollection", **member, "features": features})
    )
    return "in.geojson"


def assert_same_places(found, wanted, cell):
    """Each is a system, x and y."""
    assert bool(found[0]) == bool(wanted[0])
    places = transform(found[0], wanted[0], *found[1:]) if found[0] else found[1:]
    assert_allclose(places, wanted[1:], rtol=0, atol=0.01 * cell)


def check_outputs(path, crs, place):
    spline = mewls.fit(path, **PLAIN).spline
    spline.save("m.json")
    spline = mewls.load("m.json")
    corners = np.array([[0, 0, 9, 9], [0, 12, 0, 12]])
    wanted = crs, *rasterio.transform.xy(place, *corners, offset="ul")
    for name in "out.tif", "out.nc", "out.asc":
        spline.to_raster(name, grid=(12, 9))
        with rasterio.open(name) as file:
            found = file.crs, *rasterio.transform.xy(file.transform, *corners, offset="ul")
            assert_same_places(found, wanted, place.a)
            assert_allclose(file.read(1), HEIGHTS, atol=1e-3)
    lines = spline.contours(5)
    named = lines.get("crs", {}).get("properties", {}).get("name", crs and "EPSG:4326")
    [line] = [own for own in lines["features"] if own["properties"]["level"] == 105]
    ends = np.array(line["geometry"]["coordinates"])[[0, -1]].T
    wanted = crs, *rasterio.transform.xy(place, [0, 8], [5, 4.92])
    assert_same_places((named and CRS.from_user_input(named), *ends), wanted, place.a)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("write", [geotiff, netcdf, las, geojson])
def test_every_output_of_every_input_lies_in_its_place(write, system, run, rng):
    crs, corner, cell = SYSTEMS[system]
    place = rasterio.transform.from_origin(*(corner + cell * rng.uniform(-50, 50, 2)), cell, cell)
    check_outputs(write(crs, place), crs, place)


PLACE = rasterio.transform.from_origin(3e5, 4e5, 30, 30)


@pytest.mark.parametrize("write", [geotiff, netcdf])
@pytest.mark.parametrize(
    "projection",
    [
        "tmerc +lat_0=10 +lon_0=17 +k=0.999 +x_0=7000 +y_0=-300 +units=us-ft",
        "lcc +lat_0=40 +lon_0=-97 +lat_1=33 +lat_2=45 +x_0=500",
        "lcc +lat_0=40 +lat_1=40 +lon_0=-97 +k_0=0.99",
        "laea +lat_0=52 +lon_0=11 +y_0=3000",
        "aeqd +lat_0=-33 +lon_0=151",
        "stere +lat_0=-90 +lat_ts=-72 +lon_0=40",
        "stere +lat_0=90 +k=0.994 +lon_0=-40",
        "sterea +lat_0=52 +lon_0=5 +k=0.9999",
        "merc +lat_ts=41 +lon_0=51",
        "omerc +lat_0=4 +lonc=115 +alpha=53 +gamma=52 +k=0.9998",
        "cass +lat_0=10 +lon_0=-61",
        "eqc +lat_ts=30 +lon_0=5",
        "cea +lat_ts=31 +lon_0=5",
        "sinu +lon_0=20",
        "utm +zone=33 +south +units=km",
    ],
    ids=lambda text: text.split()[0],
)
def test_a_projection_without_a_code_is_carried_whole(write, projection, run):
    crs = CRS.from_string(f"+proj={projection} +ellps=bessel")
    place = PLACE if "km" not in projection else rasterio.transform.from_origin(400, 8000, 1, 1)
    check_outputs(write(crs, place), crs, place)


@pytest.mark.parametrize("unit", ["m", "km"])
@pytest.mark.parametrize(
    ("projection", "name", "attributes"),
    [
        (
            "lcc +lat_0=42.5 +lon_0=-100 +lat_1=25 +lat_2=60 +datum=WGS84",
            "lambert_conformal_conic",
            {"standard_parallel": [25, 60], "longitude_of_central_meridian": -100},
        ),
        (
            "lcc +lat_0=42.5 +lon_0=-95 +lat_1=25 +lat_2=25 +R=6371229",
            "lambert_conformal_conic",
            {
                "standard_parallel": 25,
                "longitude_of_central_meridian": -95,
                "earth_radius": 6371229,
            },
        ),
        (
            "stere +lat_0=90 +lat_ts=70 +lon_0=-45 +a=6378273 +b=6356889.449",
            "polar_stereographic",
            {
                "standard_parallel": 70,
                "latitude_of_projection_origin": 90,
                "straight_vertical_longitude_from_pole": -45,
                "semi_major_axis": 6378273,
                "semi_minor_axis": 6356889.449,
            },
        ),
    ],
    ids=["cone", "tangent", "polar"],
)
def test_a_grid_mapping_without_text_is_kept(projection, name, attributes, unit, run):
    crs = CRS.from_string(f"+proj={projection} +units={unit}")
    place = rasterio.transform.from_origin(400, 800, 2, 2)
    mapping = {"grid_mapping_name": name, "latitude_of_projection_origin": 42.5} | attributes
    check_outputs(netcdf(None, place, mapping, unit), crs, place)
    run("fit in.nc --repaired clean.nc")
    assert xr.load_dataset("clean.nc").x.units == unit


def test_axes_in_kilometres_go_before_the_unit_of_the_text(run):
    place = rasterio.transform.from_origin(400, 5600, 2, 2)
    path = netcdf(CRS.from_epsg(32633), place, unit="km")
    check_outputs(path, CRS.from_string("+proj=utm +zone=33 +datum=WGS84 +units=km"), place)
    netcdf(None, place, unit="km")
    found = run("ground in.nc --json")
    assert (found["unit"], found["z_unit"]) == (1000, 1)


def test_a_unit_key_goes_before_the_code(run):
    crs, corner, cell = SYSTEMS["feet"]
    place = rasterio.transform.from_origin(*corner, cell, cell)
    check_outputs(las(None, place, {1024: 1, 3072: 26915, 3076: 9002}), crs, place)
    for name in "t.nc", "t.asc":
        run(f"ground in.las --cell 100 --dtm {name}")
        with rasterio.open(name) as file:
            assert_allclose(file.lnglat(), [-93, 45], atol=0.03)


@pytest.mark.parametrize("key", [3076, 4099])
def test_a_vertical_datum_has_no_unit_of_its_own(key, run):
    las(None, PLACE, dict(sorted({1024: 1, 3072: 26915, 4096: 5103, key: 9002}.items())))
    assert run("ground in.las --json")["z_unit"] == 0.3048


def test_a_vertical_system_is_carried_too(run):
    geotiff(CRS.from_string("EPSG:26915+6360"), PLACE)
    run("fill in.tif -o out.nc")
    run("fill out.nc -o out.tif")
    with rasterio.open("out.tif") as file:
        assert file.crs == CRS.from_string("EPSG:26915+6360")


def test_latitude_is_never_written_as_x(run, rng):
    lat, lon = rng.uniform([47, 11], [48, 13], (200, 2)).T
    np.savetxt("in.csv", np.c_[lat, lon, lat], delimiter=",", header="lat,lon,z", comments="")
    run("fit in.csv --coords lat,lon -o m.json")
    run("eval m.json --grid 20 -o o.tif")
    with rasterio.open("o.tif") as file:
        assert_allclose(next(file.sample([(12.5, 47.8)])), 47.8, atol=0.03)
    [line] = json.loads(run("eval m.json --contours 9.5"))["features"]
    assert_allclose(np.array(line["geometry"]["coordinates"])[:, 1], 47.5)
