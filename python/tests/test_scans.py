"""Surfaces through 3-D scans in any position, and their trimmed exports."""

import struct
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import mewls

NOISE = 0.006


def cylinder(s, t):
    return np.c_[np.cos(1.5 * np.pi * s), np.sin(1.5 * np.pi * s), 3 * t]


def letter_s(s, t):
    turn = 2.4 * np.pi * (s - 0.5)
    return np.c_[np.sin(turn), np.sign(turn) * (np.cos(turn) - 1), 3 * t]


def roll(s, t):
    """Two turns, so close that a stray between them is near to both."""
    turn = 4 * np.pi * s
    place = (0.5 + 0.07 * turn) * np.exp(1j * turn)
    return np.c_[place.real, place.imag, 1.5 * t]


def elbow(s, t):
    length = t * (4 + np.pi) - 2
    bend = np.clip(length / 2, 0, np.pi / 2)
    place = (2 + 0.6 * np.cos(2 * np.pi * s) + 1j * (length - 2 * bend)) * np.exp(1j * bend)
    return np.c_[place.real, place.imag, 0.6 * np.sin(2 * np.pi * s)]


def ring(s, t):
    return np.c_[1.5 * np.cos(2 * np.pi * s), np.sin(2 * np.pi * s), 0.7 * t]


def skittle(s, t):
    """Its neck hides its head from its centre."""
    height = -np.cos(np.pi * t)
    radius = np.sin(np.pi * t) * (1 - 0.7 * np.exp(-(((height - 0.4) / 0.2) ** 2)))
    return np.c_[radius * np.cos(2 * np.pi * s), radius * np.sin(2 * np.pi * s), 2 * height]


def scan(surface, rng, count=6000):
    """In any position, with 10 % strays after the good points, and many points of the truth."""
    truth = surface(*rng.random((2, 400_000)))
    strays = rng.uniform(truth.min(0), truth.max(0), (count // 9, 3))
    points = np.r_[truth[:count] + rng.normal(0, NOISE, (count, 3)), strays]
    turn = Rotation.random(random_state=rng)
    return turn.apply(points) + 100, turn.apply(truth) + 100


@pytest.mark.parametrize(
    ("surface", "shape"),
    [(cylinder, "patch"), (letter_s, "patch"), (roll, "patch"), (elbow, "tube"), (ring, "tube")],
)
def test_a_scan_is_fitted_and_trimmed(surface, shape, rng, tmp_path):
    points, truth = scan(surface, rng)
    fit = mewls.fit(points, shape=shape)
    assert abs(fit.noise / NOISE - 1) < 0.1 and fit.outliers[:6000].mean() < 0.01
    assert not fit.warnings
    distances = KDTree(truth).query(points[6000:])[0]
    assert fit.outliers[6000:][distances > 5 * NOISE].mean() > 0.98
    assert np.median(np.abs(np.linalg.norm(fit.residuals[6000:], axis=1) - distances)) < NOISE
    fit.spline.export(tmp_path / "mesh.ply")
    mesh = trimesh.load(tmp_path / "mesh.ply", process=False)
    assert KDTree(truth).query(mesh.vertices)[0].max() < 0.03 * np.linalg.norm(np.ptp(truth, 0))
    assert np.quantile(KDTree(mesh.vertices).query(truth[::50])[0], 0.99) < 0.03
    assert mesh.is_winding_consistent and mesh.body_count == 1


def test_a_closed_surface_reaches_what_its_centre_cannot_see(rng, tmp_path):
    points, _ = scan(skittle, rng)
    fit = mewls.fit(points, shape="closed")
    assert np.quantile(np.linalg.norm(fit.residuals[:6000], axis=1), 0.95) < 2.5 * NOISE
    fit.spline.export(tmp_path / "mesh.stl")
    assert trimesh.load(tmp_path / "mesh.stl").is_watertight
    fit.spline.export(tmp_path / "solid.step")
    assert "MANIFOLD_SOLID_BREP" in (tmp_path / "solid.step").read_text()


def test_a_slanted_closed_surface_has_true_distances(rng):
    def cigar(s, t):
        radius = np.sqrt(t * (1 - t))
        return np.c_[radius * np.cos(2 * np.pi * s), radius * np.sin(2 * np.pi * s), 4 * t]

    fit = mewls.fit(scan(cigar, rng)[0], shape="closed")
    distances = np.linalg.norm(fit.residuals[:6000], axis=1)
    assert fit.noise == pytest.approx(NOISE, rel=0.1)
    assert np.quantile(distances, 0.95) == pytest.approx(1.96 * NOISE, rel=0.1)


@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
@pytest.mark.parametrize(
    ("surface", "shape", "words"),
    [(elbow, "patch", "torn"), (skittle, "patch", "torn"), (cylinder, "closed", "is a guess")],
)
def test_a_wrong_shape_that_reaches_every_point_is_told(surface, shape, words, rng):
    fit = mewls.fit(scan(surface, rng, 3000)[0], shape=shape)
    assert any(words in text and "another shape" in text for text in fit.warnings)


@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
def test_a_wrong_shape_is_told(rng):
    points, _ = scan(elbow, rng, 3000)
    with pytest.warns(mewls.FitWarning, match="set shape to patch, tube or closed"):
        mewls.fit(points[:, :2], points[:, 2])
    on_the_globe = mewls.fit(points[:, :2] - 100, points[:, 2], crs="EPSG:4326")
    assert not any("set shape" in text for text in on_the_globe.warnings)
    two = np.r_[ring(*rng.random((2, 2000))), ring(*rng.random((2, 1000))) + 6]
    with pytest.warns(mewls.FitWarning, match="try another shape"):
        mewls.fit(two, shape="tube")
    with pytest.raises(mewls.Error, match="at least 40"):
        mewls.fit(points[:20], shape="patch")


def test_a_height_model_is_trimmed_on_request(run, rng):
    x, y = rng.uniform(-1, 1, (2, 20_000))
    is_kept = np.abs(np.hypot(x, y) - 0.7) < 0.3
    np.savetxt("in.xyz", np.c_[x, y, 0.75 * x + rng.normal(0, 0.01, len(x))][is_kept])
    report = run("fit in.xyz -o m.json --json")
    assert report["deviation"]["p95"] == pytest.approx(0.0196, rel=0.05)
    assert "--trim" in run.call("export m.json -o whole.obj").stderr
    run("export m.json -o ring.obj --trim")
    assert trimesh.load("whole.obj").area == pytest.approx(1.25 * 4, rel=0.02)
    assert trimesh.load("ring.obj").area == pytest.approx(1.25 * np.pi * 0.84, rel=0.02)
    run("export m.json -o ring.step --trim")
    text = Path("ring.step").read_text()
    assert text.count("FACE_OUTER_BOUND") == text.count("=FACE_BOUND") == 1


def write_pcd(points, kind):
    head = "# .PCD v0.7\nVERSION 0.7\nFIELDS x y rgb z\nSIZE 4 4 1 8\nTYPE F F U F\nCOUNT 1 1 3 1\n"
    rows = np.zeros(len(points), [("x", "<f4"), ("y", "<f4"), ("rgb", "u1", 3), ("z", "<f8")])
    rows["x"], rows["y"], rows["z"] = points.T
    literal = b"".join(rows[name].tobytes() for name in rows.dtype.names)
    zeros = 8 * len(points) + 1
    runs = [literal[k : min(k + 32, zeros)] for k in range(0, zeros, 32)]
    # A copy of the zero before it stands for the next 29 of the colours.
    packed = b"".join(bytes([len(run) - 1]) + run for run in runs) + bytes([7 << 5, 20, 0])
    packed += b"".join(bytes([0, byte]) for byte in literal[zeros + 29 :])
    bodies = {
        "ascii": "".join(f"{x} {y} 0 0 0 {z}\n" for x, y, z in points).encode(),
        "binary": rows.tobytes(),
        "binary_compressed": struct.pack("<II", len(packed), len(literal)) + packed,
    }
    return f"{head}POINTS {len(points)}\nDATA {kind}\n".encode() + bodies[kind]


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "ascii", "binary", "binary_compressed"])
def test_vertices_are_read(kind, run, read_table):
    ball = trimesh.creation.icosphere(2)
    content = ball.export(file_type=kind) if "stl" in kind else write_pcd(ball.vertices, kind)
    content = content.encode() if isinstance(content, str) else content
    name = "in.stl" if "stl" in kind else "in.pcd"
    Path(name).write_bytes(content)
    run(f"fit {name} --points p.csv --control 4 --ratio 1")
    table = read_table("p.csv")
    assert len(table) == len(ball.vertices)
    assert KDTree(np.c_[table["x"], table["y"], table["z"]]).query(ball.vertices)[0].max() < 1e-6
    Path(name).write_bytes(content[: len(content) // 2])
    run.refuses(f"fit {name}", "cut short")
