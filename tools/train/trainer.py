"""One step of training, and the checkpoint from which it resumes exactly."""
import os
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from bridge import FEATURE_SCALE, FEATURE_ZERO, FEATURES
from loss import batch_targets, losses
from muon import Muon
from network import Network
from pool import Example, Pool

# Adam trains the biases and the last layer, at this share of Muon's learning rate.
ADAM_SHARE = 0.25


def fastest_type() -> torch.dtype:
    """bfloat16 where the CPU multiplies it natively, which is twice as fast as float32."""
    info = Path("/proc/cpuinfo")
    return torch.bfloat16 if info.exists() and "avx512_bf16" in info.read_text() else torch.float32


def features_of(pool: Pool, examples: list[Example], dtype: torch.dtype) -> Tensor:
    stored = np.stack([pool.bridge.features(each.view()) for each in examples])
    return torch.from_numpy(stored).float().sub_(FEATURE_ZERO).mul_(1 / FEATURE_SCALE).to(dtype)


class Trainer:
    def __init__(self, network: Network, pool: Pool, batch: int) -> None:
        self.network = network
        self.pool = pool
        self.batch = batch
        self.steps = 0
        self.features = torch.empty(0)  # of the last step
        self.dtype = fastest_type()
        inner = [layer.weight for name, layer in network.layers.items() if name != "logits"]
        self.muon = Muon(inner, self.dtype)
        rest = [layer.bias for layer in network.layers.values()] + [network.layers["logits"].weight]
        self.adam = torch.optim.Adam(rest, betas=(0.9, 0.99))

    def step(self, learning_rate: float) -> np.ndarray:
        """Returns the loss on the edges and that on the levels."""
        examples = [self.pool.draw() for _ in range(self.batch)]
        targets = batch_targets(examples, self.pool.random)
        features = self.features = features_of(self.pool, examples, self.dtype)
        body = self.network.body(features)
        rows = features.view(-1, FEATURES)
        logits = self.network.head(body.index_select(0, targets.pixels), rows[targets.pixels])
        parts = losses(logits, targets, self.pool.camera.sensor)
        self.network.zero_grad(set_to_none=True)
        (parts[0] + parts[1]).backward()

        with torch.no_grad():
            for example, own_body, own_rows in zip(examples, body.chunk(self.batch), rows.chunk(self.batch)):
                if self.pool.wants_back(example):
                    self.pool.put_back(example, self.network.head(own_body, own_rows).contiguous().numpy())

        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 4.0, error_if_nonfinite=True)
        self.muon.param_groups[0]["lr"] = learning_rate
        self.adam.param_groups[0]["lr"] = learning_rate * ADAM_SHARE
        self.muon.step()
        self.adam.step()
        self.steps += 1
        return np.array([float(part) for part in parts])

    def save(self, path: Path) -> None:
        state = {name: getattr(self, name).state_dict() for name in ("network", "muon", "adam")}
        state.update(steps=self.steps, random=self.pool.random.bit_generator.state, waiting=self.pool.waiting)
        unfinished = path.with_name(path.name + ".part")
        torch.save(state, unfinished)
        os.replace(unfinished, path)

    def resume(self, path: Path) -> None:
        state = torch.load(path)
        for name in ("network", "muon", "adam"):
            getattr(self, name).load_state_dict(state[name])
        self.steps = state["steps"]
        self.pool.random.bit_generator.state = state["random"]
        self.pool.waiting = state["waiting"]
