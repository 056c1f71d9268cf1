"""Baselines and backgrounds of generated signals, whose true ones are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image
from scipy import ndimage, signal

import mewls

pytestmark = pytest.mark.filterwarnings("error::mewls.FitWarning")
X = np.arange(1000.0)


def bell(x, centre, deviation):
    return np.exp(-0.5 * ((x - centre) / deviation) ** 2)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def spectrum(rng):
    drift = 200 * np.exp(-X / 400) + 30
    peaks = sum(rng.uniform(30, 300) * bell(X, centre, 5) for centre in rng.uniform(50, 950, 8))
    return drift + peaks + rng.normal(size=len(X)), drift


def stars(rng, side, count, flux):
    fluxes = np.zeros((side, side))
    fluxes[tuple(rng.integers(8, side - 8, (2, count)))] = flux
    return ndimage.gaussian_filter(fluxes, 1.5)


@pytest.mark.parametrize("seed", range(5))
def test_broad_peaks_keep_their_area(seed):
    rng = np.random.default_rng(seed)
    peaks = sum(rng.uniform(500, 1000) * bell(X, centre, 33) for centre in (230, 510, 780))
    found = mewls.baseline(50 + 0.01 * X + peaks + rng.normal(size=len(X)))
    assert 0.97 < found.corrected.sum() / peaks.sum() < 1.03


def test_a_group_of_tall_peaks_keeps_its_area(rng):
    x = np.linspace(0, 40, 4000)
    peaks = sum(
        6e4 / (1 + k) * bell(x, centre, 0.25) for k, centre in enumerate([11, 13.3, 14.2, 15.6, 17])
    )
    found = mewls.baseline(peaks + 20 * np.sin(x / 9) + rng.normal(0, 0.4, len(x)), x)
    assert abs(found.corrected.sum() / peaks.sum() - 1) < 0.01


def test_units_order_and_side_change_nothing(rng):
    y, drift = spectrum(rng)
    plain = mewls.baseline(y).baseline
    assert rms(plain - drift) < 0.4
    order = rng.permutation(len(X))
    turned = mewls.baseline(-1e-9 * y[order], 7e5 + 1e3 * X[order], side="below").baseline
    assert np.allclose(-1e9 * turned, plain[order], atol=1e-3)


def test_missing_values_are_bridged(rng):
    y, drift = spectrum(rng)
    y[400:450] = np.nan
    found = mewls.baseline(y)
    assert rms(found.baseline - drift) < 0.5 and np.isnan(found.corrected).sum() == 50


@pytest.mark.parametrize("width", [40, 100, 300])
def test_a_feature_of_the_given_width_is_kept_and_a_far_wider_one_is_not(width, rng):
    x = np.arange(4000.0)
    narrow = 100 * bell(x, 1000, width / 5)
    wide = 100 * bell(x, 2600, width)
    corrected = mewls.baseline(narrow + wide + rng.normal(size=len(x)), width=width).corrected
    assert corrected[1000 - width : 1000 + width].sum() > 0.93 * narrow.sum()
    assert abs(corrected[2500:2700].mean()) < 3


def test_a_transit_keeps_its_depth(rng):
    days = np.linspace(0, 4, 5000)
    is_hidden = np.abs(days % 2.2 - 0.85) < 0.08
    flux = 1e6 * (1 + 0.001 * np.sin(days)) * (1 - 0.007 * is_hidden) + rng.normal(
        0, 150, len(days)
    )
    flat = mewls.baseline(flux, days, side="below", divide=True).corrected
    assert abs((1 - flat[is_hidden].mean()) / 0.007 - 1) < 0.02


def test_both_sides_give_the_trend_under_correlated_noise(rng):
    trend = np.sin(X / 100)
    noise = signal.lfilter([0.087], [1, -0.9], rng.normal(size=len(X)))
    assert rms(mewls.baseline(trend + noise, side="both").baseline - trend) < 0.55 * rms(noise)


def test_pure_noise_has_no_bias(rng):
    for shape in (20_000, (200, 200)):
        assert abs(mewls.baseline(100 + rng.normal(size=shape)).baseline.mean() - 100) < 0.05


def test_the_sky_does_not_rise_under_a_bright_star(rng):
    distance = np.hypot(*(np.indices((256, 256)) - 128.0))
    sky = mewls.baseline(
        100 + 6e4 / (1 + (distance / 6) ** 2) ** 2.5 + rng.normal(0, 2, distance.shape)
    ).baseline
    assert np.abs(sky - 100).max() < 1


def test_faint_stars_keep_their_flux(rng):
    y, x = np.indices((256, 256))
    sky = 1000 + 0.1 * x + 10 * np.sin(y / 70)
    faint = stars(rng, 256, 150, 300)
    found = mewls.baseline(sky + faint + stars(rng, 256, 15, 3e4) + rng.normal(0, 3, sky.shape))
    lost = np.sum((found.baseline - sky) * faint) / np.sum(faint**2)
    assert abs(lost) < 0.02


def test_a_border_of_zeros_is_padding(rng):
    y, x = np.indices((128, 128))
    sky = 100 + 0.1 * x
    is_inside = x > 40 - y / 4
    picture = is_inside * (sky + stars(rng, 128, 30, 1e3) + rng.normal(0, 2, sky.shape))
    with pytest.warns(mewls.FitWarning, match="padding"):
        found = mewls.baseline(picture)
    assert rms((found.baseline - sky)[is_inside]) < 0.3 and not found.corrected[~is_inside].any()


def test_doubts_name_a_cure(rng):
    with pytest.warns(mewls.FitWarning, match="set side to below"):
        mewls.baseline(-spectrum(rng)[0])
    days = np.linspace(0, 90, 4000)
    spots = 30 * np.sin(10 * days)
    with pytest.warns(mewls.FitWarning, match="width such as 0.3"):
        mewls.baseline(spots + rng.normal(0, 0.5, len(days)), days)
    assert (
        rms(mewls.baseline(spots + rng.normal(0, 0.5, len(days)), days, width=0.3).baseline - spots)
        < 0.6
    )


def test_each_series_along_an_axis_is_treated_alone(rng):
    scan = np.array([spectrum(rng)[0] for _ in range(6)]).reshape(2, 3, -1)
    scan[1, 1] = np.nan
    labelled = xr.DataArray(scan, {"shift": 2 * X}, ("y", "x", "shift")).transpose(
        "y", "shift", "x"
    )
    with pytest.warns(mewls.FitWarning, match=r"1 of 6, first at \[1, 1\]: failed"):
        found = mewls.baseline(labelled, axis="shift")
    assert list(found.errors) == [(1, 1)] and found.corrected.dims == labelled.dims
    assert np.array_equal(found.baseline[0, :, 2], mewls.baseline(scan[0, 2], 2 * X).baseline)


@pytest.mark.parametrize(
    "values", [np.zeros(50), np.full(7, 1e300), np.arange(8.0), np.ones((3, 3))]
)
@pytest.mark.parametrize("side", ["above", "both"])
def test_a_plain_signal_is_its_own_baseline(values, side):
    assert np.allclose(mewls.baseline(values, side=side).baseline, values, atol=1e-5)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (X[:5], {}, "at least 6"),
        (X, {"width": 0}, "width"),
        (X, {"coords": 0 * X}, "same coordinate"),
        (np.ones((9, 50)), {"coords": X[:50]}, "axis=-1"),
    ],
)
def test_bad_input_is_named(values, options, cause):
    with pytest.raises(mewls.Error, match=cause):
        mewls.baseline(values, **options)


def test_a_table_gains_two_columns(run, rng):
    y, _ = spectrum(rng)
    pd.DataFrame({"shift": X, "counts": y, "note": "=1"}).to_csv("in.csv", index=False)
    report = run("baseline in.csv -o out.csv --baseline only.csv --plot p.svg --json")
    table = pd.read_csv("out.csv")
    assert (
        list(table) == ["shift", "counts", "note", "baseline", "corrected"]
        and table.note[0] == "'=1"
    )
    assert np.allclose(table.baseline, mewls.baseline(y).baseline) and np.allclose(
        table.corrected, y - table.baseline
    )
    assert np.array_equal(pd.read_csv("only.csv").counts, table.baseline)
    assert abs(report["noise"] - 1) < 0.15 and "Corrected" in Path("p.svg").read_text()


def test_spectra_in_columns_and_in_rows_give_the_same(run, rng):
    spectra = np.array([spectrum(rng)[0] for _ in range(20)])
    expected = mewls.baseline(spectra, axis=1).corrected
    pd.DataFrame(spectra.T, pd.Index(X, name="shift")).add_prefix("s").to_csv("columns.csv")
    run("baseline columns.csv --each -o out.csv")
    assert np.allclose(pd.read_csv("out.csv").filter(like="corrected").T, expected)
    rows = pd.DataFrame(
        spectra, pd.Index([f"sample {k}" for k in range(20)], name="name"), 400 + X / 2
    )
    rows.assign(fat=rng.random(20)).to_csv("rows.csv")
    assert len(run("baseline rows.csv --each -o out.csv --json")["groups"]) == 20
    table = pd.read_csv("out.csv", index_col=0)
    assert np.allclose(table.iloc[:, :-1], expected) and table.index.equals(rows.index)


def test_a_page_in_uneven_light_becomes_white(run, rng):
    y, x = np.indices((200, 300))
    is_ink = (y % 20 < 4) & (x % 9 < 5)
    light = 240 - 0.4 * x - 50 * bell(y, 60, 70)
    Image.fromarray((light * (1 - 0.7 * is_ink) + rng.normal(size=x.shape)).astype(np.uint8)).save(
        "page.png"
    )
    run("baseline page.png --side below --divide -o even.png --baseline light.tif --plot p.png")
    even = np.array(Image.open("even.png"))
    assert np.quantile(even[~is_ink], 0.01) > 246 and abs(even[is_ink].mean() - 0.3 * 255) < 2


def test_scattered_points_are_refused_with_a_cure(run, cases):
    run.refuses(f"baseline {cases}/franke.csv", "mewls fit --side above")
