"""The U-Net that judges an estimate. lib/src/evidence/network/unet.cpp runs the same layers in the same order."""
from typing import Optional

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from bridge import FEATURES, OUTPUTS

HIDDEN = 64
WIDTHS = (32, 64, 96, 128, 128)
# The 3x3 layers of each level on the way down. There is one per level on the way up.
DEPTHS = (1, 1, 1, 1, 2)
MULTIPLE = 2 ** (len(WIDTHS) - 1)


class Network(nn.Module):
    """Tensors are channels-last, and the arithmetic takes the type of the features."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleDict()
        self.add("stem", FEATURES, WIDTHS[0], 3)
        for level in range(1, len(WIDTHS)):
            self.add(f"down{level}", WIDTHS[level - 1], WIDTHS[level], 2)
            for index in range(DEPTHS[level]):
                self.add(f"encode{level}_{index}", WIDTHS[level], WIDTHS[level], 3, 0.4)
        for level in reversed(range(len(WIDTHS) - 1)):
            self.add(f"up{level}", WIDTHS[level + 1], WIDTHS[level], 1, 0.4)
            self.add(f"decode{level}", WIDTHS[level], WIDTHS[level], 3, 0.4)
        self.add("hidden", WIDTHS[0] + FEATURES, HIDDEN, 1)
        self.add("logits", HIDDEN, OUTPUTS, 1, 0.1)
        # When set, these receive each layer's input, and its output if it has an activation.
        self.inputs: Optional[dict[str, Tensor]] = None
        self.activations: Optional[dict[str, Tensor]] = None

    def add(self, name: str, inputs: int, outputs: int, kernel: int, gain: float = 1.0) -> None:
        layer = nn.Conv2d(inputs, outputs, kernel, stride=2 if kernel == 2 else 1, padding=kernel // 3)
        nn.init.normal_(layer.weight, std=gain * (2 / (inputs * kernel**2)) ** 0.5)
        nn.init.zeros_(layer.bias)
        self.layers[name] = layer.to(memory_format=torch.channels_last)

    def convolve(self, name: str, x: Tensor) -> Tensor:
        layer = self.layers[name]
        if self.inputs is not None:
            self.inputs[name] = x
        if layer.kernel_size == (1, 1):  # torch has a slow path for these
            weight = layer.weight.flatten(1).to(x.dtype)
            return F.linear(x.permute(0, 2, 3, 1), weight, layer.bias.to(x.dtype)).permute(0, 3, 1, 2)
        return F.conv2d(x, layer.weight.to(x.dtype), layer.bias.to(x.dtype), layer.stride, layer.padding)

    def activate(self, name: str, x: Tensor) -> Tensor:
        x = x.relu_()
        if self.activations is not None:
            self.activations[name] = x
        return x

    def residual(self, name: str, x: Tensor) -> Tensor:
        return self.activate(name, self.convolve(name, x).add_(x))

    def body(self, features: Tensor) -> Tensor:
        """From features (batch, height, width, FEATURES) to one row of WIDTHS[0] values per pixel."""
        x = self.activate("stem", self.convolve("stem", features.permute(0, 3, 1, 2)))
        skips = []
        for level in range(1, len(WIDTHS)):
            skips.append(x)
            x = self.activate(f"down{level}", self.convolve(f"down{level}", x))
            for index in range(DEPTHS[level]):
                x = self.residual(f"encode{level}_{index}", x)
        for level in reversed(range(len(WIDTHS) - 1)):
            x = self.activate(f"up{level}", AddEnlarged.apply(skips[level], self.convolve(f"up{level}", x)))
            x = self.residual(f"decode{level}", x)
        return x.permute(0, 2, 3, 1).reshape(-1, WIDTHS[0])

    def head(self, body: Tensor, features: Tensor) -> Tensor:
        """From rows of the body's output and of the features to rows of logits."""
        x = torch.cat([body, features], 1)[None, None].permute(0, 3, 1, 2)
        x = self.convolve("logits", self.activate("hidden", self.convolve("hidden", x)))
        return x.permute(0, 2, 3, 1).reshape(-1, OUTPUTS).float()

    @torch.no_grad()
    def make_mono(self) -> None:
        """Turns a network that takes grey as three equal colours into an equal one for the mono features."""
        for weight in (self.layers["stem"].weight, self.layers["hidden"].weight[:, WIDTHS[0]:]):
            # The other four of blue and red are differences from green, which were zero.
            for feature in (0, 1, 2, 3, 8, 9):
                weight[:, 10 + feature] += weight[:, feature] + weight[:, 20 + feature]
            weight[:, :10] = weight[:, 20:] = 0

    def forward(self, features: Tensor) -> Tensor:
        return self.head(self.body(features), features.reshape(-1, FEATURES))


class AddEnlarged(torch.autograd.Function):
    """fine + coarse at twice its size, several times faster on a CPU than F.interpolate."""

    @staticmethod
    def quarters(fine: Tensor) -> Tensor:
        batch, channels, height, width = fine.shape
        return fine.permute(0, 2, 3, 1).reshape(batch, height // 2, 2, width // 2, 2, channels)

    @staticmethod
    def forward(_: object, fine: Tensor, coarse: Tensor) -> Tensor:
        wide = torch.stack([coarse.permute(0, 2, 3, 1)] * 2, 3)
        total = torch.empty_like(fine, memory_format=torch.channels_last)
        torch.add(AddEnlarged.quarters(fine), wide[:, :, None], out=AddEnlarged.quarters(total))
        return total

    @staticmethod
    def backward(_: object, gradient: Tensor) -> tuple[Tensor, Tensor]:
        quarters = AddEnlarged.quarters(gradient)
        rows = quarters[:, :, 0] + quarters[:, :, 1]
        return gradient, (rows[:, :, :, 0] + rows[:, :, :, 1]).permute(0, 3, 1, 2)
