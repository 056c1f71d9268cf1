"""Rasters in and out of the command, against rasterio."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

import mewls

QUICK = "--control 4 --ratio 1 --smoothing 1e-6"
PLACE = Affine(2.5, 0, 500_000, 0, -2.5, 5_700_000)


def write(path, values, tags=None, **profile):
    bands, height, width = np.reshape(values, (-1, *values.shape[-2:])).shape
    profile = dict(driver="GTiff", crs="EPSG:32633", transform=PLACE, dtype=values.dtype) | profile
    with rasterio.open(path, "w", width=width, height=height, count=bands, **profile) as file:
        file.update_tags(**tags or {})
        file.write(values.reshape(bands, height, width))


def read(path):
    with rasterio.open(path) as file:
        return file.read(masked=True).astype(float).filled(np.nan).squeeze(), file.profile


def slope():
    rows, columns = np.indices((40, 50))
    return 100.0 + columns + 2 * rows


@pytest.mark.parametrize(
    ("kind", "nodata", "profile"),
    [
        ("uint8", 0, {}),
        ("int16", -32768, dict(compress="lzw", predictor=2)),
        ("int32", -9999, dict(tags=dict(AREA_OR_POINT="Point"))),
        (
            "float32",
            -3.4e38,
            dict(compress="deflate", predictor=3, tiled=True, blockxsize=16, blockysize=16),
        ),
        (
            "float64",
            np.nan,
            dict(BIGTIFF="YES", ENDIANNESS="BIG", crs="+proj=tmerc +lon_0=11.3 +ellps=GRS80"),
        ),
    ],
)
def test_place_system_and_nodata_carry_through_the_model(run, kind, nodata, profile):
    stored = slope()
    stored[5:9, 7:12] = stored[0] = nodata
    write("in.tif", stored.astype(kind), nodata=nodata, **profile)
    assert run("fit in.tif -o m.json --json")["skipped"] == 70
    given = read("in.tif")[1]
    for where in "--cell 2.5", "--like in.tif", "--grid 50x40":
        run(f"eval m.json {where} -o out.tif")
        values, found = read("out.tif")
        assert found["crs"] == given["crs"] and found["transform"].almost_equals(PLACE, 1e-9)
        assert_array_equal(found["nodata"], given["nodata"])
        assert_allclose(values, slope(), atol=1e-6)
    assert_allclose(mewls.load("m.json")(500_001.25, 5_699_998.75), 100)


def test_spikes_and_holes_are_repaired_and_the_rest_is_kept(run, rng):
    clean = slope() + rng.normal(0, 0.1, (40, 50))
    dirty = clean.copy()
    dirty[10, 10], dirty[20:23, 30:33] = 900, -9999
    write("in.tif", dirty, nodata=-9999)
    run("fit in.tif --repaired r.tif --weight-map w.tif --residual-map e.asc --points p.tif")
    (repaired, profile), weights, residuals, marks = (
        read("r.tif"),
        read("w.tif")[0],
        read("e.asc")[0],
        read("p.tif")[0],
    )
    assert profile["transform"] == read("e.asc")[1]["transform"] == PLACE
    assert_allclose(repaired, slope(), atol=0.5)
    assert_array_equal(repaired[marks[3] == 0], clean[marks[3] == 0])
    assert (
        np.nansum(weights) == pytest.approx(1)
        and weights[10, 10] == 0
        and np.isnan(weights).sum() == 9
    )
    assert residuals[10, 10] == pytest.approx(770, abs=0.1)


def test_bands_scales_and_other_grid_files(run):
    write("planar.tif", np.array([slope(), -slope()]), interleave="band")
    run("fit planar.tif -o m.json")
    run("eval m.json --like planar.tif -o out.npy")
    assert_allclose(np.load("out.npy"), np.dstack([slope(), -slope()]))

    write("scaled.tif", slope().astype("int16"))
    with rasterio.open("scaled.tif", "r+") as file:
        file.scales, file.offsets = [0.5], [-3]
    write("in.asc", slope() / 2 - 3, driver="AAIGrid")
    np.save("in.npy", np.asfortranarray(slope() / 2 - 3).astype(">f4"))
    np.savetxt("in.csv", slope() / 2 - 3, delimiter=",")
    for name, step in ("scaled.tif", 2.5), ("in.npy", 1), ("in.csv", 1), ("in.asc", 2.5):
        run(f"fit {name} -o m.json")
        run(f"eval m.json --cell {step} -o out.npy")
        assert_allclose(np.load("out.npy"), slope() / 2 - 3)
    for name in "out.asc", "out.tif":
        run(f"eval m.json --cell 2.5 -o {name}")
        assert read(name)[1]["transform"] == PLACE and read(name)[1]["crs"].to_epsg() == 32633


def test_what_would_be_misplaced_is_refused(run):
    write("turned.tif", slope(), transform=Affine(2, 1, 0, 1, -2, 0))
    run.refuses("fit turned.tif", "rotated")
    write("in.tif", slope())
    write("other.tif", slope(), crs="EPSG:32634")
    run("fit in.tif -o m.json")
    run.refuses("eval m.json --like other.tif -o out.tif", "32634")
    header = "ncols {0}\nnrows {0}\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3"
    for size, cause in (2, "3 values"), (10**9, "claims"):
        Path("in.asc").write_text(header.format(size))
        run.refuses("fit in.asc", cause)


def test_real_rasters_are_read_as_rasterio_reads_them(run, samples):
    for path in [*samples.glob("raster/**/*.tif"), *samples.glob("raster/*.asc")]:
        values, given = read(path)
        report = run(f"fit {QUICK} --json --repaired out.tif --threshold 1e9", path)
        ours, found = read("out.tif")
        assert report["points"] == np.isfinite(values).sum()
        # GDAL reads text grids in single precision.
        slack = 1e-7 * (path.suffix == ".asc")
        assert_allclose(ours[np.isfinite(values)], values[np.isfinite(values)], slack)
        assert found["crs"] == given["crs"] and found["transform"].almost_equals(
            given["transform"], 1e-8
        )
    assert run(f"fit {QUICK} --json", samples / "raster/volcano.csv")["points"] == 87 * 61


@pytest.mark.parametrize("profile", [{}, dict(compress="deflate"), dict(interleave="band")])
def test_tiles_that_a_sparse_file_leaves_out_are_missing(run, profile):
    values = np.stack([slope(), -slope()])
    values[:, :16, :32] = -9999
    tiles = dict(tiled=True, blockxsize=16, blockysize=16, sparse_ok=True, nodata=-9999)
    write("in.tif", values, **tiles | profile)
    assert run(f"fit in.tif {QUICK} --residual-map out.tif --json")["skipped"] == 16 * 32
    assert np.nanmax(np.abs(read("out.tif")[0])) < 1e-9


@pytest.mark.parametrize("is_internal", [True, False])
def test_a_mask_band_hides_cells(run, is_internal):
    is_seen = np.indices((40, 50))[1] >= 15
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_internal):
        write("in.tif", slope() * is_seen)
        with rasterio.open("in.tif", "r+") as file:
            file.write_mask(is_seen)
    report = run(f"fit in.tif {QUICK} --json")
    assert report["skipped"] == 600 and report["mse"] < 1e-15


def test_a_world_file_places_a_plain_tiff(run):
    write("in.tif", slope(), profile="BASELINE", tfw="YES")
    run(f"fit in.tif {QUICK} --repaired out.tif")
    assert read("out.tif")[1]["transform"].almost_equals(PLACE)


def test_a_repair_far_from_data_keeps_to_possible_heights(run):
    values = np.where(np.indices((40, 50))[1] < 5, 50.0 * np.indices((40, 50))[1], np.nan)
    write("in.tif", values)
    run(f"fit in.tif {QUICK} --repaired out.tif")
    assert_allclose(read("out.tif")[0][:, -1], 220)
