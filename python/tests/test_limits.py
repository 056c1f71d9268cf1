"""Large outputs, limits and signals: the command ends cleanly and leaves nothing half made."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose

import mewls

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the limits are set as on Linux")
COMMAND = [sys.executable, "-m", "mewls"]
HUNDRED_COLUMNS = ",".join(map(str, range(3, 103)))


def under_cap(command, megabytes):
    script = f'ulimit -v {1000 * megabytes}; exec "$@"'
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "2"}
    command = ["sh", "-c", script, "sh", *command]
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)


def capped(line, megabytes=2000):
    return under_cap([*COMMAND, *line.split(), "--threads", "2"], megabytes)


def heed_signals():
    """Under nohup, and in the background, a process starts with some ignored."""
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


@pytest.fixture
def plane(run, rng):
    x, y = np.c_[rng.random((2, 200)), [0, 0], [1, 1]]
    np.savetxt("in.csv", np.c_[x, y, x + 2 * y], delimiter=",", header="x,y,z", comments="")
    np.savetxt("wide.csv", np.c_[x, y, rng.random((202, 100))], delimiter=",")
    mewls.fit((x, y), x + 2 * y).spline.save("m.json")
    mewls.fit(x, 3 * x).spline.save("curve.json")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit in.csv --control 2000x2000", "GB of memory"),
        ("fit in.csv --control 4001x4000", "limit of 16000000"),
        ("fit in.csv --control 1000001x4", "limit of 1000000"),
        ("fit in.csv --control 9 --degree 6", "--degree"),
        (
            f"fit wide.csv --coords 1,2 --control 1000 --values {HUNDRED_COLUMNS}",
            "limit of 64000000",
        ),
        ("eval m.json --grid 16000 -o o.tif", "limit of 250000000"),
        ("eval curve.json --grid 250000000 -o o.csv", "2000 MB"),
        ("export m.json --grid 7100 -o o.ply", "50000000"),
        ("fit huge.csv", "16 GiB"),
        ("fit large.csv", "GB of memory"),
        ("fit huge.npy", "GB of memory"),
    ],
    ids=range(11),
)
def test_what_is_past_a_limit_is_refused_as_a_wrong_call(plane, line, cause):
    for name, size in ("huge.csv", 17 << 30), ("large.csv", 3 << 30):
        with open(name, "wb") as file:
            file.truncate(size)
    np.lib.format.open_memmap("huge.npy", "w+", np.uint8, (17_000, 17_000))
    done = capped(line)
    assert done.returncode == 2 and cause in done.stderr, done.stderr


def test_memory_that_runs_out_is_an_error(plane):
    done = capped("fit in.csv --control 1000x1000 --ratio 2 --smoothing 1 -o out.json", 700)
    assert done.returncode == 2 and "memory" in done.stderr, done.stderr


@pytest.mark.parametrize(
    "call",
    [
        "spline.grid(*[np.linspace(0, 1, 30_000)] * 2)",
        "spline.grid(*[np.linspace(0, 1, 12_000)] * 2)",
        "mewls.baseline(np.ones((8000, 8000)))",
        "mewls.fit_grid(np.ones((8000, 8000)))",
        "mewls.fit(*np.random.rand(2, 200, 2), control=1500, ratio=2, smoothing=1)",
        "mewls.restore(np.ones((6000, 6000), np.uint8))",
    ],
    ids=range(6),
)
def test_python_survives_a_lack_of_memory(plane, call):
    script = f"""
import numpy as np, mewls
spline = mewls.load("m.json")
try:
    {call}
except MemoryError:
    print(round(mewls.fit([0, 1, 2, 3, 4], [0, 2, 4, 6, 8]).spline(1.5)))
"""
    done = under_cap([sys.executable, "-c", script], 1200)
    assert done.stdout == "3\n", done.stderr


def test_grids_are_written_in_parts_that_join(plane, run):
    x, y = np.linspace(0, 1, 1500), np.linspace(0, 1, 1600)
    run("eval m.json --grid 1500x1600 -o o.tif")
    run("eval m.json --grid 1500x1600 -o o.npy")
    with rasterio.open("o.tif") as file:
        assert_allclose(file.read(1), x + 2 * y[::-1, None], atol=1e-9)
    assert_allclose(np.load("o.npy"), x + 2 * y[::-1, None], atol=1e-9)
    run("eval curve.json --grid 2100001 -o o.csv")
    lines = Path("o.csv").read_text().splitlines()
    assert len(lines) == 2100002
    assert_allclose(np.array(lines[2_099_980].split(","), float), [0.99999, 2.99997])


@pytest.mark.parametrize("number", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_during_a_write_leaves_no_file(plane, number):
    before = set(Path().iterdir())
    process = subprocess.Popen(
        [*COMMAND, *["eval", "m.json", "--grid", "15000", "-o", "o.tif"]], preexec_fn=heed_signals
    )
    seen = 0
    # The trial file that checks the folder is gone at once, and the true one stays.
    while seen < 5 and process.poll() is None:
        seen = seen + 1 if set(Path().iterdir()) != before else 0
        time.sleep(0.01)
    process.send_signal(getattr(signal, number))
    assert process.wait() == -getattr(signal, number)
    assert set(Path().iterdir()) == before
