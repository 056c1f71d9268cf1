"""Closed surfaces, meshes, STEP and the report page."""

import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import mewls


@pytest.fixture
def egg(rng):
    """An ellipsoid with semi-axes 1, 2 and 3, and a tenth of the points anywhere near it."""
    points = rng.normal(size=(3000, 3))
    points *= [1, 2, 3] / np.linalg.norm(points, axis=1)[:, None]
    points[:300] = rng.uniform(-4, 4, (300, 3))
    return mewls.fit(points + rng.normal(0, 0.003, points.shape) + 50, closed=True)


def test_a_closed_fit_is_right_and_has_no_seam_or_crease(egg):
    around = np.linspace(0, 1, 41)
    assert_allclose(
        np.linalg.norm((egg.spline.grid(around, around) - 50) / [1, 2, 3], axis=-1), 1, atol=0.01
    )
    assert egg.outliers[:300].mean() > 0.97 and egg.outliers[300:].mean() < 0.01
    for pole in 0, 1:
        assert np.ptp(egg.spline(around, pole), axis=0).max() < 1e-12
        assert np.linalg.svd(egg.spline(around, pole, derivative=(0, 1)))[1][2] < 1e-9
    assert_allclose(*egg.spline([1e-12, 1 - 1e-12], 0.3, derivative=(2, 0)), rtol=1e-6)


@pytest.mark.parametrize("suffix", ["obj", "ply", "stl"])
def test_closed_meshes_are_watertight_and_face_outward(run, cases, egg, suffix):
    egg.spline.save("egg.json")
    run("fit --periodic u --control 6x5 -o sphere.json", cases / "sphere.csv")
    for name, volume in ("egg", 8 * np.pi), ("sphere", 4 / 3 * np.pi):
        run(f"export {name}.json --grid 90x60 -o out.{suffix}")
        mesh = trimesh.load(f"out.{suffix}")
        assert (
            mesh.is_volume
            and mesh.euler_number == 2
            and mesh.volume == pytest.approx(volume, rel=0.02)
        )


def test_a_mesh_is_no_finer_than_its_points_warrant(egg, tmp_path):
    egg.spline.export(tmp_path / "egg.ply")
    mesh = trimesh.load(tmp_path / "egg.ply")
    assert 3000 < len(mesh.vertices) <= 40_000 and mesh.is_volume


def test_an_open_mesh_lies_on_the_surface(tmp_path, franke):
    spline = mewls.fit(franke[0] + 5e6, franke[1]).spline
    spline.export(tmp_path / "out.ply", grid=(30, 20))
    mesh = trimesh.load(tmp_path / "out.ply")
    assert len(mesh.vertices) == 600 and (mesh.face_normals[:, 2] > 0).all()
    assert_allclose(mesh.vertices[:, 2], spline(mesh.vertices[:, :2]), atol=1e-12)


def test_the_real_pepper_is_watertight(run, samples):
    run("fit --closed -o m.json", samples / "scan/pepper.ply")
    run("export m.json -o out.stl")
    mesh, scan = trimesh.load("out.stl"), trimesh.load(samples / "scan/pepper.ply", process=False)
    assert mesh.is_watertight and mesh.volume == pytest.approx(abs(scan.volume), rel=0.03)


@pytest.mark.parametrize(
    "options",
    [{}, dict(degree=(2, 5), control=9), dict(periodic=(0, 1), degree=(1, 4), control=9), None],
)
@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
def test_opencascade_reads_the_exact_surface(tmp_path, franke, egg, rng, options):
    pytest.importorskip("OCP", reason="pip install cadquery-ocp-novtk, which takes 400 MB")
    from OCP import BRep, STEPControl, TopAbs, TopExp, TopoDS

    spline = egg.spline if options is None else mewls.fit(*franke, domain=(0, 1), **options).spline
    spline.export(tmp_path / "out.step")
    reader = STEPControl.STEPControl_Reader()
    reader.ReadFile(str(tmp_path / "out.step"))
    reader.TransferRoots()
    face = TopExp.TopExp_Explorer(reader.OneShape(), TopAbs.TopAbs_FACE).Current()
    surface = BRep.BRep_Tool.Surface_s(TopoDS.TopoDS.Face(face))
    places = rng.random((200, 2))
    expected = spline(places) if options is None else np.c_[places, spline(places)]
    assert_allclose([surface.Value(*place).Coord() for place in places], expected, 0, 1e-9)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_is_offline_thinned_and_keeps_names_as_text(run, rng):
    name = "</script><i>z"
    np.savetxt("in.csv", rng.random((60_000, 3)), delimiter=",", header=f"x,y,{name}", comments="")
    run("fit in.csv --control 5 --ratio 1 --smoothing 0 --report r.html")
    page = Page(Path("r.html").read_text())
    assert "i" not in page.tags and page.tags.count("script") == 2 and page.tags.count("img") == 3
    assert all(link.startswith("data:") for link in page.links)
    scene = json.loads(next(text for text in page.texts if text.startswith("{")))
    assert scene["names"] == ["x", "y", name] and 15_000 < len(scene["good"]) / 3 < 22_000
    assert any("--control 5 --ratio 1" in text for text in page.texts)


def test_a_clump_beside_a_closed_shape_is_rejected(rng):
    points = rng.normal(size=(2000, 3))
    points *= rng.normal(1, 0.003, (2000, 1)) / np.linalg.norm(points, axis=1, keepdims=True)
    points[:250] = rng.normal(0, 0.2, (250, 3)) + np.array([4, 0, 0])
    fit = mewls.fit(points, closed=True)
    assert fit.outliers[:250].all() and fit.outliers[250:].mean() < 0.01
