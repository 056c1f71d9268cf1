"""Valid inputs that are easily taken for something else."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import mewls

PLAIN = "--control 4 --ratio 1 --smoothing 0"
RAMP = np.add.outer(2.0 * np.arange(30), np.arange(40))


@pytest.mark.parametrize("has_palette", [True, False])
def test_classes_are_not_averaged_silently(has_palette, run, rng):
    classes = np.kron(rng.choice([11, 23, 41, 82], (5, 5)), np.ones((8, 8))).astype("u1")
    classes[5:12, 5:12] = 0
    place = rasterio.Affine(30, 0, 0, 0, -30, 0)
    with rasterio.open("in.tif", "w", "GTiff", 40, 40, 1, None, place, "uint8", 0) as file:
        file.write(classes, 1)
        if has_palette:
            file.write_colormap(1, {11: (0, 0, 255, 255)})
    if has_palette:
        run.refuses("fill in.tif -o out.tif", "classes")
        run.refuses("fit in.tif --repaired out.tif", "classes")
    else:
        assert "classes" in run.call("fill in.tif -o out.tif").stderr
        with pytest.warns(mewls.FitWarning, match="classes"):
            mewls.fill(classes, nodata=0)
        np.save("steps.npy", np.round(RAMP / 20))
        assert "classes" not in run.call("fill steps.npy -o out.tif").stderr


@pytest.mark.parametrize(
    "start", ["vn 0 0 1\n", "vt 0 1\n" * 3000, "\ufeff# scan\ns off\n"], ids=len
)
def test_an_obj_file_may_start_with_anything(start, run, rng):
    points = rng.random((300, 3))
    Path("in.obj").write_text(start + "".join(f"v {x} {y} {z}\nvn 0 0 1\n" for x, y, z in points))
    assert_array_equal(mewls.read("in.obj"), points)


def test_identifiers_keep_their_digits(run):
    names = 5_853_498_713_190_525_696 + np.arange(50)
    Table({"id": names, "t": np.arange(50.0), "flux": np.arange(50.0)}).write("in.fits")
    found = pd.read_csv(io.StringIO(run("fit in.fits --coords t --values flux --points -")))
    assert_array_equal(found.id, names)


def test_an_extension_has_its_own_scale(run):
    first = fits.PrimaryHDU()
    fits.HDUList([first, fits.ImageHDU(RAMP.astype("f4"))]).writeto("plain.fits")
    cards = b"".join(fits.Card(*own).image.encode() for own in [("BZERO", 32768), ("BSCALE", 2)])
    end = b"END".ljust(80)
    whole = Path("plain.fits").read_bytes().replace(end + b" " * 160, cards + end, 1)
    Path("in.fits").write_bytes(whole)
    assert_array_equal(mewls.read("in.fits"), fits.getdata("in.fits", 1))


@pytest.mark.parametrize("flags", ["--cell 1", "--like in.fits", "--cell 2x3 --domain 4:30,2:26"])
@pytest.mark.parametrize(
    "matrix",
    [
        {"CDELT1": -1e-3, "CDELT2": 1e-3},
        {"CDELT1": -1e-3, "CDELT2": 1e-3, "PC1_2": 0.3, "PC2_1": -0.3},
        {"CD1_1": -1e-3, "CD1_2": 2e-4, "CD2_1": 2e-4, "CD2_2": 1e-3},
    ],
    ids=["CDELT", "PC", "CD"],
)
def test_an_image_keeps_its_way_up_and_its_place_on_the_sky(matrix, flags, run):
    cards = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 150, "CRVAL2": 2}
    header = fits.Header(cards | {"CRPIX1": 20, "CRPIX2": 15} | matrix)
    fits.writeto("in.fits", RAMP, header)
    run(f"fit in.fits {PLAIN} -o m.json")
    run(f"eval m.json {flags} -o out.fits")
    found, own = fits.getdata("out.fits", header=True)
    x, y = WCS(header).world_to_pixel(WCS(own).pixel_to_world(*np.indices(found.shape)[::-1]))
    assert_allclose(found, 2 * y + x, atol=1e-4)
    assert found[0, 0] == found.min()


@pytest.mark.parametrize("shape", [(300,), (1, 1, 300), (300, 1, 1)])
def test_a_spectrum_has_one_long_axis(shape, run, rng):
    axis = len(shape) - np.argmax(shape)
    x = 4000 + 2.0 * np.arange(300)
    peak = 30 * np.exp(-(((x - 4300) / 8) ** 2))
    header = fits.Header({f"CRVAL{axis}": 4000, f"CRPIX{axis}": 1, f"CDELT{axis}": 2})
    fits.writeto("in.fits", np.reshape(x / 100 + peak + rng.normal(0, 0.02, 300), shape), header)
    assert_array_equal(mewls.read("in.fits").x, x)
    run("baseline in.fits -o out.fits")
    found, own = fits.getdata("out.fits", header=True)
    assert found.shape == shape and np.abs(found.ravel() - peak).max() < 0.1
    assert own[f"CRVAL{axis}"] == 4000


@pytest.mark.parametrize("compression", ["brotli", "gzip", "lz4"])
def test_the_index_and_the_numbers_of_a_frame_are_not_data(compression, run, rng):
    t = np.arange(200.0)
    pd.DataFrame(rng.random((200, 3))).to_parquet("numbered.parquet", compression=compression)
    assert run("fit numbered.parquet --json")["points"] == 200
    pd.DataFrame({"t": t, "level": np.sin(t / 30)})[rng.random(200) < 0.7].to_parquet(
        "some.parquet"
    )
    found = run("fit some.parquet --json")
    assert (found["coords"], found["values"]) == (["t"], ["level"])


@pytest.mark.parametrize("disorder", ["row", "column", "all rows"])
def test_a_pivot_table_need_not_be_sorted(disorder, run, rng):
    table = pd.DataFrame(RAMP, 10.0 * np.arange(30), 5.0 * np.arange(40))
    late = np.r_[:20, 21:30, 20] if disorder == "row" else rng.permutation(30)
    (table.iloc[:, np.r_[:9, 10:40, 9]] if disorder == "column" else table.iloc[late]).to_csv(
        "in.csv"
    )
    fit = mewls.fit("in.csv")
    assert fit.points == 1200 and abs(fit.spline(50, 200) - 50) < 1e-6


@pytest.mark.parametrize(
    ("names", "wanted"),
    [("frame x", "frame x"), ("shot x", "shot x"), ("frame x y", "frame x y"), ("f x", "x f")],
)
def test_a_tracked_position_is_a_value(names, wanted, run, rng):
    count = np.arange(200)
    x = 300 + 2 * count + rng.normal(0, 0.1, 200)
    columns = {"frame": count, "shot": count, "x": x, "y": np.cos(count / 40), "f": np.sin(x / 50)}
    pd.DataFrame({name: columns[name] for name in names.split()}).to_csv("in.csv", index=False)
    found = run("fit in.csv --json")
    assert [found["coords"], found["values"]] == [wanted.split()[:1], wanted.split()[1:]]


def test_spectra_in_rows_get_a_baseline_each(run, rng):
    table = pd.DataFrame(RAMP[:5] + rng.normal(0, 0.1, (5, 40))).add_prefix("x_")
    table.assign(fat=rng.random(5)).to_csv("in.csv", index=False)
    assert len(run("baseline in.csv --json")["groups"]) == 5


def test_the_layers_of_an_array_are_filled_wherever_they_lie():
    stack = np.array([RAMP, 2 * RAMP, 3 * RAMP])
    holed = stack.copy()
    holed[:, 10:14, 20:23] = np.nan
    assert_allclose(mewls.fill(holed), stack, atol=1e-3)
    assert_allclose(mewls.fill(xr.DataArray(holed, dims=["band", "y", "x"])), stack, atol=1e-3)


def test_broadcast_coordinates_are_aligned_by_name():
    grid = xr.DataArray(RAMP[:, :30], {"y": np.arange(30), "x": np.arange(30)})
    assert_allclose(mewls.fit(xr.broadcast(grid.x, grid.y), grid).spline(3, 20), 43)


def test_an_overhang_is_named_for_every_form_of_coordinates(rng):
    points = rng.normal(size=(3000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    with pytest.warns(mewls.FitWarning):
        told = [
            mewls.fit(own, points[:, 2]).warnings for own in (points[:, :2], tuple(points.T[:2]))
        ]
    assert told[0] == told[1] and any("shape" in text for text in told[0])


def test_messages_name_what_is_there(run, rng, cases):
    Image.fromarray(rng.integers(100, 130, (20, 9000), np.uint8)).save("strip.png")
    assert run("regions strip.png --json")["width"] == 9000
    assert "NaN" not in run("fit --threshold 1e-300", cases / "franke.csv")


def test_the_day_numbers_of_a_spreadsheet_get_a_note(run, rng):
    pd.DataFrame({"Date": 45292 + np.arange(40), "level": rng.random(40)}).to_csv(
        "in.csv", index=False
    )
    assert "spreadsheet's days" in run.call("fit in.csv").stderr
