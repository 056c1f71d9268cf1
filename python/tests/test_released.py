"""What each release saved and named still works. A folder of `released` has one release's files."""

import inspect
import json
from functools import reduce
from pathlib import Path

import pandas as pd
import pytest

import mewls

HERE = Path(__file__).resolve().parent
RELEASES = [*HERE.glob("released/*"), *HERE.parents[2].glob("shared/released/*")]
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def promised(release, key):
    return json.loads((release / "interface.json").read_text())[key]


def test_models_give_their_saved_values(release, run):
    for name, flags in promised(release, "models").items():
        run("eval -o now.csv", release / f"{name}.json", *flags)
        pd.testing.assert_frame_equal(
            pd.read_csv("now.csv"), pd.read_csv(release / f"{name}.csv"), rtol=1e-9, atol=1e-12
        )


def test_flags_and_keys_remain(release, run, cases):
    for command, flags in promised(release, "flags").items():
        assert set(flags) <= set(run(f"{command} --help").split())
    assert set(promised(release, "fit_keys")) <= set(run("fit --json", cases / "franke.csv"))


def test_python_names_and_arguments_remain(release):
    for name, arguments in promised(release, "python").items():
        found = reduce(getattr, name.split("."), mewls)
        if arguments:
            now = [each for each in inspect.signature(found).parameters if each in arguments]
            assert now == arguments
