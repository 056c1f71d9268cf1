"""Trains the networks that tell ground from objects, on variations of labelled scans.

FOLDERS hold the scans of inputs.csv. It needs PyTorch, SciPy, laspy and mewls itself. The layers
are those of crates/mewls-apps/src/ground/classifier.rs.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from inputs import listed
from scans import Array, Scan, read, varied
from scipy.spatial import KDTree
from torch import nn

from mewls._core import GroundCues

WEIGHTS = Path(__file__).parents[1] / "crates/mewls-apps/src/ground/classifier.f16"
STAGES = 3
WIDTH = 32
# The cells that each scan gives, and the most that are learnt from one variation.
CELLS = 200_000
MOST = 2000


@dataclass
class Example:
    cues: GroundCues
    is_ground: Array
    chosen: Array


def examples(scan: Scan, seed: int, cells: int) -> list[Example]:
    rng = np.random.default_rng(seed)
    found: list[Example] = []
    while sum(len(example.chosen) for example in found) < cells:
        own = varied(rng, scan)
        if not len(own.points):
            continue
        cell = max(own.spacing(), 1)
        points = own.points - own.points.min(0) + [1.5 * cell, 1.5 * cell, 0]
        known = [own.is_early, np.zeros_like(own.is_early)]
        cues = GroundCues(list(points.T.copy()), known, cell, rng.choice([40, 40, 40, 25, 80]))
        lowest = KDTree(points).query(cues.points().reshape(-1, 3))[1]
        chosen = rng.permutation(np.flatnonzero(~own.is_early[lowest]))[:MOST]
        found.append(Example(cues, own.is_ground[lowest], chosen))
    return found


def fitted(inputs: Array, labels: Array, steps: int) -> nn.Sequential:
    features = torch.from_numpy(inputs)
    targets = 0.005 + 0.99 * torch.from_numpy(labels).float()
    network = nn.Sequential(
        nn.Linear(inputs.shape[1], WIDTH),
        nn.ReLU(),
        nn.Linear(WIDTH, WIDTH),
        nn.ReLU(),
        nn.Linear(WIDTH, 1),
    )
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02, fused=True)
    for step in range(steps):
        batch = torch.randint(len(features), (1024,))
        loss = nn.functional.binary_cross_entropy_with_logits(
            network(features[batch])[:, 0], targets[batch]
        )
        optimiser.zero_grad()
        loss.backward()
        optimiser.param_groups[0]["lr"] = 0.01 * (1 - step / steps)
        optimiser.step()
    return network


def train(all_examples: list[Example], steps: int) -> list[nn.Sequential]:
    torch.manual_seed(0)
    labels = np.concatenate([example.is_ground[example.chosen] for example in all_examples])
    odds: list[Array | None] = [None] * len(all_examples)
    networks = []
    for stage in range(STAGES):
        inputs = [
            example.cues.inputs(own).reshape(len(example.is_ground), -1)
            for example, own in zip(all_examples, odds, strict=True)
        ]
        chosen = np.concatenate(
            [own[example.chosen] for example, own in zip(all_examples, inputs, strict=True)]
        )
        network = fitted(chosen, labels, steps)
        with torch.no_grad():
            odds = [network(torch.from_numpy(own))[:, 0].numpy() for own in inputs]
            wrong = (network(torch.from_numpy(chosen))[:, 0].numpy() > 0) != labels
        networks.append(network)
        print(f"stage {stage + 1}: {wrong.mean():.2%} wrong", flush=True)
    return networks


def save(networks: list[nn.Sequential]) -> None:
    """Each layer's biases and weights, and for a test of the Rust code the odds of made-up cues."""
    layers = [layer for network in networks for layer in network[::2]]
    numbers = [part.flatten() for layer in layers for part in (layer.bias, layer.weight.T)]
    inputs = torch.sin(0.37 * torch.arange(100 * layers[0].in_features).double() ** 1.5).float()
    odds = [network(inputs.reshape(100, -1)).flatten() for network in networks]
    for path, parts in (WEIGHTS, numbers), (WEIGHTS.with_name("trial.f16"), odds):
        path.write_bytes(torch.cat(parts).detach().numpy().astype("<f2").tobytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--steps", type=int, default=10_000)
    arguments = parser.parse_args()
    scans = enumerate(map(read, listed("ground", "scan", arguments.folders)))
    found = [each for seed, scan in scans for each in examples(scan, seed, CELLS)]
    save(train(found, arguments.steps))
