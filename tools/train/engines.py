#!/usr/bin/python3
"""Time one pass of the built-in network on one core: in the library's kernels, and in oneDNN through torch."""
import argparse
import timeit
from pathlib import Path

import numpy as np
import torch

import weights
from bridge import OUTPUTS, Bridge, View
from trainer import fastest_type

SIDE = 384


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bridge", type=Path, required=True, help="the library built from bridge.cpp")
    bridge = Bridge(parser.parse_args().bridge)
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    built_in = Path(__file__).resolve().parents[2] / "lib/model/weights.bin"
    network = weights.decode(weights.unpack(built_in.read_bytes())["colour"])
    view = View(np.random.default_rng(1).random((3, SIDE, SIDE), np.float32))
    logits = np.empty((SIDE * SIDE, OUTPUTS), np.int16)
    times = {"ours, 8 bits": timeit.repeat(lambda: bridge.run_network(view, logits), number=1, repeat=7)}
    for dtype in {torch.float32, fastest_type()}:
        features = torch.from_numpy(bridge.features(view))[None].to(dtype)
        times[f"oneDNN, {dtype}"] = timeit.repeat(lambda: network(features), number=1, repeat=7)
    for name, seconds in times.items():
        print(f"{name:26}{1e6 * min(seconds) / SIDE**2:6.2f} s/Mpx")


if __name__ == "__main__":
    main()
