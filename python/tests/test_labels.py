"""Dates, durations and names, as pandas and xarray bring them."""

import datetime

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mewls
import mewls.dask

DAYS = np.arange("2024-01-01", "2024-04-01", dtype="M8[D]")
LEVELS = 2.0 * np.arange(len(DAYS))


@pytest.mark.parametrize(
    "dates",
    [
        list(DAYS),
        DAYS.tolist(),
        list(pd.DatetimeIndex(DAYS)),
        pd.Series(DAYS.tolist()),
        list(pd.DatetimeIndex(DAYS, tz="UTC").tz_convert("Asia/Tokyo")),
    ],
)
def test_dates_of_any_kind_are_seconds(dates):
    spline = mewls.fit(dates, LEVELS).spline
    for noon in np.datetime64("2024-01-11T12"), datetime.datetime(2024, 1, 11, 12):
        assert spline(noon) == pytest.approx(21)
    assert spline(dates) == pytest.approx(LEVELS, abs=1e-8)


@pytest.mark.parametrize(
    "spacing", [np.timedelta64(10, "D"), datetime.timedelta(10), pd.Timedelta("10D")]
)
def test_a_spacing_and_a_domain_may_be_times(spacing):
    fit = mewls.fit(DAYS, LEVELS, spacing=spacing, domain=(DAYS[0], datetime.date(2024, 3, 1)))
    assert (fit.control, fit.points) == ((6 + 3,), 61)
    assert fit.plot().lines[0].get_xdata()[0] == DAYS[0]


def test_dask_takes_dates():
    fit = mewls.dask.fit(da.from_array(DAYS, 40), da.from_array(LEVELS, 40))
    assert fit.spline(DAYS[5]) == pytest.approx(10)


def test_columns_are_matched_by_name(rng):
    frame = pd.DataFrame(rng.random((200, 2)), columns=["east", "north"])
    spline = mewls.fit(frame, frame.east + 2 * frame.north).spline
    assert spline(pd.DataFrame({"north": [0.2], "east": [0.7]})) == pytest.approx(1.1)
    with pytest.raises(mewls.Error, match="mesh"):
        spline.grid(*np.meshgrid([0.4, 0.5], [0.4, 0.5]))


def test_weights_follow_their_coordinates():
    grid = xr.DataArray(np.ones((9, 8)), {"y": np.arange(9), "x": np.arange(8)})
    weights = (grid.y > 0).astype(float)[::-1]
    assert mewls.fit_grid(grid, weights=weights).weights.sel(y=0).sum() == 0
    with pytest.raises(mewls.Error, match="lacks"):
        mewls.fit_grid(grid, weights=weights[1:])
    with pytest.raises(mewls.Error, match="Dataset"):
        mewls.fit_grid(grid.to_dataset(name="z"))
