"""The commands and the Python in the documentation run as they are written."""

import re
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
matplotlib.use("Agg")


def blocks(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL))


def commands(page):
    return re.findall(r"^mewls (.*)", blocks(page, "sh"), re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.stem
)
def test_the_code_of_a_page_runs(page, run):
    run("fit -o MODEL.json", ROOT / "data/cases/franke.csv")
    exec(compile(blocks(page, "python"), page.name, "exec"), {})


@pytest.mark.parametrize(
    "page",
    # test_workflows.py runs the whole jobs, and checks their results.
    [page for page in PAGES if commands(page) and page.stem != "jobs"],
    ids=lambda page: page.stem,
)
def test_the_commands_of_a_page_run(page, run, sample_files):
    for line in commands(page):
        run(line)


def test_samples_replace_no_file(run, sample_files):
    run.refuses("samples .", "exists already")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_of_a_page_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
