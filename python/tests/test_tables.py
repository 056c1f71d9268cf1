"""Tables that pandas writes, read by the command."""

import numpy as np
import pandas as pd
import pytest

import mewls

QUICK = "--control 6 --ratio 1 --smoothing 0"


@pytest.mark.parametrize(
    ("unit", "compression"), [("ns", "snappy"), ("us", "zstd"), ("ms", "gzip"), ("s", "lz4")]
)
def test_parquet_and_gzip_give_the_fit_of_plain_text(run, rng, unit, compression):
    times = pd.date_range("2024-01-29 00:05", periods=50, freq="h", unit=unit)
    frame = pd.DataFrame({"time": times, "site": "a, b", "level": rng.random(50)})
    frame.loc[3, "level"] = np.nan
    frame.to_csv("t.csv", index=False)
    frame.to_csv("t.csv.gz", index=False)
    frame.to_parquet("t.parquet", compression=compression)
    expected = run(f"fit t.csv {QUICK} --json")
    assert expected["skipped"] == 1
    assert run(f"fit t.csv.gz {QUICK} --json") == expected
    assert run(f"fit t.parquet {QUICK} --json") == expected


def test_the_cure_for_a_numpy_archive_works(run, rng):
    x, y, z = rng.random((3, 200))
    np.savez("p.npz", x=x, y=y, z=z)
    cure = run.call("fit p.npz").stderr.split(" with ", 1)[1]
    exec(cure, {"numpy": np, "FILE": "p.npz"})
    expected = mewls.fit((x, y), z, control=6, ratio=1, smoothing=0).mse
    assert run(f"fit out.npy {QUICK} --json")["mse"] == pytest.approx(expected)


def test_the_terrain_of_an_array_is_the_same_way_up(run):
    np.save("dsm.npy", 100 + 0.1 * np.indices((40, 50))[0])
    assert "x, y, z" in run("ground dsm.npy --dtm dtm.npy --cell 1")
    np.testing.assert_allclose(np.load("dtm.npy"), np.load("dsm.npy"), atol=0.1)
