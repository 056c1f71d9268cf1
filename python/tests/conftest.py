"""Fixtures that the tests share."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def expanded(word):
    """As a shell would."""
    return sorted(map(str, Path().glob(word))) if "*" in word else [word]


class Command:
    """The `mewls` command that the package installs, run in the test's own folder."""

    def call(self, line, *more):
        words = [each for word in line.split() for each in expanded(word)]
        arguments = [sys.executable, "-m", "mewls", *words, *map(str, more)]
        return subprocess.run(arguments, capture_output=True, text=True)

    def __call__(self, line, *more):
        done = self.call(line, *more)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) if "--json" in line else done.stdout

    def refuses(self, line, cause):
        done = self.call(line)
        assert done.returncode in (1, 2) and "panicked" not in done.stderr, done.stderr
        assert cause in done.stderr


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()


@pytest.fixture(scope="session")
def sample_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    Command()("samples", folder)
    return folder


@pytest.fixture
def sample_files(run, sample_folder):
    """Those of `mewls samples`, in the test's own folder."""
    shutil.copytree(sample_folder, ".", dirs_exist_ok=True)


@pytest.fixture
def read_table():
    return lambda path: np.genfromtxt(path, delimiter=",", names=True)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def cases():
    return ROOT / "data/cases"


@pytest.fixture
def franke(cases):
    table = np.loadtxt(cases / "franke.csv", delimiter=",", skiprows=1)
    return table[:, :2], table[:, 2]


@pytest.fixture
def samples():
    """Real files that may not be passed on, and so lie beside the repository if anywhere."""
    folder = ROOT.parent / "shared/data"
    if not folder.is_dir():
        pytest.skip("the folder of real sample files is absent")
    return folder
