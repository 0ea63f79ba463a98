#!/usr/bin/python3
"""Fit the small network of --conceal to the built-in model and confidence, and write lib/model/concealment.inc."""
import argparse
from pathlib import Path
from typing import Iterator

import numpy as np
import torch
from torch import Tensor, nn

from bridge import CONCEALMENT_TERMS, Bridge
from pictures import Pictures

TOE = 0.3
MOST_CORRECTION = 3
SAMPLES = 2500
BATCH = 6
HELD_OUT_SHARE = 0.1
# How much the error after a tone curve counts beside the linear one, which is nearly all in the highlights.
TONED_WEIGHT = 0.35


def toned(values: Tensor, peak: Tensor) -> Tensor:
    return torch.log1p(5000 * values / peak)


def examples(pictures: Pictures, bridge: Bridge, count: int) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
    """Per picture: some doubtful samples' terms; their value, truth and weight; the limits and the other errors."""
    random = np.random.default_rng(1)
    for shot, _, view in pictures.shoot(count, 3):
        truth = torch.from_numpy(shot.counts / shot.rate).float().ravel()
        planes, white, indices, terms = bridge.concealment_terms(view)
        values, peak = torch.from_numpy(planes).ravel(), truth.max()
        if len(indices) < SAMPLES / 10:
            continue
        errors = torch.stack([values - truth, toned(values, peak) - toned(truth, peak)]) ** 2
        # A few samples hold most of the error, so those are drawn more often and count for less.
        shares = [each.numpy().astype(float) + 1e-9 for each in (*errors[:, indices], values[indices] ** 2)]
        chance = (sum(each / each.sum() for each in shares) + 1 / len(indices)) / 4
        drawn = random.choice(len(indices), SAMPLES, p=chance)
        weights = torch.from_numpy(1 / (SAMPLES * chance[drawn])).float()
        rest = (errors.sum(1) - errors[:, indices].sum(1)).clamp(0) + 1e-5 * len(values)
        samples = torch.stack([values[indices[drawn]], truth[indices[drawn]], weights])
        yield torch.from_numpy(terms[drawn]), samples, torch.tensor([peak, white if white > 0 else 1e9, *rest])


def gains(network: nn.Module, terms: Tensor, samples: Tensor, whole: Tensor) -> Tensor:
    """In decibels, the mean gain of these pictures: linear, and after the tone curve."""
    (values, truth, weights), peak, white = samples.unbind(1), whole[:, :1], whole[:, 1:2]
    factor = network(terms)[..., 0].clamp(-MOST_CORRECTION, MOST_CORRECTION).exp()
    concealed = torch.minimum(((values + TOE) * factor - TOE).clamp(0), white)

    def decibels(estimate: Tensor) -> Tensor:
        errors = torch.stack([estimate - truth, toned(estimate, peak) - toned(truth, peak)], 2) ** 2
        return 10 * torch.log10((errors * weights[..., None]).sum(1) + whole[:, 2:]).mean(0)

    return decibels(values) - decibels(concealed)


def fit(data: list[Tensor], steps: int) -> list[nn.Linear]:
    layers = [nn.Linear(CONCEALMENT_TERMS, 48), nn.Linear(48, 24), nn.Linear(24, 1)]
    nn.init.zeros_(layers[2].weight)
    nn.init.zeros_(layers[2].bias)
    network = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.006, total_steps=steps)
    held_out = int(HELD_OUT_SHARE * len(data[0]))
    for _ in range(steps):
        batch = torch.randint(held_out, len(data[0]), (BATCH,))
        linear, after_curve = gains(network, *(part[batch] for part in data))
        optimiser.zero_grad()
        (-linear - TONED_WEIGHT * after_curve).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        optimiser.step()
        schedule.step()
    linear, after_curve = gains(network, *(part[:held_out] for part in data))
    print(f"on {held_out} other pictures: {linear:+.2f} dB, and {after_curve:+.2f} dB after the tone curve")
    return layers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="the folder that the model was trained on")
    parser.add_argument("--bridge", type=Path, required=True, help="the library built from bridge.cpp")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[2] / "lib/model/concealment.inc")
    parser.add_argument("--pictures", type=int, default=600)
    parser.add_argument("--steps", type=int, default=6000)
    args = parser.parse_args()
    torch.manual_seed(1)
    torch.set_num_threads(1)
    data = [torch.stack(part) for part in zip(*examples(Pictures(args.images), Bridge(args.bridge), args.pictures))]
    rows = [row for layer in fit(data, args.steps) for row in (layer.bias, *layer.weight.T)]
    lines = ("".join(f"{weight:.4f}F," for weight in row.tolist()) for row in rows)
    args.output.write_text("// Written by tools/train/conceal.py.\n" + "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
