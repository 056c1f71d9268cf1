"""Dates, durations and names, as pandas, polars, pyarrow, xarray and Dask bring them."""

import datetime
import warnings

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import mewls
import mewls.dask
from mewls.sklearn import MewlsRegressor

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
        pl.Series(DAYS),
        pl.Series(DAYS.astype("M8[ms]")).dt.replace_time_zone("UTC").dt.convert_time_zone("CET"),
        pa.array(DAYS),
        pa.chunked_array([DAYS.astype("M8[ns]")]),
        pd.Series(DAYS.astype("M8[ms]")).astype("timestamp[ms][pyarrow]"),
    ],
)
def test_dates_of_any_kind_are_seconds(dates):
    spline = mewls.fit(dates, LEVELS).spline
    for noon in np.datetime64("2024-01-11T12"), datetime.datetime(2024, 1, 11, 12):
        assert spline(noon) == pytest.approx(21)
    assert spline(dates) == pytest.approx(LEVELS, abs=1e-8)


@pytest.mark.parametrize(
    "spacing", [np.timedelta64(10, "D"), datetime.timedelta(10), pd.Timedelta("10D"), "10d"]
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


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_tables_keep_their_names_and_dates(table, rng):
    days = table({"day": DAYS.astype("M8[ms]")})
    spline = mewls.fit(days, LEVELS).spline
    assert np.ravel(spline(days)) == pytest.approx(LEVELS, abs=1e-8)
    assert spline(table({"other": LEVELS, "day": DAYS})) == pytest.approx(LEVELS, abs=1e-8)
    with pytest.raises(mewls.Error, match="day = 2025-01-01 is outside"):
        spline(np.datetime64("2025-01-01"))
    model = MewlsRegressor().fit(days, LEVELS)
    assert model.predict(table({"day": DAYS.astype("M8[ns]")})) == pytest.approx(LEVELS, abs=1e-8)

    east, north = rng.random((2, 200))
    plane = mewls.fit(table({"east": east, "north": north}), east + 2 * north).spline
    assert plane(table({"north": [0.2], "east": [0.7]})) == pytest.approx(1.1)


def test_the_regressor_takes_an_array_of_dates_in_any_unit():
    model = MewlsRegressor().fit(DAYS[:, None], LEVELS)
    assert model.predict(DAYS.astype("M8[ns]")[:, None]) == pytest.approx(LEVELS, abs=1e-8)


def test_a_plain_spacing_that_is_finer_than_the_dates_is_doubted_before_the_fit():
    with warnings.catch_warnings(), pytest.raises(mewls.FitWarning, match="'30d'"):
        warnings.simplefilter("error")
        mewls.fit(DAYS, LEVELS, spacing=30)
    with pytest.raises(mewls.Error, match="min, h or d"):
        mewls.fit(DAYS, LEVELS, spacing="3 months")


def test_dask_takes_named_coordinates_beside_series(rng):
    x, y = rng.random((2, 300))
    table = pd.DataFrame(dict(y=y, x=x, z=x + 2 * y, w=1.0 * (x < 0.9))).astype({"z": "Float64"})
    table.loc[table.x.idxmin(), "z"] = pd.NA
    frame = dd.from_pandas(table, 3)
    for data, values in (frame[["y", "x"]], frame.z), (frame, "z"):
        fit = mewls.dask.fit(data, values, coords=["x", "y"], weights=frame.w)
        assert fit.points == (x < 0.9).sum() - 1
        assert fit.spline(0.7, 0.2) == pytest.approx(1.1)
        assert fit.spline(pd.DataFrame({"y": [0.2], "x": [0.7]})) == pytest.approx(1.1)


def test_fill_values_are_set_aside_in_memory_and_in_partitions(rng):
    x = rng.random(400)
    y = np.where(x < 0.6, -9999, 3 * x)
    for fit, wrap in (mewls.fit, np.asarray), (mewls.dask.fit, lambda a: da.from_array(a, 150)):
        with pytest.warns(mewls.FitWarning, match="-9999"):
            assert fit(wrap(x), wrap(y)).spline(0.8) == pytest.approx(2.4)
        assert fit(wrap(x), wrap(y), nodata=None, ratio=1, control=4).skipped == 0
        assert fit(wrap(x), wrap(np.maximum(y, 0)), nodata=0).skipped == (x < 0.6).sum()
    assert y.min() == -9999


def test_a_grid_takes_its_labels_and_its_declared_fill_value():
    rows, columns = 10.0 * np.arange(9), 5.0 + np.arange(8)
    values = rows[:, None] + 2 * columns
    assert mewls.fit_grid(pd.DataFrame(values, rows, columns)).spline(35, 6) == pytest.approx(47)
    values[:6] = 7
    assert mewls.fit_grid(xr.DataArray(values, attrs={"_FillValue": 7})).skipped == 48
    with pytest.raises(mewls.Error, match="isel"):
        mewls.fit_grid(xr.DataArray(np.ones((5, 6, 7, 8)), dims=("time", "depth", "lat", "lon")))
