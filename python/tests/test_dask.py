"""Fits of Dask collections agree with fits in memory."""

import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import mewls.dask

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")
PAPER = dict(control=10, ratio=500, smoothing=0)


def assert_same(fit, expected):
    assert (fit.control, fit.points, fit.outlier_count) == (
        expected.control,
        expected.points,
        expected.outlier_count,
    )
    assert_allclose(fit.spline.coefficients, expected.spline.coefficients, 0, 1e-8)
    assert isinstance(fit.weights, da.Array)
    assert_allclose(fit.weights.compute(), expected.weights, 0, 1e-8)
    assert_allclose(fit.residuals.compute(), expected.residuals, 0, 1e-8)
    assert_array_equal(fit.outliers.compute(), expected.outliers)


@pytest.mark.parametrize("options", [PAPER, {}])
def test_partitions_give_the_global_fit(franke, options):
    order = np.argsort(franke[0][:, 0])
    coords, z = franke[0][order], franke[1][order]
    table = da.from_array(np.c_[coords, z], ((500, 0, 1, 649), 2))
    assert_same(mewls.dask.fit(table, **options), mewls.fit(coords, z, **options))


def test_frames_tuples_weights_and_several_values(franke, rng):
    (x, y), z, q = franke[0].T, franke[1], rng.random(1150)
    frame = dd.from_pandas(pd.DataFrame(dict(z=z, q=q, x=x, y=y, minus=-z)), 3)
    expected = mewls.fit((x, y), np.c_[z, -z], weights=q, **PAPER)
    assert_same(mewls.dask.fit(frame, ["z", "minus"], weights="q", **PAPER), expected)
    coords = frame.x, da.from_array(y, 100)
    assert_same(mewls.dask.fit(coords, frame[["z", "minus"]], weights=frame.q, **PAPER), expected)
    with pytest.raises(mewls.Error, match="no column"):
        mewls.dask.fit(frame, "height")


def test_a_lost_worker_changes_nothing(franke):
    coords, z = da.from_array(franke[0], (100, 2)), da.from_array(franke[1], 100)
    cluster = LocalCluster(
        n_workers=3,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
    )
    with cluster, Client(cluster) as client:
        stopped = []

        def stop_one(share):
            if share > 0.3 and not stopped:
                holders = [
                    w for w in cluster.workers.values() if client.has_what()[w.worker_address]
                ]
                stopped.append(holders[0])
                holders[0].process.process._process.kill()

        fit = mewls.dask.fit(coords, z, progress=stop_one, **PAPER)
        assert stopped
        assert_same(fit, mewls.fit(*franke, **PAPER))


def test_a_partition_survives_travel_in_an_unaligned_buffer(franke):
    table, buffers = np.asfortranarray(np.c_[franke]), []
    settings = mewls.dask.Settings({}, [("x", False), ("y", False)])
    message = pickle.dumps(
        mewls.dask._Partition(mewls.dask._columns(table, 2, False), [[]], settings),
        5,
        buffer_callback=buffers.append,
    )
    shifted = [memoryview(b"." + buffer.raw().tobytes())[1:] for buffer in buffers]
    (values,) = pickle.loads(message, buffers=shifted).columns.values
    assert shifted and values.flags.aligned
    assert_array_equal(values, franke[1])


def test_partitions_give_the_same_warnings_and_clusters(rng):
    x = np.r_[rng.random(400), 900]
    y = np.sin(3 * x) + 0.01 * rng.standard_normal(401)
    months = np.tile(np.arange(1.0, 13), 9)
    levels = np.linspace(0, 1, 200) + 0.01 * rng.standard_normal(200)
    levels[90:98] += 3
    for places, values, options, words in (
        (x, y, {"ratio": 1}, "nearly all points"),
        (months, np.sin(months / 2), {"periodic": True}, "the period runs"),
        (np.arange(200.0), levels, {}, "a cluster of 8 points"),
    ):
        expected = mewls.fit(places, values, **options)
        fit = mewls.dask.fit(da.from_array(np.c_[places, values], (70, 2)), **options)
        assert any(words in text for text in expected.warnings)
        assert (fit.warnings, fit.clusters) == (expected.warnings, expected.clusters)
