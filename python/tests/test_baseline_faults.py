"""Baselines under what is neither drift nor a peak."""

import numpy as np
import pytest

import mewls

T = np.linspace(0, 20, 2000)
LINE = 5 + 0.2 * T


def bell(place, width):
    return np.exp(-0.5 * ((T - place) / width) ** 2)


def chromatogram(rng):
    peaks = sum(rng.uniform(20, 60) * bell(place, 0.1) for place in (3, 7.5, 13, 17))
    return LINE + peaks + rng.normal(0, 0.05, len(T))


@pytest.mark.parametrize("jumps", [[-0.03], [0.004], [0.02, -0.01, 0.3]], ids=len)
@pytest.mark.parametrize("is_listed", [False, True])
def test_a_level_may_jump_across_a_gap(jumps, is_listed, rng):
    starts = np.linspace(0, 20, len(jumps) + 2)[1:-1]
    level = 1 + 0.002 * np.sin(T / 2) + (T[:, None] > starts) @ jumps
    flux = level * (1 - 0.003 * (T % 2.3 < 0.1)) + rng.normal(0, 3e-4, len(T))
    is_seen = np.abs(T[:, None] - starts).min(1) > 0.15
    rows = is_seen | is_listed
    found = mewls.baseline(
        np.where(is_seen, flux, np.nan)[rows], T[rows], side="below", divide=True
    )
    assert np.sqrt(np.mean((found.baseline - level[rows])[is_seen[rows]] ** 2)) < 3e-4
    assert np.isfinite(found.baseline).all()


@pytest.mark.parametrize(
    ("place", "width", "depth"), [(1.5, 0.15, 45), (10, 0.3, 200), (15, 0.05, 3), (12, 0.1, 30)]
)
def test_a_negative_peak_is_left_whole(place, width, depth, rng):
    found = mewls.baseline(chromatogram(rng) - depth * bell(place, width), T)
    assert np.abs(found.baseline - LINE).max() < 0.3


@pytest.mark.parametrize("reading", [0, 0.01, -5])
def test_dead_ends_are_bridged(reading, rng):
    signal = chromatogram(rng)
    signal[:8] = signal[-20:] = reading
    assert np.abs(mewls.baseline(signal, T).baseline - LINE).max() < 0.2


@pytest.mark.parametrize("spike", [-1e15, -1000, -20, 1000, 1e6, 1e15, 0])
@pytest.mark.parametrize(("offset", "start"), [(0, 0), (1e12, 1.7e15)])
def test_no_single_value_and_no_offset_spoils_the_rest(spike, offset, start, rng):
    t = np.arange(200.0)
    signal = np.sin(t / 20) + rng.normal(0, 0.05, 200) + spike * (t == 77)
    found = mewls.baseline(offset + signal, start + t, nodata=None)
    assert np.median(np.abs(found.baseline - offset - np.sin(t / 20))) < 0.04


@pytest.mark.parametrize("sky", [0.02, 0.05, 0.3, 1.5])
@pytest.mark.parametrize("shape", [(200, 200), (30_000,)])
def test_a_sky_of_few_photons_has_its_mean(sky, shape, rng):
    rates = np.full(shape, sky)
    rates[tuple(slice(60, 64) for _ in shape)] += 40
    found = mewls.baseline(rng.poisson(rates)).baseline
    assert abs(found.mean() / sky - 1) < 0.08 and found.std() < 0.25 * sky
