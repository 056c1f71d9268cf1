"""GeoTIFF files as GDAL writes them: their values, masks, places and units."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.enums import ColorInterp
from rasterio.transform import Affine
from test_rasters import PLACE, QUICK, read, slope, write

import mewls

KINDS = [
    "uint8",
    "int8",
    "uint16",
    "int16",
    "uint32",
    "int32",
    "uint64",
    "int64",
    "float32",
    "float64",
]
COMPRESSIONS = ["none", "lzw", "deflate", "zstd", "packbits", "lerc", "lerc_deflate", "lerc_zstd"]


def as_read(path):
    picture = mewls._core.read_picture(str(path))
    return np.moveaxis(picture["samples"].reshape(picture["shape"]), -1, 0).squeeze()


def any_raster(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    kind = np.dtype(pick(*KINDS))
    compress = pick(*COMPRESSIONS[: 5 if kind.name.endswith("int64") else None])
    shape = pick(1, 1, 2, 3, 4, 5), rng.integers(2, 150), rng.integers(2, 150)
    profile = dict(compress=compress, interleave=pick("pixel", "band"), BIGTIFF=pick("YES", "NO"))
    profile |= dict(photometric="minisblack", alpha="unspecified", nodata=pick(None, 3))
    if compress in ("lzw", "deflate", "zstd"):
        profile["predictor"] = pick(1, 2, 3 if kind.kind == "f" else 2)
    # libtiff's own float predictor and LERC do not survive a foreign byte order.
    if profile.get("predictor") != 3 and "lerc" not in compress:
        profile["ENDIANNESS"] = pick("LITTLE", "BIG")
    tiles = dict(tiled=True, blockxsize=pick(16, 48, 256), blockysize=pick(16, 32))
    profile |= pick(tiles, dict(blockysize=pick(1, 7, 500)))
    span = pick(4, 100, 2.0 ** min(8 * kind.itemsize - 2, 30))
    values = span * (rng.random(shape) - 0.5 * (kind.kind != "u"))
    if kind.kind == "f" and rng.random() < 0.5:
        values[np.broadcast_to(rng.random(shape[pick(0, 1) :]) < 0.1, shape)] = np.nan
    values[:, 0, 0] = 3
    return values.astype(kind), profile


@pytest.mark.parametrize("seed", range(4))
def test_every_layout_gives_the_values_and_the_mask_of_gdal(tmp_path, seed):
    rng = np.random.default_rng(seed)
    for _ in range(150):
        values, profile = any_raster(rng)
        write(tmp_path / "in.tif", values, **profile)
        told = f"{values.dtype} {values.shape} {profile}"
        assert_array_equal(as_read(tmp_path / "in.tif"), read(tmp_path / "in.tif")[0], told)


@pytest.mark.parametrize(
    ("kind", "profile"),
    [
        *[("uint8", dict(nbits=bits)) for bits in (1, 4, 7)],
        ("uint16", dict(nbits=12, compress="lzw")),
        ("uint32", dict(nbits=24)),
        ("float32", dict(nbits=16)),
        ("uint8", dict(photometric="miniswhite")),
        ("float32", dict(photometric="miniswhite")),
    ],
)
def test_measurements_are_not_rescaled_or_inverted_as_pictures_are(tmp_path, kind, profile):
    values = (slope() % 2 ** profile.get("nbits", 8)).astype(kind)
    write(tmp_path / "in.tif", values, **profile)
    assert_array_equal(as_read(tmp_path / "in.tif"), values)


@pytest.mark.parametrize("is_tiled", [False, True])
@pytest.mark.parametrize(
    ("bands", "profile"),
    [(1, {}), (3, {}), (3, dict(photometric="ycbcr")), (3, dict(interleave="band")), (4, {})],
)
def test_jpeg_chunks_differ_only_by_rounding(tmp_path, bands, profile, is_tiled):
    values = np.array([slope() - 25 * band for band in range(bands)], np.uint8)
    tiles = dict(tiled=is_tiled, blockxsize=32, blockysize=16)
    write(tmp_path / "in.tif", values, compress="jpeg", **tiles | profile)
    with rasterio.open(tmp_path / "in.tif") as file:
        assert_allclose(as_read(tmp_path / "in.tif"), file.read().squeeze(), atol=3)


def test_lerc_keeps_an_alpha_band(tmp_path, rng):
    values = rng.integers(0, 256, (4, 40, 50), np.uint8)
    values[3] = 255 * (values[3] > 50)
    write(tmp_path / "in.tif", values, compress="lerc", photometric="rgb", alpha="yes")
    with rasterio.open(tmp_path / "in.tif") as file:
        assert_array_equal(as_read(tmp_path / "in.tif"), file.read())


def test_a_damaged_file_is_refused_or_read_without_a_crash(tmp_path, rng):
    path = tmp_path / "in.tif"
    refused = 0
    for compress in COMPRESSIONS:
        path.unlink(missing_ok=True)
        write(path, slope(), compress=compress, tiled=True, blockxsize=16, blockysize=16)
        whole = path.read_bytes()
        for _ in range(40):
            changed = bytearray(whole)
            changed[rng.integers(8, 300)] = rng.integers(256)
            path.write_bytes(changed)
            try:
                as_read(path)
            except mewls.Error as error:
                refused += 1
                assert "in.tif" in str(error)
    assert refused > 20


def test_another_compression_is_named(run):
    write("in.tif", slope(), compress="lzma")
    run.refuses("fit in.tif", "LZMA")


@pytest.mark.parametrize("profile", [dict(crs="EPSG:32611+5703"), dict(profile="BASELINE")])
def test_scales_and_places_are_found_wherever_gdal_puts_them(run, profile):
    stored = slope().astype("int16")
    stored[:3] = -1
    common = dict(width=50, height=40, count=1, dtype="int16", transform=PLACE, crs="EPSG:32611")
    with rasterio.open("in.tif", "w", nodata=-1, **common | profile) as file:
        file.scales, file.offsets = [0.01], [80]
        file.write(stored, 1)
    assert Path("in.tif.aux.xml").exists() == ("profile" in profile)
    assert_allclose(as_read("in.tif"), np.where(stored < 0, np.nan, 80 + 0.01 * stored))
    run(f"fit in.tif {QUICK} --repaired out.tif")
    assert read("out.tif")[1]["transform"] == PLACE
    assert read("out.tif")[1]["crs"] == read("in.tif")[1]["crs"]


def test_a_replaced_raster_loses_its_notes_and_overviews(run):
    write("in.tif", slope())
    stale = [Path(f"out.tif.{ending}") for ending in ("aux.xml", "ovr", "msk")]
    for path in stale:
        path.write_text("old")
    run(f"fit in.tif {QUICK} --repaired out.tif")
    assert not any(path.exists() for path in stale)


@pytest.mark.parametrize("alpha", ["yes", "premultiplied"])
def test_the_bands_of_a_photograph_stay_what_they_were(run, alpha):
    values = np.array([slope() - 25 * band for band in range(4)], np.uint8)
    write("in.tif", values, photometric="rgb", alpha=alpha)
    for command in f"fit in.tif {QUICK} --repaired out.tif", "restore in.tif -o out.tif":
        run(command)
        with rasterio.open("out.tif") as file:
            assert file.colorinterp[::3] == (ColorInterp.red, ColorInterp.alpha)
            assert_array_equal(file.read(), values)
        kind = b"\x52\x01\x03\0\x01\0\0\0" + (b"\x02" if alpha == "yes" else b"\x01")
        assert kind in Path("out.tif").read_bytes()


@pytest.mark.parametrize(
    ("system", "units"),
    [
        ("EPSG:2227+6360", [1200 / 3937, 1200 / 3937]),
        ("EPSG:2222+5703", [0.3048, 1]),
        ("EPSG:32633+8228", [1, 0.3048]),
    ],
)
def test_units_are_those_of_the_codes(run, system, units):
    write("in.tif", slope() / 100, crs=system)
    found = run("ground in.tif --json --dtm out.asc")
    assert [found["unit"], found["z_unit"]] == pytest.approx(units)
    text = read("out.asc")[1]["crs"].to_wkt()
    assert all(f'AUTHORITY["EPSG","{code}"]' in text for code in system[5:].split("+"))
    assert run("ground in.tif --json --unit 2")["z_unit"] == pytest.approx(units[1])


def test_a_slope_over_degrees_can_be_had_per_metre(run, read_table):
    place = Affine(0.001, 0, 10, 0, -0.001, 60.02)
    write("in.tif", slope(), crs="EPSG:4326", transform=place)
    run(f"fit in.tif {QUICK} -o m.json")
    Path("at.csv").write_text("lon,lat\n10.02,60\n")
    assert "--per-metre" in run.call("eval m.json --at at.csv --derivative 1,0").stderr
    # At 60° a degree has 55,800 m towards the east and 111,412 m towards the north.
    for orders, expected in ("1,0", 1000 / 55_800), ("0,1", -2000 / 111_412):
        run(f"eval m.json --at at.csv --derivative {orders} --per-metre -o out.csv")
        assert read_table("out.csv").tolist()[2] == pytest.approx(expected, rel=1e-4)
