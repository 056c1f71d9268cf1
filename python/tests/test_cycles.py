"""Cycles: found, named, carried through gaps, and not seen where there are none."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import mewls

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")


def wave(x, period):
    return np.sin(2 * np.pi * x / period)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def periods(fit):
    return [cycle["period"] for cycle in fit.cycles]


def test_a_tide_of_three_waves_is_carried_through_a_gap_of_days(rng):
    hours = np.arange(3000.0)
    truth = 2 + wave(hours, 12.42) + 0.4 * wave(hours, 12) + 0.2 * wave(hours, 25.82)
    level = truth + 0.05 * rng.normal(size=len(hours))
    level[::37] += 3
    gap = abs(hours - 1500) < 60
    fit = mewls.fit(hours[~gap], level[~gap])
    assert periods(fit) == pytest.approx([12.42, 12, 25.82], rel=1e-3)
    assert [cycle["amplitude"] for cycle in fit.cycles] == pytest.approx([1, 0.4, 0.2], abs=0.03)
    assert rms(fit.spline(hours[gap]) - truth[gap]) < 0.03
    np.testing.assert_allclose(fit.spline.to_scipy()(hours), fit.spline(hours), atol=1e-12)
    plain = mewls.fit(hours[~gap], level[~gap], cycle="none")
    assert plain.cycles == [] and rms(plain.spline(hours[gap]) - truth[gap]) > 0.5


def test_the_size_and_the_phase_of_a_sharp_cycle_drift(rng):
    days = np.arange(0, 120, 1 / 48)
    phase = days + 0.03 * wave(days, 90)
    truth = (1 + 0.6 * wave(days, 120)) * np.maximum(wave(phase, 1), 0) ** 2
    gap = (abs(days - 30) < 1.5) | (abs(days - 88) < 1.5)
    fit = mewls.fit(days[~gap], truth[~gap] + 0.02 * rng.normal(size=(~gap).sum()))
    assert periods(fit)[0] == pytest.approx(1, rel=2e-3)
    assert rms(fit.spline(days[gap]) - truth[gap]) < 0.04


@pytest.mark.parametrize("memory", [1, 0.95, 0.6, 0])
def test_walks_and_red_noise_have_no_cycle(rng, memory):
    series = signal.lfilter([1], [1, -memory], rng.normal(size=(50, 300)))
    assert not any(fit.cycles for fit in mewls.fit(np.arange(300), series, axis=1).fits)


def test_components_add_up_and_are_the_parts_that_went_in(rng):
    x = np.sort(rng.uniform(0, 40, 2000))
    trend, cycle = np.c_[0.1 * x, -x], np.c_[wave(x, 2), 3 * wave(x + 0.3, 2)]
    fit = mewls.fit(x, trend + cycle + 0.1 * rng.normal(size=trend.shape))
    parts = fit.components
    assert list(parts) == ["trend", "cycle_1"]
    np.testing.assert_allclose(sum(parts.values()), fit.fitted, atol=1e-12)
    assert rms(parts["trend"] - trend) < 0.03 and rms(parts["cycle_1"] - cycle) < 0.03
    assert list(mewls.fit(x, x).components) == ["trend"]


def test_a_given_period_finds_a_cycle_under_the_spacing_of_the_points(rng):
    nights = np.sort(rng.uniform(0, 300, 250))
    fit = mewls.fit(nights, wave(nights, 0.57) + 0.05 * rng.normal(size=250), cycle=0.57)
    between = np.linspace(10, 290, 5000)
    assert rms(fit.spline(between) - wave(between, 0.57)) < 0.05


def test_the_command_names_cycles_of_dates_and_writes_them_apart(rng, run):
    hours = np.arange(24 * 70.0)
    load = 5 + wave(hours, 24) + 0.5 * wave(hours, 168) + 0.05 * rng.normal(size=len(hours))
    times = pd.Timestamp("2025-01-01") + pd.to_timedelta(hours, "h")
    pd.DataFrame({"time": times, "load": load}).to_csv("load.csv", index=False)
    summary = run("fit load.csv --points points.csv")
    assert "period 24 h (daily)" in summary and "(weekly)" in summary
    table = pd.read_csv("points.csv")
    np.testing.assert_allclose(table.trend + table.cycle_1 + table.cycle_2, table.fitted)
    assert rms(table.cycle_1 - wave(hours, 24)) < 0.02 and rms(table.trend - 5) < 0.02
    told = run("fit load.csv --cycle 1d,7d --json")["cycles"]
    assert [cycle["period"] for cycle in told] == pytest.approx([86_400, 604_800])
    assert periods(mewls.fit(times, load, cycle=["1d", "7d"])) == pytest.approx([86_400, 604_800])
    assert run("fit load.csv --cycle none --json")["cycles"] == []
    run.refuses("fit load.csv --cycle 24", "add a unit")
    run.refuses("fit load.csv --cycle 1s", "check its unit")
    run.refuses("fit load.csv --cycle 365d", "check its unit")
    run.refuses("fit load.csv --cycle 1d --control 20", "leave those out")


def test_each_group_has_its_own_cycles(rng, run):
    x = np.arange(400.0)
    y = np.r_[wave(x, 20), 0.01 * x] + 0.05 * rng.normal(size=800)
    table = pd.DataFrame({"site": ["a"] * 400 + ["b"] * 400, "x": np.r_[x, x], "y": y})
    table.to_csv("sites.csv", index=False)
    assert "period 20" in run("fit sites.csv --by site --points points.csv")
    cycle = pd.read_csv("points.csv").cycle_1
    assert rms(cycle[:400] - wave(x, 20)) < 0.03 and not cycle[400:].any()


@pytest.mark.parametrize("depth", [5, 20])
def test_a_storm_neither_hides_nor_bends_a_cycle(rng, depth):
    days = np.arange(2880) / 96
    truth = 0.4 * np.sin(2 * np.pi * days)
    since = np.maximum(days - 17.3, 0) / 0.1
    values = truth - depth * since * np.exp(1 - since) + rng.normal(0, 0.02, 2880)
    values[500:740] = np.nan
    fit = mewls.fit(days, values)
    assert fit.cycles[0]["period"] == pytest.approx(1, rel=0.002)
    assert np.std((fit.components["cycle_1"] - truth)[500:740]) < 0.04


def test_a_surface_has_no_cycles(franke):
    with pytest.raises(mewls.Error, match="only a curve"):
        mewls.fit(*franke, cycle=0.1)
