"""The default fit's mean squared error on Donoho and Johnstone's four signals, and on a sine."""

import argparse
import warnings

import numpy as np
from surfaces import Array

import mewls

TIMES = (np.arange(2048) + 0.5) / 2048
PLACES = np.array([0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81])
STEPS = np.array([4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2])
HEIGHTS = np.array([4, 5, 3, 4, 5, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2])
WIDTHS = np.array([5, 5, 6, 10, 10, 30, 10, 10, 5, 8, 5]) / 1000


def signals(t: Array) -> dict[str, Array]:
    after = t[:, None] - PLACES
    return {
        "Blocks": (after > 0) @ STEPS,
        "Bumps": (1 + np.abs(after) / WIDTHS) ** -4 @ HEIGHTS,
        "HeaviSine": 4 * np.sin(4 * np.pi * t) - np.sign(t - 0.3) - np.sign(0.72 - t),
        "Doppler": np.sqrt(t * (1 - t)) * np.sin(2.1 * np.pi / (t + 0.05)),
        "Sine": np.sin(4 * np.pi * t),
    }


def truths() -> dict[str, Array]:
    """Each with a standard deviation of 7."""
    return {name: 7 * signal / signal.std() for name, signal in signals(TIMES).items()}


def error(truth: Array, share: float, seed: int) -> float:
    """With noise of 1, and this share of spikes from 8 to 40."""
    rng = np.random.default_rng(seed)
    count = len(truth)
    noise = rng.standard_normal(count)
    spikes = (rng.random(count) < share) * rng.choice([-1, 1], count) * rng.uniform(8, 40, count)
    return np.mean((mewls.fit(TIMES, truth + noise + spikes).fitted - truth) ** 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    first = parser.parse_args().first_seed
    warnings.simplefilter("ignore", mewls.FitWarning)
    print("| Signal | Clean | Worst | 10 % spikes | Worst |\n|---|---|---|---|---|")
    for name, truth in truths().items():
        cells = []
        for share in 0, 0.1:
            errors = [error(truth, share, seed) for seed in range(first, first + 10)]
            cells += [f"{np.mean(errors):.3f}", f"{max(errors):.3f}"]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
