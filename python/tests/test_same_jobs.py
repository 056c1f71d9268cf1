"""The command and Python give the same numbers, warnings and files for the same job."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

import mewls


def table(**columns):
    pd.DataFrame(columns).to_csv("in.csv", index=False)
    return "in.csv"


def dirty(rng, clean, noise=0.02):
    return clean + rng.normal(0, noise, clean.shape) + 3 * (rng.random(clean.shape) < 0.05)


def curve(rng):
    x = np.sort(rng.uniform(0, 10, 300))
    return table(x=x, y=dirty(rng, np.log1p(x)))


def surface(rng):
    x, y, w = rng.random((3, 500))
    return table(x=x, y=y, z=dirty(rng, np.sin(3 * x) * y + w), w=w)


def globe(rng, west, east):
    lon, lat = rng.uniform([west, 55], [east, 70], (500, 2)).T
    z = dirty(rng, np.sin(np.radians(3 * lon)) + 0.1 * lat)
    return table(lat=lat, lon=(lon + 180) % 360 - 180, depth=z)


def date_line(rng):
    return globe(rng, 165, 200)


def whole_globe(rng):
    return globe(rng, -180, 180)


def logger(rng, zone=None):
    hours = np.arange(500)
    level, heat = dirty(rng, np.sin([hours / 40, 2 * np.pi * hours / 24]))
    level[100:130] = level[99] + 2
    level[300:340] = np.nan
    heat[::97] = -9999
    time = pd.date_range("2024-03-01", periods=500, freq="h", tz=zone)
    return table(time=time, level=level, heat=heat)


def zoned_logger(rng):
    return logger(rng, "Asia/Kolkata")


def wind(rng):
    t = np.arange(300.0)
    return table(t=t, direction=(t + 200 + rng.normal(0, 3, 300)) % 360)


def subjects(rng):
    hour = np.tile(np.linspace(0, 5, 60), 3)
    dose = dirty(rng, np.repeat([1, 2, 3], 60) * np.exp(-hour))
    return table(subject=np.repeat(["Ann", "Bo", "=Cy"], 60), hour=hour, dose=dose)


def network(rng):
    x, y = np.tile(rng.random((2, 25)), 12)
    day = np.repeat(np.arange(12), 25)
    date = pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D")
    return table(x=x, y=y, date=date, heat=dirty(rng, x - y + np.sin(day / 4)))


def raster(rng):
    z = dirty(rng, np.add.outer(np.sin(np.arange(30) / 9), np.arange(40) / 20))
    z[10:13, 20:24] = np.nan
    place = rasterio.Affine(2, 0, 5e5, 0, -2, 4e6)
    with rasterio.open("in.tif", "w", "GTiff", 40, 30, 1, "EPSG:25832", place, "float64") as file:
        file.write(z, 1)
    return "in.tif"


def ball(rng):
    points = rng.normal(size=(600, 3))
    x, y, z = (points / np.linalg.norm(points, axis=1, keepdims=True)).T
    return table(x=2 * x, y=y, z=z + rng.normal(0, 0.005, 600))


def sheet(rng):
    u, v = rng.random((2, 600))
    return table(x=u * v + rng.normal(0, 0.005, 600), y=3 * u, z=2 * v)


def typed(rng):
    pd.read_csv(logger(rng), parse_dates=["time"]).to_parquet("in.parquet")
    return "in.parquet"


PAPER = {"control": 6, "ratio": 50, "smoothing": 0}
JOBS = [
    (curve, "", {}),
    (curve, "--monotone increasing --bounds 0:2", {"monotone": "increasing", "bounds": (0, 2)}),
    (curve, "--side above --threshold 5", {"side": "above", "threshold": 5}),
    (curve, "--domain 2:8", {"domain": (2, 8)}),
    (surface, "--control 6 --ratio 50 --smoothing 0", PAPER),
    (surface, "--weights w", {"weights": "w"}),
    (surface, "--covariates w", {"covariates": "w"}),
    (surface, "--crs EPSG:32633 --values w", {"crs": 32633, "values": "w"}),
    (date_line, "", {}),
    (date_line, "--coords lat,lon", {"coords": ["lat", "lon"]}),
    (whole_globe, "", {}),
    (logger, "", {}),
    (logger, "--width 2d --max-gap 6h", {"width": "2d", "max_gap": "6h"}),
    (logger, "--values heat --cycle 1d", {"values": "heat", "cycle": "1d"}),
    (logger, "--values level,heat", {"values": ["level", "heat"]}),
    (logger, "--each", {"each": True}),
    (zoned_logger, "--spacing 1d --valid -2:2", {"spacing": "1d", "valid": (-2, 2)}),
    (typed, "--values heat", {"values": "heat"}),
    (wind, "", {}),
    (wind, "--angles degrees", {"angles": "degrees"}),
    (subjects, "--by subject", {"by": "subject"}),
    (network, "--coords x,y,date", {"coords": ["x", "y", "date"]}),
    (raster, "", {}),
    (raster, "--control 6 --ratio 50 --smoothing 0", PAPER),
    (ball, "--shape closed", {"shape": "closed"}),
    (sheet, "--shape patch", {"shape": "patch"}),
]
FIGURES = "points", "skipped", "noise", "ratio", "mu", "smoothing", "iterations", "warnings"


@pytest.mark.parametrize(
    ("make", "flags", "keywords"), JOBS, ids=[f"{job[0].__name__} {job[1]}" for job in JOBS]
)
def test_a_job_is_the_same_from_both_front_ends(make, flags, keywords, run, rng):
    path = make(rng)
    summary = run(f"fit {path} {flags} --points command.csv --events listed.csv --json")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = mewls.fit(data=mewls.read(path), **keywords)
    each = list(result) if isinstance(result, mewls.Fits) else [result]
    for told, fit in zip(summary.get("groups", [summary]), each, strict=True):
        assert {key: getattr(fit, key) for key in FIGURES} == {key: told[key] for key in FIGURES}
        assert (fit.outlier_count, list(fit.control)) == (told["outliers"], told["control"])
    assert {str(own.message) for own in caught} == set(result.warnings)

    written = pd.read_csv("command.csv")
    fitted = written.filter(regex="^fitted").to_numpy()
    assert_array_equal(np.reshape(np.asarray(result.fitted), fitted.shape), fitted)
    result.write(events="events.csv")
    assert Path("events.csv").read_text() == Path("listed.csv").read_text()


def test_arrays_get_the_geography_of_their_names(run, rng):
    run(f"fit {date_line(rng)} -o m.json")
    frame = pd.read_csv("in.csv")
    spline = mewls.fit(frame[["lon", "lat"]], frame.depth).spline
    assert_array_equal(spline.coefficients, mewls.load("m.json").coefficients)
    assert spline(-170, 60) == spline(190, 60) and spline.crs == "EPSG:4326"


def test_rasters_contours_and_repairs_are_the_same_files(run, rng):
    run(f"fit {raster(rng)} -o m.json --repaired a_repaired.tif")
    run("eval m.json --cell 3 --snap -o a_map.tif")
    run("eval m.json --contours 0.5 -o a_lines.geojson")
    fit = mewls.fit("in.tif")
    fit.write(repaired="b_repaired.tif")
    fit.spline.to_raster("b_map.tif", cell=3, snap=True)
    fit.spline.contours(0.5, "b_lines.geojson")
    for name in "repaired.tif", "map.tif", "lines.geojson":
        assert Path(f"a_{name}").read_bytes() == Path(f"b_{name}").read_bytes()
    assert fit.spline.contours(0.5) == json.loads(Path("a_lines.geojson").read_text())
    assert_allclose(mewls.fit(mewls.read("in.tif")).repaired, mewls.read("a_repaired.tif"))
    fit.report("page.html", "A <b> title")
    assert "A &lt;b&gt; title" in Path("page.html").read_text()


def test_results_keep_the_labels_of_a_series_and_of_groups(run, rng):
    series = mewls.read(zoned_logger(rng)).set_index("time").level
    fit = mewls.fit(series, width="2d", max_gap="35h")
    for own in fit.fitted, fit.outliers, fit.repaired, fit.to_frame():
        assert own.index.equals(series.index)
    is_good = ~fit.outliers & series.notna()
    assert_array_equal(fit.repaired[is_good], series[is_good])
    assert fit.repaired.iloc[300:340].isna().all()
    assert_allclose(fit.repaired.iloc[100:130], np.sin(np.arange(100, 130) / 40), atol=0.1)

    frame = mewls.read(subjects(rng)).sample(frac=1, random_state=0)
    fits = mewls.fit(frame, by="subject")
    assert set(fits.keys()) == {"Ann", "Bo", "=Cy"} and abs(fits["Bo"].spline(0.7) - 1) < 0.05
    assert_array_equal(fits["Bo"].fitted, fits.fitted[frame.subject == "Bo"])


def test_several_files_are_joined(run, rng):
    whole = pd.read_csv(surface(rng), dtype=str)
    whole[:200].to_csv("a.csv", index=False)
    whole[200:][["w", "z", "y", "x"]].to_csv("b.csv", index=False)
    joined = run("fit a.csv b.csv --points both.csv --json")
    assert joined["noise"] == run("fit in.csv --json")["noise"]
    assert joined["noise"] == mewls.fit(["a.csv", "b.csv"]).noise
    assert pd.read_csv("both.csv").file.nunique() == 2
    table(east=[1, 2, 3], north=[2, 3, 1], z=[0, 0, 1])
    run.refuses("fit a.csv in.csv", "in.csv")


@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
def test_every_result_draws_itself(run, rng):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("Agg")
    x, y = rng.uniform(0, 40, (2, 1500))
    picture = np.full((60, 60), 180, np.uint8)
    picture[::15] = 70
    results = [
        mewls.fit(raster(rng)),
        mewls.fit(mewls.read("in.tif").T),
        mewls.fit("in.tif").spline.integrate(),
        mewls.fit(subjects(rng), by="subject"),
        mewls.fit(surface(rng), covariates="w"),
        mewls.baseline(np.sin(x), x),
        mewls.ground(np.c_[x, y, 0.1 * x]),
        mewls.restore(picture),
        mewls.regions(picture),
        mewls.fit_model(lambda w: x - np.average(x, weights=w), len(x), ratio=2),
    ]
    for result in results:
        assert all(own.has_data() for own in np.ravel(result.plot()))
    pyplot.close("all")
