"""`mewls.fit` on arrays: its results, errors and interruption."""

import multiprocessing
import pickle
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import mewls

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")
matplotlib.use("Agg")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--control 10x9 --ratio 500 --smoothing 0", dict(control=(10, 9), ratio=500, smoothing=0)),
        ("--spacing 0.1 --degree 2 --side above", dict(spacing=0.1, degree=2, side="above")),
    ],
)
def test_the_command_line_gives_the_same_numbers(run, read_table, cases, franke, flags, options):
    report = run(f"fit --json -o m.json --points p.csv {flags}", cases / "franke.csv")
    fit, rows = mewls.fit(*franke, **options), read_table("p.csv")
    for key in "mse", "mu", "noise", "ratio", "smoothing", "iterations", "converged":
        assert getattr(fit, key) == report[key]
    assert_array_equal([fit.weights, fit.outliers], [rows["weight"], rows["outlier"]])
    assert_array_equal(mewls.load("m.json").coefficients, fit.spline.coefficients)
    fit.spline.save("ours.json")
    line = "--grid 9 --standard-error --max-distance 0.02"
    assert run(f"eval ours.json {line}") == run(f"eval m.json {line}")


def test_arrays_as_they_come_equal_a_float64_copy_and_stay_unchanged(rng):
    table = rng.integers(0, 100, (400, 3)).astype(float)
    table[:, 2] += 3 * table[:, 0]
    expected = mewls.fit(table[:, :2].copy(), table[:, 2].copy()).fitted
    frozen, records = table.copy(), np.zeros(400, [("pad", "u1"), ("rows", "f8", 3)])
    frozen.flags.writeable, records["rows"] = False, table
    kinds = [table.astype(kind) for kind in (">f8", "f4", "i8", ">u2", object)]
    layouts = [np.asfortranarray(table), table[::-1].copy()[::-1], table.repeat(2, 0)[::2]]
    for given in *kinds, *layouts, frozen, records["rows"], np.ma.array(table):
        assert_array_equal(mewls.fit(given[:, :2], given[:, 2]).fitted, expected)
        assert_array_equal(given, table)
    frame, (x, y, z) = pd.DataFrame(table, columns=list("abc")), table.T
    for coords, values in [
        (frame[["a", "b"]], frame.c),
        ((x, y), z),
        ([x, y], z),
        (table[:, :2].tolist(), z.tolist()),
    ]:
        assert_array_equal(mewls.fit(coords, values).fitted, expected)


def test_missing_entries_of_every_kind_are_skipped(franke):
    coords, z = franke
    gaps = np.arange(len(z)) % 9 == 0
    expected = mewls.fit(coords, np.where(gaps, np.nan, z))
    assert expected.skipped == gaps.sum()
    for values in np.ma.array(z, mask=gaps), pd.Series(z, dtype="Float64").mask(gaps):
        assert_array_equal(mewls.fit(coords, values).fitted, expected.fitted)


def test_dates_are_a_coordinate():
    days = pd.Series(pd.date_range("2024-01-01", periods=50), name="day")
    spline = mewls.fit(days, np.arange(50)).spline
    assert_allclose(spline(np.datetime64("2024-01-11T12")), 10.5)


def refit(arguments):
    return mewls.fit(*arguments).fitted


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_threads_and_forks_equal_fits_in_turn(franke):
    jobs = [(franke[0][k::2], franke[1][k::2]) for k in range(4)]
    expected = np.concatenate(list(map(refit, jobs)))
    with ThreadPoolExecutor(4) as threads:
        assert_array_equal(np.concatenate(list(threads.map(refit, jobs))), expected)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert_array_equal(np.concatenate(pool.map_async(refit, jobs).get(60)), expected)


@pytest.fixture
def keyboard():
    """In the background, a process starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_fit_and_other_threads_run_meanwhile(rng, keyboard):
    x, y, z = rng.random((3, 2_000_000))
    shares, running = [], threading.Event()
    interrupt = threading.Thread(
        target=lambda: running.wait() and signal.raise_signal(signal.SIGINT)
    )
    interrupt.start()
    with pytest.raises(KeyboardInterrupt):
        mewls.fit(
            (x, y), z, control=150, progress=lambda share: (shares.append(share), running.set())
        )
    assert max(shares) < 0.9


@pytest.mark.parametrize("job", ["ground", "restore"])
def test_ctrl_c_stops_an_application_before_its_end(job, rng, keyboard):
    data = rng.random((1500, 1500)) if job == "restore" else rng.random((10**6, 3)) * [600, 600, 1]
    shares = []

    def interrupt(share):
        shares.append(share)
        if share > 0:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        getattr(mewls, job)(data, progress=interrupt)
    assert 0 < shares[-1] < 0.9


def test_a_bar_is_shown_on_request(franke, capsys):
    mewls.fit(*franke, progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_grid_follows_the_array_axes_and_takes_colours():
    rows, columns = np.linspace(5, 0, 7), np.linspace(0, 1, 11)
    plane = rows[:, None] + 2 * columns
    colours = np.dstack([plane, -plane, plane + 1])
    colours[3, 3, 1] = np.nan
    fit = mewls.fit_grid(colours, (rows, columns), control=(4, 6), degree=(2, 3))
    assert (fit.control, fit.skipped, fit.weights.shape) == ((4, 6), 1, (7, 11))
    assert_allclose(fit.spline(5, 0.5), [6, -6, 7])
    assert_allclose(fit.fitted[..., 1], -plane, atol=1e-9)
    assert_allclose(mewls.fit_grid(plane.T).spline.grid([0, 10], [6]), [[0], [2]], atol=1e-9)


def test_a_data_array_comes_back_as_one():
    lat, lon = np.linspace(50, 40, 12), np.linspace(3, 9, 15)
    plane = xr.DataArray(
        lat[:, None] - lon, dict(lat=lat, lon=lon), name="t", attrs=dict(units="K")
    )
    for given in plane, plane.expand_dims(band=[1, 2]), plane.expand_dims(band=[1]):
        fit = mewls.fit_grid(given)
        xr.testing.assert_allclose(fit.fitted, given)
        assert fit.fitted.attrs == given.attrs and fit.outliers.dims == ("lat", "lon")
        assert_allclose(fit.spline(45, 4), 41)


def test_fits_pickle_print_and_plot(franke, rng):
    fit = mewls.fit(*franke)
    copy = pickle.loads(pickle.dumps(fit))
    assert_array_equal(copy.spline.standard_error(franke[0]), fit.spline.standard_error(franke[0]))
    assert (
        repr(copy) == repr(fit) and "1150 points" in repr(fit) and "degree 3x3" in repr(copy.spline)
    )
    assert len(copy.plot().lines[0].get_xdata()) == fit.outliers.sum()
    assert len(mewls.fit(franke[0][:, 0], franke[1]).plot().lines) == 3
    ball = rng.normal(size=(300, 3))
    assert mewls.fit(ball / np.linalg.norm(ball, axis=1)[:, None], closed=True).plot().name == "3d"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (dict(control=500_000), "limit"),
        (dict(control=-3), "control"),
        (dict(control=4.5), "control"),
        (dict(control=5, spacing=1), "only one"),
        (dict(degree=9), "degree"),
        (dict(ratio=0.5), "ratio"),
        (dict(ratio="high"), "ratio"),
        (dict(domain=[0, 1, 2]), "domain"),
        (dict(periodic="w"), "periodic"),
        (dict(periodic=2), "periodic"),
        (dict(side="left"), "side"),
        (dict(weights=[1, 2]), "weights"),
        (dict(weights=-1), "negative"),
        (dict(knots=[[0, 1], [0, 1]]), "knots"),
        (dict(closed=True), "closed"),
    ],
)
def test_bad_options_are_value_errors(franke, options, cause):
    with pytest.raises(ValueError, match=cause):
        mewls.fit(*franke, **options)


@pytest.mark.parametrize(
    ("coords", "values"),
    [
        ([], []),
        (1, 1),
        ([1, 2], [1]),
        (["a"], [1]),
        ([1j, 2], [1, 2]),
        (np.ones((5, 3)), np.ones(5)),
        ([[1, 2], [3]], [1, 2]),
    ],
)
def test_bad_data_is_a_value_error(coords, values):
    with pytest.raises(mewls.Error):
        mewls.fit(coords, values)


def test_far_too_many_control_points_are_told_once_and_before_the_work():
    x = np.linspace(0, 1, 120)
    with pytest.warns(mewls.FitWarning, match="for only 120 points") as caught:
        fit = mewls.fit(x, np.sin(5 * x), control=7000)
    assert [warning.filename for warning in caught] == [__file__]
    assert fit.converged and len(fit.warnings) == 1
    shares = []
    with warnings.catch_warnings(), pytest.raises(mewls.FitWarning):
        warnings.simplefilter("error")
        mewls.fit(x, np.sin(5 * x), control=500_000, progress=shares.append)
    assert max(shares, default=0) == 0


def test_doubts_are_warnings_at_the_callers_line(franke):
    with pytest.warns(mewls.FitWarning, match="too coarse") as caught:
        mewls.fit(*franke, control=5)
    assert caught[0].filename == __file__
