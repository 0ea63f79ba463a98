"""Rounds weights so that a layer's outputs change least, after Frantar et al. (GPTQ, 2022)."""
import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from network import Network

PATCHES_PER_BATCH = 400
# Keeps the inputs' covariance invertible, as a share of its mean diagonal.
DAMPING = 0.01
MOST_WEIGHT = 64
# AVX2 adds the products of eight weights in 16 bits, which is safe if those of one sign add up to no more than this.
# They are the first or the last two of each four, in a group of sixteen.
MOST_SUM = 128
GROUP = 16


def observe(network: Network, batches: list[Tensor]) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Per layer: each output channel's largest value, and rows of its inputs by kernel row, column and channel."""
    tops: dict[str, np.ndarray] = {}
    patches: dict[str, list[np.ndarray]] = {name: [] for name in network.layers}
    random = np.random.default_rng(0)
    for features in batches:
        network.inputs, network.activations = {}, {}
        with torch.no_grad():
            network(features)
        for name, values in network.activations.items():
            tops[name] = np.maximum(tops.get(name, 0), values.amax((0, 2, 3)).double().numpy())
        for name, values in network.inputs.items():
            layer = network.layers[name]
            kernel, stride = layer.kernel_size[0], layer.stride[0]
            windows = F.pad(values, layer.padding * 2).unfold(2, kernel, stride).unfold(3, kernel, stride)
            image, y, x = (random.integers(windows.shape[axis], size=PATCHES_PER_BATCH) for axis in (0, 2, 3))
            patches[name].append(windows.permute(0, 2, 3, 4, 5, 1)[image, y, x].flatten(1).float().numpy())
    network.inputs = network.activations = None
    return tops, {name: np.concatenate(parts) for name, parts in patches.items()}


def steps_of(weights: np.ndarray) -> np.ndarray:
    """Per output, the unit of its whole weights: as fine as the limits allow, with the worst sum cut a little."""
    lanes = weights.reshape(len(weights), -1, 4, 2, 2)
    sums = np.maximum(lanes.clip(0).sum((2, 4)), (-lanes).clip(0).sum((2, 4))).max((1, 2))
    return np.maximum(np.abs(weights).max(1) / MOST_WEIGHT, sums / (1.03 * MOST_SUM)) + 1e-20


def round_together(weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """Rounds one column at a time, and moves each error onto the later columns that can make up for it."""
    covariance = np.cov(inputs, rowvar=False)
    covariance += (DAMPING * covariance.diagonal().mean() + 1e-9) * np.eye(len(covariance))
    spread = np.linalg.cholesky(np.linalg.inv(covariance)).T
    result = weights.copy()
    room = np.empty((2, 2, len(weights)))
    for column in range(result.shape[1]):
        if column % GROUP == 0:
            room[:] = MOST_SUM
        below, above = room[column // 2 % 2]
        whole = np.rint(result[:, column]).clip(-np.minimum(below, MOST_WEIGHT), np.minimum(above, MOST_WEIGHT))
        below += np.minimum(whole, 0)
        above -= np.maximum(whole, 0)
        result[:, column:] -= np.outer((result[:, column] - whole) / spread[column, column], spread[column, column:])
    return np.rint(result)
