"""Trains the network that tells cracks from paint, on craquelure drawn over uncracked pictures.

FOLDERS hold the pictures of inputs.csv. It needs PyTorch, SciPy, Pillow and mewls itself. The
layers are those of crates/mewls-apps/src/restore/network.rs.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import torch
from craquelure import Pictures, example
from inputs import listed
from lines import SIDE, Array
from PIL import Image
from torch import Tensor, nn
from torch.nn import functional

import mewls

WEIGHTS = Path(__file__).parents[1] / "crates/mewls-apps/src/restore/network.f16"
WIDTHS = [16, 32, 32, 48, 48]
CRACKED_SHARE = 0.62
# Of the cracked crops, those that are searched for the other polarity, which they do not have.
OPPOSITE_SHARE = 0.1
# A pixel is judged as if its area were cracked, so crops that are not count little there.
INTACT_WEIGHT = 0.1
# That of the verdict on the area, beside the verdict on the pixel.
AREA_WEIGHT = 0.12
CUES = 6
# The cues that change their sign with the tone, as the depth does.
SIGNED = [0, 1, 2, 3, CUES + 1]
# Small crops teach the lines quickly, and whole ones at the end teach the wider view.
STAGES = [(0.7, 80, 14), (1.0, SIDE, 8)]


def on_paper(path: Path) -> Image.Image:
    picture = Image.open(path).convert("RGBA")
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")


def sample(paths: list[list[Path]], count: int, seed: int) -> Array:
    """For each crop its cues, its cracks and their depth, signed so that cracks are dark."""
    rng = np.random.default_rng(seed)
    pictures = Pictures(*([on_paper(path) for path in own] for own in paths))
    crops = np.zeros((count, CUES + 2, SIDE, SIDE), np.float16)
    for layers in crops:
        has_cracks = rng.random() < CRACKED_SHARE
        crop = example(rng, pictures, has_cracks)
        cues = mewls._core.crack_cues((crop.picture.astype(float).ravel(), (SIDE, SIDE), 3))
        layers[:CUES] = cues.reshape(SIDE, SIDE, CUES).transpose(2, 0, 1)
        is_opposite = has_cracks and rng.random() < OPPOSITE_SHARE
        layers[CUES:] = 0 if is_opposite else [crop.is_crack, crop.depth]
        if crop.is_bright != is_opposite:
            layers[SIGNED] *= -1
    return crops


def layer(inputs: int, outputs: int, side: int = 3) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, side, padding=side // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class Network(nn.Module):
    """A U-Net. Each level has half the side of the one above, and gives its findings back."""

    def __init__(self) -> None:
        super().__init__()
        pairs = list(zip(WIDTHS, WIDTHS[1:], strict=False))
        self.first = layer(CUES, WIDTHS[0])
        self.down = nn.ModuleList(nn.Sequential(layer(a, b), layer(b, b)) for a, b in pairs)
        self.across = nn.ModuleList(layer(b, a, 1) for a, b in pairs)
        self.up = nn.ModuleList(layer(a, a) for a, _ in pairs)
        self.last = nn.Conv2d(WIDTHS[0], 3, 1)
        self.last.bias.data = torch.tensor([-2.0, 0.0, 0.0])  # Most pixels are paint.

    def forward(self, cues: Tensor) -> Tensor:
        return self.last(self.level(0, self.first(cues)))

    def level(self, k: int, fine: Tensor) -> Tensor:
        if k == len(self.down):
            return fine
        coarse = self.level(k + 1, self.down[k](functional.avg_pool2d(fine, 2)))
        return self.up[k](fine + functional.interpolate(self.across[k](coarse), scale_factor=2))

    def numbers(self) -> Array:
        """Layer by layer: the biases, then the weights by row, column, input and output."""
        layers = [self.first]
        for down, across, up in zip(self.down, self.across, self.up, strict=True):
            layers += [*down, across, up]
        fused = [nn.utils.fuse_conv_bn_eval(each[0], each[1]) for each in layers] + [self.last]
        parts = [part for each in fused for part in (each.bias, each.weight.permute(2, 3, 1, 0))]
        return torch.cat([part.flatten() for part in parts]).detach().numpy().astype("<f2")


def save(network: Network) -> None:
    """The weights, and for a test of the Rust code the verdicts on some made-up cues."""
    WEIGHTS.write_bytes(network.numbers().tobytes())
    cues = torch.sin(0.37 * torch.arange(32 * 48 * CUES, dtype=torch.float64) ** 1.5).float()
    found = network(cues.reshape(1, 32, 48, CUES).permute(0, 3, 1, 2))[0].permute(1, 2, 0)
    WEIGHTS.with_name("trial.f16").write_bytes(found.detach().numpy().astype("<f2").tobytes())


def batch(crops: Array, rng: np.random.Generator, side: int, count: int) -> Tensor:
    top, left = rng.integers(SIDE - side + 1, size=2)
    chosen = crops[rng.integers(len(crops), size=count), :, top : top + side, left : left + side]
    turned = torch.from_numpy(chosen).float().rot90(int(rng.integers(4)), (2, 3))
    return turned.flip(2) if rng.random() < 0.5 else turned


def orthogonal(change: Tensor) -> Tensor:
    """The same directions at one size, as the Muon optimiser steps (Jordan et al. 2024)."""
    left, _, right = torch.linalg.svd(change.flatten(1), full_matrices=False)
    return (left @ right).reshape(change.shape)


def misfit(found: Tensor, is_crack: Tensor, true_depth: Tensor) -> Tensor:
    odds, depth, area_odds = found.unbind(1)
    is_cracked = is_crack.amax((1, 2), keepdim=True).expand_as(odds)
    surprise = partial(functional.binary_cross_entropy_with_logits, reduction="none")
    pixels = surprise(odds, is_crack)
    pixels = pixels + 2 * functional.smooth_l1_loss(depth, true_depth, reduction="none", beta=0.1)
    pixels = pixels * is_cracked.clamp(min=INTACT_WEIGHT)
    # The area is judged at its lines, since plain paint is alike in all areas.
    lines = odds.detach().sigmoid() + 0.02
    areas = lines * surprise(area_odds, is_cracked) / lines.mean()
    return (pixels + AREA_WEIGHT * areas).mean()


def train(crops: Array, steps: int) -> Network:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = Network().to(memory_format=torch.channels_last)
    kernels = [each for each in network.parameters() if each.ndim == 4 and len(each) > 3]
    others = [each for each in network.parameters() if each.ndim != 4 or len(each) <= 3]
    momenta = [torch.zeros_like(kernel) for kernel in kernels]
    optimiser = torch.optim.AdamW(others, weight_decay=0)
    losses = []
    for step in range(steps):
        side, count = next(stage[1:] for stage in STAGES if step / steps < stage[0])
        layers = batch(crops, rng, side, count)
        found = network(layers[:, :CUES].contiguous(memory_format=torch.channels_last))
        loss = misfit(found, layers[:, CUES], layers[:, CUES + 1])
        network.zero_grad()
        loss.backward()
        pace = min((step + 1) / 50, 1 - step / steps)
        optimiser.param_groups[0]["lr"] = 0.01 * pace
        optimiser.step()
        for kernel, momentum in zip(kernels, momenta, strict=True):
            momentum.lerp_(kernel.grad, 0.07)
            ahead = kernel.grad.lerp(momentum, 0.93)
            kernel.data -= 0.03 * pace * (orthogonal(ahead) + 0.03 * kernel.data)
        losses.append(loss.item())
        if step % 200 == 199:
            print(f"step {step + 1}: loss {np.mean(losses[-200:]):.4f}", flush=True)
    return network.eval()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--crops", type=int, default=18_000)
    parser.add_argument("--steps", type=int, default=20_000)
    arguments = parser.parse_args()
    paths = [listed("restore", role, arguments.folders) for role in ("painting", "lines")]
    crops = np.zeros((arguments.crops // 500, 500, CUES + 2, SIDE, SIDE), np.float16)
    with ProcessPoolExecutor() as pool:
        parts = pool.map(partial(sample, paths, 500), range(len(crops)))
        for k, part in enumerate(parts):
            crops[k] = part
    crops = crops.reshape(-1, *crops.shape[2:])
    save(train(crops, arguments.steps))
