"""FITS files, against astropy."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table

PLAIN = "--control 4 --ratio 1 --smoothing 0 --threshold 1e9 --nodata none"


@pytest.mark.parametrize("kind", ["u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
@pytest.mark.parametrize("shape", [(12, 17), (3, 12, 17), (1, 1, 12, 17)])
def test_an_image_passes_through(kind, shape, run, rng):
    image = rng.uniform(0, 250, shape).astype(kind)
    fits.writeto("in.fits", image)
    run(f"fit in.fits --repaired out.fits {PLAIN}")
    assert np.array_equal(fits.getdata("out.fits"), image)


def test_scaled_and_blank_values_are_read(run, rng):
    unit = fits.PrimaryHDU(rng.integers(-99, 99, (9, 9)).astype("i2"))
    unit.data[2, 3] = -500
    unit.header.update(BSCALE=0.25, BZERO=1000.0, BLANK=-500)
    unit.writeto("in.fits")
    run(f"fit in.fits --points out.csv {PLAIN}")
    assert np.array_equal(pd.read_csv("out.csv").z, fits.getdata("in.fits").ravel(), equal_nan=True)


def test_the_header_is_kept(run, rng):
    first = fits.PrimaryHDU()
    first.header.update(TELESCOP="O'Hara 2/3 m", EXPTIME=1.0)
    sky = 100 + np.arange(64) / 8
    science = fits.ImageHDU((sky + rng.normal(size=(48, 64))).astype("f4"), name="SCI")
    science.header.update(
        EXPTIME=30.0, CTYPE1="RA---TAN", CRVAL1=83.6, HISTORY="flat-fielded", OBJECT="x" * 100
    )
    fits.HDUList([first, science, fits.ImageHDU(np.full((8, 8), 7.0))]).writeto(
        "in.fits.gz", checksum=True
    )
    run("baseline in.fits.gz -o out.fits --baseline sky.fits")
    with fits.open("out.fits", checksum=True) as file:
        file.verify("exception")
        header = file[0].header
        assert all(
            header[key] == science.header[key] for key in ("EXPTIME", "CTYPE1", "CRVAL1", "OBJECT")
        )
        assert (
            header["TELESCOP"] == "O'Hara 2/3 m"
            and "flat-fielded" in header["HISTORY"]
            and "CHECKSUM" not in header
        )
        assert np.allclose(file[0].data + fits.getdata("sky.fits"), science.data, atol=1e-4)
    assert np.abs(fits.getdata("sky.fits") - sky).max() < 0.5
    run("baseline in.fits.gz --page 2 --baseline sky.fits")
    assert np.allclose(fits.getdata("sky.fits"), np.full((8, 8), 7))


def test_a_binary_table_is_read(run, rng):
    table = Table(
        {
            "TIME": 100 + np.arange(50) / 7,
            "CORRECTION": rng.random(50).astype("f4"),
            "FLUX": rng.random(50),
        }
    )
    table["NAME"] = "a, b"
    table["FLAG"] = True
    table["COUNT"] = (40000 + np.arange(50)).astype("u2")
    table["MAG"] = rng.random((50, 2))
    table["FLUX"][3] = np.nan
    table.write("in.fits")
    assert run(f"fit in.fits --points out.csv --json {PLAIN}")["values"] == ["FLUX"]
    found = pd.read_csv("out.csv", float_precision="round_trip")
    for name in "TIME", "CORRECTION", "FLUX", "COUNT":
        assert np.array_equal(found[name], table[name], equal_nan=True)
    assert np.array_equal(found.MAG_2, table["MAG"][:, 1]) and found.NAME[0] == "a, b"


def test_spectra_are_series(run, rng):
    flux = rng.random(40)
    waves = 4000 + 1.5 * (np.arange(1, 41) - 3)
    fits.writeto("line.fits", flux, fits.Header({"CRVAL1": 4000, "CDELT1": 1.5, "CRPIX1": 3}))
    Table({"WAVELENGTH": [waves], "FLUX": [flux]}).write("row.fits")
    for name in "line", "row":
        run(f"baseline {name}.fits -o out.csv")
        assert np.allclose(pd.read_csv("out.csv").iloc[:, :2].T, [waves, flux])


def test_what_cannot_be_read_is_named(run):
    fits.CompImageHDU(np.ones((20, 20), "i2")).writeto("packed.fits")
    run.refuses("baseline packed.fits", "funpack")
    fits.writeto("whole.fits", np.ones((40, 40)))
    Path("cut.fits").write_bytes(Path("whole.fits").read_bytes()[:6000])
    run.refuses("baseline cut.fits", "cut short")
    fits.PrimaryHDU().writeto("empty.fits")
    run.refuses("fit empty.fits", "no image or table")
