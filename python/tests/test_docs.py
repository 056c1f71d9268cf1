"""The Python in the documentation runs as it is written."""

import re
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).resolve().parents[2]
matplotlib.use("Agg")


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/baselines.md", "docs/any-model.md"]
)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    exec(compile("\n".join(blocks), page, "exec"), {})
