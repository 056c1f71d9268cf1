"""Runs and patches: in a fit's result, on Dask, and in what else uses their stage."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mewls
import mewls.dask

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")


@pytest.fixture
def log(rng):
    """Hours, the truth, and readings with a stuck run, a jump and a storm."""
    hours = np.arange(1500.0)
    truth = 10 + np.sin(hours / 90) + 5 * np.exp(-(((hours - 1200) / 4) ** 2))
    readings = truth + 0.02 * rng.standard_normal(1500)
    readings[200:260] = 0
    readings[900:910] += 3
    return hours, truth, readings


def test_events_and_their_points_agree(log):
    hours, truth, readings = log
    with pytest.warns(mewls.FitWarning, match="give a width"):
        fit = mewls.fit(hours, readings)
    told = [(event["kind"], event["kept"]) for event in fit.events]
    assert told == [("stuck", False), ("jump", False), ("excursion", True)]
    assert fit.events[1]["extent"] == ((900, 909),)
    assert np.bincount(fit.event_ids)[1:].tolist() == [event["points"] for event in fit.events]
    assert fit.outliers[np.isin(fit.event_ids, [1, 2])].all()
    assert np.abs(fit.fitted - truth).max() < 0.1
    assert "3 events (1 kept)" in repr(fit)
    labels = fit.plot(Figure().add_subplot()).get_legend_handles_labels()[1]
    assert {"rejected events", "kept events"} <= set(labels)


def test_lengths_along_dates_take_a_unit(log):
    hours, _, readings = log
    times = pd.date_range("2025-01-01", periods=len(hours), freq="h")
    fit = mewls.fit(times, readings, width="3d", max_gap="2d")
    assert fit.outliers[[230, 905, 1200]].all()
    assert np.flatnonzero(np.isnan(fit.fitted)).tolist() == list(range(200, 260))
    assert mewls.fit(times, readings, valid=(1, None)).events[0]["kind"] == "invalid"
    with pytest.raises(mewls.Error, match="add a unit"):
        mewls.fit(times, readings, width=3)


def test_a_patch_of_a_grid_is_rejected(rng):
    rows, columns = np.mgrid[:60, :80]
    truth = np.sin(rows / 15) * np.cos(columns / 20)
    patch = (abs(rows - 20) < 5) & (abs(columns - 50) < 7)
    fit = mewls.fit_grid(truth + 2 * patch + 0.01 * rng.standard_normal(truth.shape))
    assert ((fit.event_ids == 1) == patch).all()
    assert fit.events[0]["extent"] == ((16, 24), (44, 56))
    assert np.abs(fit.fitted - truth).max() < 0.03


def test_each_series_has_its_own_events(log):
    hours, truth, readings = log
    fits = mewls.fit(hours, [readings, readings[::-1]], axis=1)
    assert fits.event_ids[:, [230, -231]].tolist() == [[1, 0], [0, 3]]
    assert np.abs(fits.fitted[0] - truth).max() < 0.1


def test_dask_finds_events_within_each_partition(log):
    hours, _, readings = log
    whole = mewls.fit(hours, readings)
    parts = [da.from_array(column, chunks=750) for column in (hours, readings)]
    fit = mewls.dask.fit(*parts)
    assert [event["kind"] for event in fit.events] == ["stuck", "jump", "excursion"]
    assert (fit.outliers.compute() == whole.outliers).all()
    assert fit.event_ids.compute()[[230, 905, 1200]].tolist() == [1, 2, 3]
    assert (fit.points, fit.outlier_count) == (whole.points, whole.outlier_count)
    assert fit.warnings == whole.warnings


@pytest.mark.parametrize("dead", [[300], range(300, 320), [0, 1, 2, 997, 998, 999]])
def test_a_baseline_is_not_drawn_down_to_dropouts(rng, dead):
    time = np.linspace(0, 20, 1000)
    level = 5 + 0.2 * time
    signal = level + 30 * np.exp(-(((time - 12) / 0.2) ** 2)) + 0.05 * rng.standard_normal(1000)
    signal[list(dead)] = -100
    assert np.abs(mewls.baseline(signal, time).baseline - level).max() < 0.1


def test_a_bad_cell_on_the_rim_does_not_spread_over_a_hole(rng):
    rows, columns = np.mgrid[:60, :60]
    truth = 100 + 5 * np.sin(rows / 12) + 0.1 * columns
    grid = truth + 0.02 * rng.standard_normal(truth.shape)
    hole = np.hypot(rows - 30, columns - 30) < 8
    grid[30, 38] += 60
    filled = mewls.fill(np.where(hole, np.nan, grid))
    assert np.abs(filled - truth)[hole].max() < 0.5
    assert (filled == grid)[~hole].all()
