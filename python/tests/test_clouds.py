"""Point clouds and terrain, against laspy, plyfile and rasterio."""

import struct
from pathlib import Path

import laspy
import numpy as np
import plyfile
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.crs import CRS

import mewls

QUICK = "--control 4 --ratio 1 --smoothing 1e-6"


def terrain(x, y):
    return 200 + 0.1 * x + 3 * np.sin(y / 20) + 8 * (x > 120)


@pytest.fixture
def scan(rng):
    """A hillside with a cliff, a building, a wood and false low returns; and its ground."""
    x, y = rng.uniform(0, 160, (2, 25_000))
    height = 7.0 * ((abs(x - 40) < 14) & (abs(y - 50) < 18))
    height += (y > 100) * (rng.random(len(x)) < 0.7) * rng.uniform(2, 20, len(x))
    height[:25] = -rng.uniform(5, 30, 25)
    return np.c_[
        x + 5e5, y + 4e6, terrain(x, y) + height + rng.normal(0, 0.04, len(x))
    ], height == 0


def write_las(path, points, version="1.4", form=6, wkt=None):
    header = laspy.LasHeader(version=version, point_format=form)
    header.scales, header.offsets = [0.001] * 3, points.min(0)
    header.add_extra_dim(laspy.ExtraBytesParams("echo", "u2"))
    las = laspy.LasData(header)
    las.x, las.y, las.z = points.T
    las.intensity = las.echo = np.arange(len(points))
    las.classification, las.synthetic = np.arange(len(points)) % 2 + 1, np.ones(len(points), bool)
    if wkt:
        las.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(wkt))
    if version == "1.4":
        las.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("ours", 1, "kept", b"after the points")])
    las.write(path)


def assert_only_classes_differ(before, after):
    for name in set(before.point_format.dimension_names) - {"classification"}:
        assert_array_equal(after[name], before[name])
    records = [
        [
            (r.user_id, r.record_id, r.record_data_bytes())
            for r in [*las.vlrs, *(las.evlrs or [])]
            if r.user_id != "copc"
        ]
        for las in (before, after)
    ]
    assert records[0] == records[1]


@pytest.mark.parametrize(
    ("version", "form", "names"),
    [
        ("1.1", 1, "in.las out.laz"),
        ("1.2", 3, "in.laz out.las"),
        ("1.3", 2, "in.las out.las"),
        ("1.4", 8, "in.laz out.laz"),
    ],
)
def test_outliers_become_noise_and_all_else_is_kept(run, rng, version, form, names):
    points = rng.random((2000, 3)) * [100, 100, 0.1] + [5e5, 4e6, 0]
    points[:40, 2] += 30
    source, copy = names.split()
    write_las(source, points, version, form)
    assert run(f"fit {source} --class 2 --points {copy} --json")["points"] == 1000
    before, after = laspy.read(source), laspy.read(copy)
    assert_only_classes_differ(before, after)
    assert_array_equal(
        after.classification,
        np.where((before.z > 9) & (before.classification == 2), 7, before.classification),
    )


def test_ground_is_found_in_any_unit(scan):
    points, truth = scan
    found = mewls.ground(points)
    assert np.mean(found.ground != truth) < 0.015
    # Beside the cliff, a false return may be level with true ground.
    assert not found.ground[:25][abs(points[:25, 0] - 5e5 - 120) > 10].any()
    assert_allclose(found.terrain(5e5 + 40, 4e6 + 50), terrain(40, 50), atol=0.7)
    degrees = (points - [5e5, 4e6, 0]) / [111_195 / 2, 111_195, 1] + [10, 60, 0]
    for other in mewls.ground(points / 0.3048, unit="ft"), mewls.ground(degrees, unit="degree"):
        assert np.mean(other.ground != found.ground) < 0.005
    with pytest.raises(mewls.Error, match="longitude"):
        mewls.ground(degrees)


@pytest.mark.parametrize("system", ["EPSG:2992", "+proj=tmerc +lon_0=11.3 +ellps=GRS80 +units=ft"])
def test_the_command_takes_the_unit_and_the_system_from_the_file(run, read_table, scan, system):
    write_las("in.laz", scan[0] / 0.3048, wkt=CRS.from_string(system).to_wkt())
    assert run("ground in.laz -o out.las --dtm dtm.tif --cell 3 --json")["unit"] == 0.3048
    run("ground in.laz -o out.csv")
    before, after = laspy.read("in.laz"), laspy.read("out.las")
    assert_only_classes_differ(before, after)
    expected = mewls.ground(before.xyz, unit="ft")
    assert_array_equal(
        [after.classification == 2, read_table("out.csv")["ground"]], [expected.ground] * 2
    )
    with rasterio.open("dtm.tif") as dtm:
        assert dtm.crs == CRS.from_string(system) and dtm.res == (3, 3)
        assert_allclose(dtm.read(1)[20, 30], expected.terrain(*dtm.xy(20, 30)))


@pytest.mark.parametrize(("text", "order"), [(True, "="), (False, "<"), (False, ">")])
def test_ply_in_every_encoding(run, read_table, rng, text, order):
    vertices = np.zeros(50, [("red", "u1"), ("z", "f4"), ("x", "f8"), ("y", "f8")])
    vertices["x"], vertices["y"], vertices["z"] = rng.random((3, 50)) + np.c_[[5e6, 0, 0]]
    faces = np.array([([0, 1, 2],)], [("vertex_indices", "i4", 3)])
    elements = [
        plyfile.PlyElement.describe(*pair) for pair in ((faces, "face"), (vertices, "vertex"))
    ]
    plyfile.PlyData(elements, text, order).write("in.ply")
    run("fit in.ply --points p.csv")
    assert_array_equal([read_table("p.csv")[k] for k in "xyz"], [vertices[k] for k in "xyz"])
    Path("in.ply").write_bytes(Path("in.ply").read_bytes()[:-90])
    run.refuses("fit in.ply", "cut short")


@pytest.mark.parametrize("name", ["in.las", "in.laz"])
def test_cut_files_and_absurd_counts_are_refused(run, scan, name):
    write_las(name, scan[0], "1.2", 1)
    whole = Path(name).read_bytes()
    counts = [
        whole[:at] + struct.pack("<I", count) + whole[at + 4 :]
        for at, count in ((107, 4 * 10**9), (107, 90_000), (100, 10**9))
    ]
    for damaged in whole[:100], whole[:300], whole[: len(whole) // 2], *counts:
        Path(name).write_bytes(damaged)
        run.refuses(f"ground {name} -o out.las", "damaged or cut short")
    assert not Path("out.las").exists()


def test_real_clouds_are_read_as_others_read_them(run, samples):
    for path in [*samples.glob("las/*.la?"), *samples.glob("scan/*.ply")]:
        theirs = plyfile.PlyData.read(path)["vertex"] if path.suffix == ".ply" else laspy.read(path)
        copy = (
            ""
            if path.suffix == ".ply"
            else "--points out" + {".las": ".laz", ".laz": ".las"}[path.suffix]
        )
        report = run(f"fit {QUICK} --json {copy}", path)
        x, y = (np.array(theirs[k]) for k in "xy")
        assert report["points"] == len(x) and report["domain"] == [
            [x.min(), x.max()],
            [y.min(), y.max()],
        ]
        if copy:
            assert_only_classes_differ(theirs, laspy.read(copy.split()[1]))


@pytest.mark.parametrize("count", [300, 25_000])
def test_a_stray_point_far_away_is_refused(scan, count):
    with pytest.raises(mewls.Error, match="strays"):
        mewls.ground(np.r_[scan[0][:count], [[0, 0, 0]]])


@pytest.mark.parametrize(("density", "share"), [(1, 0.03), (30, 0.002), (10, 0.01)])
def test_many_false_low_returns_do_not_sink_the_terrain(rng, density, share):
    x, y = 60 * rng.random((2, 3600 * density))
    is_false = rng.random(len(x)) < share
    z = 0.1 * x + rng.normal(0, 0.03, len(x)) - is_false * rng.uniform(3, 20, len(x))
    found = mewls.ground(np.c_[x, y, z])
    assert found.ground[~is_false].mean() > 0.99 and found.ground[is_false].mean() < 0.1
    assert np.quantile(np.abs(found.terrain(x, y) - 0.1 * x), 0.97) < 0.1


def test_the_terrain_of_a_dense_scan_lies_amid_its_noise_and_under_its_grass(rng):
    x, y = 30 * rng.random((2, 45_000))
    noisy = mewls.ground(np.c_[x, y, rng.normal(0, 0.1, len(x))])
    assert abs(noisy.terrain(x, y).mean()) < 0.02 and noisy.ground.mean() > 0.99
    grass = rng.normal(0, 0.02, len(x)) + (rng.random(len(x)) < 0.7) * rng.random(len(x))
    assert abs(mewls.ground(np.c_[x, y, grass]).terrain(x, y).mean()) < 0.03


def test_a_tall_array_is_points_unless_it_is_called_a_matrix(run, rng):
    np.save("wide.npy", rng.random((200, 6)))
    assert run("fit wide.npy --ratio 1 --control 4 --json")["points"] == 200
    assert run("fit wide.npy --ratio 1 --control 4 --matrix --json")["points"] == 1200
