"""The Muon optimiser (Jordan et al., 2024): momentum, with each layer's step made nearly orthogonal."""
from typing import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
WEIGHT_DECAY = 0.04


def orthogonalise(matrix: Tensor, dtype: torch.dtype) -> Tensor:
    """Newton-Schulz steps, which bring every singular value near to one."""
    x = (matrix / (matrix.norm() + 1e-12)).to(dtype)
    for _ in range(4):
        gram = x @ x.t()
        polynomial = 2.0315 * (gram @ gram) - 4.775 * gram
        polynomial.diagonal().add_(3.4445)
        x = polynomial @ x
    return x


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], dtype: torch.dtype) -> None:
        super().__init__(weights, {"lr": 0.0})
        self.dtype = dtype

    @torch.no_grad()
    def step(self) -> None:
        group = self.param_groups[0]
        for weight in group["params"]:
            matrix = weight.permute(0, 2, 3, 1).view(len(weight), -1)
            gradient = weight.grad.permute(0, 2, 3, 1).reshape(matrix.shape)
            if "momentum" not in self.state[weight]:
                self.state[weight]["momentum"] = torch.zeros_like(matrix)
            momentum = self.state[weight]["momentum"].mul_(MOMENTUM).add_(gradient)
            update = orthogonalise(gradient.add(momentum, alpha=MOMENTUM), self.dtype)
            matrix.mul_(1 - group["lr"] * WEIGHT_DECAY).add_(update.float(), alpha=-group["lr"])
