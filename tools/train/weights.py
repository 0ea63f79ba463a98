"""The weights file: the networks in 8-bit arithmetic. docs/model.md has its format."""
import struct
import zlib

import numpy as np
import torch
from torch import Tensor

from bridge import FEATURE_SCALE, FEATURE_ZERO, FEATURES, LOGIT_SCALE, OUTPUTS, SENSORS
from network import WIDTHS, Network
from rounding import observe, round_together, steps_of

MAGIC = b"UNFOLDNN"
VERSION = 2
BLOCK = 32


def inputs_of(name: str, names: list[str], units: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The unit of each of a layer's input channels, and the byte that stands for zero there."""
    feature_units, feature_zeros = np.full(FEATURES, 1 / FEATURE_SCALE), np.full(FEATURES, FEATURE_ZERO)
    if name == "stem":
        return feature_units, feature_zeros
    before = units[names[names.index(name) - 1]]
    if name == "hidden":
        return np.concatenate([before, feature_units]), np.concatenate([np.zeros(WIDTHS[0]), feature_zeros])
    return before, np.zeros(len(before))


def skip_of(name: str, names: list[str]) -> str:
    """The layer whose output is added to this one's, if any."""
    if name.startswith("up"):
        return "stem" if name == "up0" else f"encode{name[2:]}_0"
    return names[names.index(name) - 1] if name.startswith(("encode", "decode")) else ""


def encode(network: Network, batches: list[Tensor]) -> bytes:
    """The layers of a network, with its rounding fitted to batches of features."""
    (tops, patches), names = observe(network, batches), list(network.layers)
    units = {name: np.maximum(top, 0.2 * np.median(top) + 1e-6) / 255 for name, top in tops.items()}
    units["logits"] = np.full(OUTPUTS, 1 / LOGIT_SCALE)
    data = b""
    for name, layer in network.layers.items():
        outputs, inputs, kernel, _ = layer.weight.shape
        input_units, zeros = inputs_of(name, names, units)
        real = layer.weight.detach().permute(0, 2, 3, 1).double().numpy() * input_units
        step = steps_of(real.reshape(outputs, -1))
        seen = patches[name] / np.tile(input_units, kernel**2)
        exact = real.reshape(outputs, -1) / step[:, None]
        whole = round_together(exact, seen)
        # The bias takes up the inputs' zero, and the mean of what the rounding lost.
        bias = layer.bias.detach().numpy() + step * ((exact - whole) @ seen.mean(0) - whole @ np.tile(zeros, kernel**2))
        skip = units.get(skip_of(name, names), np.zeros(outputs))
        data += struct.pack("<3i", inputs, outputs, kernel)
        data += np.array([step / units[name], bias / units[name], skip / units[name], units[name]], "<f4").tobytes()
        data += whole.reshape(outputs // BLOCK, BLOCK, -1, 4).transpose(0, 2, 1, 3).astype(np.int8).tobytes()
    return data


def pack(networks: dict[str, bytes]) -> bytes:
    """The file that holds these sensors' layers."""
    data = MAGIC + struct.pack("<2I", VERSION, len(networks))
    for sensor, layers in networks.items():
        data += struct.pack("<2I", SENSORS.index(sensor), len(layers)) + layers
    return data + struct.pack("<I", zlib.adler32(data))


def unpack(data: bytes) -> dict[str, bytes]:
    """Each sensor's layers. Version 1 has one network, which is the colour sensor's."""
    if len(data) < 20 or not data.startswith(MAGIC) or data[-4:] != struct.pack("<I", zlib.adler32(data[:-4])):
        raise ValueError("not a whole weights file")
    version, count = struct.unpack_from("<2I", data, len(MAGIC))
    if version == 1:
        return {"colour": data[12:-4]}
    if version != VERSION:
        raise ValueError(f"format version {version} is newer than this release")
    networks, position = {}, 16
    for _ in range(count):
        sensor, length = struct.unpack_from("<2I", data, position)
        networks[SENSORS[sensor]] = data[position + 8:position + 8 + length]
        position += 8 + length
    return networks


def decode(data: bytes) -> Network:
    """The network of those layers, in floating point again."""
    network = Network()
    names, position = list(network.layers), 0
    units: dict[str, np.ndarray] = {}
    for name, layer in network.layers.items():
        outputs, inputs, kernel, _ = layer.weight.shape
        factors = np.frombuffer(data, "<f4", 4 * outputs, position + 12)
        scale, bias, _, units[name] = factors.reshape(4, -1).astype(float)
        position += 12 + 16 * outputs
        packed = np.frombuffer(data, np.int8, layer.weight.numel(), position).reshape(outputs // BLOCK, -1, BLOCK, 4)
        position += packed.size
        whole = packed.transpose(0, 2, 1, 3).reshape(outputs, kernel, kernel, inputs)
        real = whole * (scale * units[name])[:, None, None, None]
        input_units, zeros = inputs_of(name, names, units)
        with torch.no_grad():
            layer.weight.copy_(torch.from_numpy(real / input_units).permute(0, 3, 1, 2))
            layer.bias.copy_(torch.from_numpy(bias * units[name] + (real * zeros).sum((1, 2, 3))))
    return network
