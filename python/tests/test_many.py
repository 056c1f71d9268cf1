"""Many fits in one call, and repaired tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mewls

X = np.linspace(0, 6, 120)


def wave(rng, phase):
    y = np.sin(X + phase) + rng.normal(0, 0.02, len(X))
    y[10::25] += 2
    return y


def test_each_group_gets_its_own_fit_and_one_may_fail(run, rng):
    labels = ["a/b", "A:B", "=c"]
    groups = [
        pd.DataFrame({"site": label, "weight_kg": 70 + k, "hours": X, "level": wave(rng, k)})
        for k, label in enumerate(labels)
    ]
    groups.append(pd.DataFrame({"site": "dead", "weight_kg": 1, "hours": X[:5], "level": np.nan}))
    table = pd.concat(groups).sort_values("hours", kind="stable")
    table.to_csv("in.csv", index=False)
    found = run("fit in.csv --by site -o m.json --points p.csv --plot p.png --json")["groups"]
    assert [group["name"] for group in found] == [*labels, "dead"] and "error" in found[3]
    assert found[0]["coords"] == ["hours"] and found[0]["outliers"] == 5
    marked = pd.read_csv("p.csv")
    for group, name in zip(groups, ["a_b", "A_B_2", "_c"], strict=False):
        alone = mewls.fit(X, group.level)
        assert np.allclose(marked.fitted[table.site.to_numpy() == group.site[0]], alone.fitted)
        assert np.allclose(mewls.load(f"m_{name}.json")(X), alone.fitted)
    assert "site dead: failed" in run.call("fit in.csv --by site").stderr
    run.refuses("fit in.csv --by nothing", "no such column")
    run.refuses("fit in.csv --by site --each", "cannot be used with")


def test_each_column_has_its_own_outliers(run, rng):
    table = pd.DataFrame({"position": X, "a": wave(rng, 0), "b": wave(rng, 1)[::-1]})
    table.loc[50, "a"] = np.nan
    table.to_csv("in.csv", index=False)
    run("fit in.csv --each --points p.csv --repaired r.csv")
    marked = pd.read_csv("p.csv")
    assert set(np.flatnonzero(marked.outlier_a == 1)) == set(range(10, 120, 25))
    assert set(np.flatnonzero(marked.outlier_b == 1)) == set(range(9, 120, 25))
    repaired = pd.read_csv("r.csv")
    assert list(repaired) == list(table) and np.abs(repaired.a - np.sin(X)).max() < 0.08
    changed = repaired != pd.read_csv("in.csv")
    assert changed.sum().tolist() == [0, 6, 5]


def test_each_row_of_a_scan_is_a_curve(run, rng):
    scan = np.array([wave(rng, phase) for phase in range(4)])
    np.save("scan.npy", scan)
    run("fit scan.npy --each --residual-map r.npy")
    found = mewls.fit(np.arange(len(X)), scan.T, axis=0)
    assert np.allclose(np.load("r.npy"), found.residuals.T) and found.outliers[10::25].all()
    assert np.array_equal(found[2].fitted, mewls.fit(np.arange(len(X)), scan[2]).fitted)


def test_a_failed_series_leaves_the_others(rng):
    with pytest.warns(mewls.FitWarning, match="1 of 2"):
        found = mewls.fit(X, [wave(rng, 0), np.nan * X], axis=1)
    assert found[1] is None and np.abs(found.fitted[0] - np.sin(X)).max() < 0.05


def test_a_repaired_table_keeps_its_other_cells(run):
    rows = [f"2024-01-{day:02},{day / 2:.2f},ok" for day in range(1, 29)]
    rows[9] = "2024-01-10,99,spike"
    rows[19] = "2024-01-20,,hole"
    Path("in.csv").write_text("\n".join(["date,level,note", *rows]))
    run("fit in.csv --repaired out.csv --plot p.svg")
    lines = Path("out.csv").read_text().splitlines()[1:]
    assert [k for k in range(28) if lines[k] != rows[k]] == [9, 19]
    assert np.allclose(pd.read_csv("out.csv").level, np.arange(1, 29) / 2, atol=1e-3)
    assert "95 % of new measurements" in Path("p.svg").read_text()


@pytest.mark.filterwarnings("ignore::mewls.FitWarning")
@pytest.mark.parametrize("uptake", [1.5, 3, 8, 20])
def test_a_short_curve_keeps_its_steep_start(uptake, rng):
    hours = np.array([0, 0.3, 0.6, 1, 2, 3.5, 5, 7, 9, 12, 24])
    level = 10 * (np.exp(-0.09 * hours) - np.exp(-uptake * hours))
    fitted = mewls.fit(hours, level * rng.normal(1, 0.03, len(hours))).fitted
    assert fitted[0] < 2 and fitted.max() > 0.87 * level.max()


def test_a_short_curve_keeps_a_peak_of_two_points_with_a_warning():
    hours = np.array([0, 0.3, 0.6, 1, 2, 3.5, 5, 7, 9, 12, 24])
    level = 10 * np.exp(-0.08 * hours) * np.minimum(hours, 1) ** 1.3
    level[3] *= 1.25
    draws = level * np.random.default_rng(0).normal(1, 0.03, (40, len(hours)))
    with pytest.warns(mewls.FitWarning, match="2 points .* was kept"):
        fits = [mewls.fit(hours, values) for values in draws]
    assert not any(fit.outliers[2:4].all() for fit in fits)
