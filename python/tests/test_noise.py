"""Noise that grows, leans or lingers, and values and places that wrap."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import mewls

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")


def turned(angles, turn=360):
    return (angles + turn / 2) % turn - turn / 2


def test_intervals_follow_noise_that_grows(rng):
    x = np.linspace(0, 1, 3000)

    def draw():
        return np.sin(7 * x) + (0.01 + 0.5 * x**2) * rng.normal(size=len(x))

    lower, upper = mewls.fit(x, draw()).spline.interval(x)
    inside = np.mean([(lower <= new) & (new <= upper) for new in (draw(), draw(), draw())], axis=0)
    assert 0.91 < inside[:750].mean() < 0.985 and 0.91 < inside[-750:].mean() < 0.985


@pytest.mark.parametrize("glitches", [0, 20])
def test_a_floor_beside_peaks_of_five_decades_keeps_its_level(rng, tmp_path, glitches):
    x = np.linspace(0, 100, 2500)
    peaks = (
        high * np.exp(-(((x - at) / 0.25) ** 2)) for at, high in [(13, 2e3), (32, 300), (61, 1e4)]
    )
    truth = 0.076 + sum(peaks)
    y = truth * (1 + 0.1 * rng.normal(size=len(x)))
    y[1700 + 30 * np.arange(glitches)] = -1
    fit = mewls.fit(x, y)
    assert fit.spline(np.linspace(0, 100, 50_000)).min() > 0.06
    assert np.sqrt(np.mean(np.log(fit.fitted / truth) ** 2)) < 0.025
    assert fit.outliers[y < 0].all() and fit.outliers[y > 0].mean() < 0.01
    np.testing.assert_allclose(fit.fitted + fit.residuals, y, atol=1e-9)
    assert fit.mse == pytest.approx(fit.weights @ fit.residuals**2)
    fit.spline.save(tmp_path / "model.json")
    lower, upper = mewls.load(tmp_path / "model.json").interval([13, 80])
    assert (upper - lower) / fit.spline([13, 80]) == pytest.approx([0.45, 0.4], abs=0.2)


def test_a_short_decay_keeps_its_steep_start():
    hours = np.array([0.25, 0.5, 0.75, 1, 1.25, 2, 3, 4, 5, 6, 8])
    truth = 3 * np.exp(-2.5 * hours) + 0.3 * np.exp(-0.2 * hours)
    for seed in range(10):
        fit = mewls.fit(hours, truth * np.exp(0.08 * np.random.default_rng(seed).normal(size=11)))
        assert abs(fit.fitted / truth - 1).max() < 0.3


@pytest.mark.parametrize("offset", [0, -8])
def test_skewed_values_keep_their_mean_or_are_called_so(rng, offset):
    x = np.linspace(0, 1, 2000)
    y = offset + (10 + 20 * x) * rng.lognormal(0, 0.9, len(x))
    fit = mewls.fit(x, y)
    is_warned = any("skewed" in text and "ratio" in text for text in fit.warnings)
    assert is_warned != (fit.fitted.mean() == pytest.approx(y.mean(), rel=0.05))
    assert mewls.fit(x, y, ratio=1).fitted.mean() == pytest.approx(y.mean(), rel=0.01)
    lower, upper = fit.spline.interval(0.5)
    assert upper - fit.spline(0.5) > 2 * (fit.spline(0.5) - lower)


def test_outliers_on_one_side_are_not_called_skewed_noise(rng):
    x = rng.random(2000)
    y = 1 + 0.1 * rng.normal(size=len(x)) + (rng.random(len(x)) < 0.2) * rng.uniform(1, 9, len(x))
    assert mewls.fit(x, y).warnings == []


def test_the_rate_of_a_logger_with_lingering_noise_comes_with_its_cure(rng, run):
    t = np.arange(4000.0)
    y = 0.001 * t + signal.lfilter([0.05], [1, -0.9], rng.normal(size=len(t)))
    pd.DataFrame({"t": t, "y": y}).to_csv("log.csv", index=False)
    run("fit log.csv -o model.json")
    assert "--spacing, such as 200" in run.call("eval model.json --grid 5 --derivative 1").stderr
    run("fit log.csv -o model.json --spacing 200")
    done = run.call("eval model.json --grid 99 --derivative 1 -o rate.csv")
    assert "warning" not in done.stderr
    assert np.median(abs(pd.read_csv("rate.csv").dy_dt - 0.001)) < 0.0005


@pytest.mark.parametrize("unit, turn, start", [("degrees", 360, 0), ("radians", 2 * np.pi, -np.pi)])
def test_directions_pass_north_and_wind_on(rng, unit, turn, start):
    t = np.arange(600.0)
    truth = turn * (t / 250 + 0.15 * np.sin(t / 40))
    given = truth + turn / 60 * rng.normal(size=len(t))
    given[::25] += turn / 2
    given = (given - start) % turn + start
    fit = mewls.fit(t, given, angles=unit)
    assert np.sqrt(np.mean(turned(fit.fitted - truth, turn) ** 2)) < turn / 180
    assert fit.outliers[::25].all() and fit.warnings == []
    assert start <= fit.fitted.min() and fit.fitted.max() < start + turn
    np.testing.assert_allclose(fit.spline(t), fit.fitted)
    np.testing.assert_allclose(turned(fit.fitted + fit.residuals - given, turn), 0, atol=1e-9)
    lower, upper = fit.spline.interval(t)
    assert ((lower < fit.fitted) & (fit.fitted < upper) & (upper - lower < turn / 8)).all()
    assert any("angles" in text for text in mewls.fit(t, given).warnings)


def test_the_command_saves_directions_as_such(rng, run):
    x, y = rng.random((2, 1500))
    truth = 300 + 200 * x - 50 * y
    bearing = (truth + 5 * rng.normal(size=len(x))) % 360
    pd.DataFrame({"x": x, "y": y, "bearing": bearing}).to_csv("wind.csv", index=False)
    assert "--angles" in run.call("fit wind.csv").stderr
    run("fit wind.csv --angles degrees -o model.json --plot wind.png")
    run("eval model.json --at wind.csv -o found.csv")
    found = pd.read_csv("found.csv").bearing
    assert found.between(0, 360).all() and abs(turned(found - truth)).max() < 2
    run.refuses("fit wind.csv --angles degrees --bounds 0:360", "leave out bounds")


def test_a_whirl_of_directions_is_called_so(rng):
    x, y = rng.uniform(-1, 1, (2, 1500))
    fit = mewls.fit((x, y), np.arctan2(y, x) + 0.05 * rng.normal(size=len(x)), angles="radians")
    assert any("full circle" in text for text in fit.warnings)


def test_the_whole_globe_has_no_seam(rng, run):
    table = pd.DataFrame({"lon": rng.uniform(-180, 180, 1500), "lat": rng.uniform(-70, 70, 1500)})

    def truth(lon, lat):
        return np.sin(np.radians(3 * lon + 20)) * np.cos(np.radians(lat))

    table["z"] = truth(table.lon, table.lat) + 0.1 * rng.normal(size=len(table))
    table.to_csv("globe.csv", index=False)
    run("fit globe.csv -o model.json")
    lat = np.linspace(-65, 65, 27)
    for spline in mewls.load("model.json"), mewls.fit(table[["lon", "lat"]], table.z).spline:
        assert abs(spline(179.999, lat) - spline(-179.999, lat)).max() < 1e-3
        assert abs(spline(180, lat) - truth(180, lat)).max() < 0.1
    table[table.lon < 60].to_csv("part.csv", index=False)
    assert run("fit part.csv --json")["periodic"] == [False, False]


def test_a_spike_on_the_seam_of_a_long_closed_curve_is_rejected(rng):
    x = np.arange(3000) / 3000
    truth = np.fft.irfft(np.r_[0, rng.normal(size=500) + 1j * rng.normal(size=500)], 3000) * 100
    y = truth + 0.002 * rng.normal(size=len(x))
    y[::100] += 8
    fit = mewls.fit(x, y, periodic=True, domain=(0, 1))
    assert fit.outliers[0] and abs(fit.fitted[0] - truth[0]) < 0.1
