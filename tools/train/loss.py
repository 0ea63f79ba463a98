"""Cross-entropy on the jumps and levels. lib/src/evidence/network/decode.hpp has the outputs' layout."""
from dataclasses import dataclass

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from pool import Example

JUMP_REACH = 3
LEVEL_REACH = 2
EDGES = 6
EDGE_OUTPUTS = 2 * JUMP_REACH + 2
LEVEL_WEIGHT = 0.35
SAMPLES_PER_CROP = 1800


@dataclass
class Targets:
    pixels: Tensor  # indices into the batch's pixels
    weights: Tensor
    jumps: Tensor  # the class of each edge, or -1 beyond the crop
    estimated_jumps: Tensor
    levels: Tensor


def steps(planes: np.ndarray) -> np.ndarray:
    """Per colour, the differences to the right and downwards, as (EDGES, pixels)."""
    result = np.zeros((3, 2, *planes.shape[1:]), planes.dtype)
    np.subtract(planes[:3, :, 1:], planes[:3, :, :-1], out=result[:, 0, :, :-1])
    np.subtract(planes[:3, 1:], planes[:3, :-1], out=result[:, 1, :-1])
    return result.reshape(EDGES, -1)


def crop_targets(example: Example, random: np.random.Generator) -> list[np.ndarray]:
    height, width = example.phase.shape[1:]
    turns = np.rint(steps(example.phase)).astype(np.int16)
    jumps, estimated = steps(example.truth) + turns, steps(example.estimate) + turns
    levels = (example.truth - example.estimate)[:3].reshape(3, -1) - LEVEL_REACH * example.first_pass
    # Hard pixels are drawn more often and weighted back, which is cheaper than scoring every pixel.
    hard = (jumps | estimated).any(0)
    odds = np.cumsum(1 + 9 * hard + 2 * (example.truth != example.estimate).any(0).ravel())
    draws = (np.arange(SAMPLES_PER_CROP) + random.random()) * odds[-1] / SAMPLES_PER_CROP
    pixels = np.minimum(np.searchsorted(odds, draws, "right"), odds.size - 1)
    weights = odds[-1] / np.diff(odds, prepend=0)[pixels] / (odds.size * SAMPLES_PER_CROP)
    # Hopeless crops would drown the nearly right ones, whose last errors matter as much.
    weights *= 0.5 * (0.02 + (jumps != 0).mean()) ** -0.7
    classes = jumps[:, pixels].clip(-JUMP_REACH, JUMP_REACH) + JUMP_REACH
    classes[::2, pixels % width == width - 1] = -1
    classes[1::2, pixels // width == height - 1] = -1
    return [
        pixels,
        weights.astype(np.float32),
        classes.astype(np.int64),
        estimated[:, pixels].clip(-JUMP_REACH, JUMP_REACH).astype(np.int64) + JUMP_REACH,
        levels[:, pixels].clip(-LEVEL_REACH, LEVEL_REACH).astype(np.int64) + LEVEL_REACH,
    ]


def batch_targets(examples: list[Example], random: np.random.Generator) -> Targets:
    parts = [crop_targets(example, random) for example in examples]
    for index, part in enumerate(parts):
        part[0] += index * examples[0].phase[0].size
        part[1] /= len(examples)
    return Targets(*(torch.from_numpy(np.concatenate(field, -1)) for field in zip(*parts)))


def losses(logits: Tensor, targets: Targets, sensor: str) -> tuple[Tensor, Tensor]:
    """The loss on the edges and that on the levels, in nats per pixel."""
    edges, levels, _ = logits.t().contiguous().split([EDGES * EDGE_OUTPUTS, 3 * (2 * LEVEL_REACH + 1), 1])
    jumps, bonus = edges.view(EDGES, EDGE_OUTPUTS, -1).split([EDGE_OUTPUTS - 1, 1], 1)
    jumps = jumps.scatter_add(1, targets.estimated_jumps[:, None], bonus)
    edge_loss = F.cross_entropy(jumps, targets.jumps, ignore_index=-1, reduction="none")
    level_loss = F.cross_entropy(levels.view(3, 2 * LEVEL_REACH + 1, -1), targets.levels, reduction="none")
    if sensor == "mono":  # only green's outputs are read
        edge_loss, level_loss = 3 * edge_loss[2:4], 3 * level_loss[1]
    return (edge_loss * targets.weights).sum(), LEVEL_WEIGHT * (level_loss * targets.weights).sum()
