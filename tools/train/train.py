#!/usr/bin/python3
"""Train the networks of the default and best presets, or fine-tune them on your own camera's images.

Run it through `./run train`, which builds what it needs. Running the same command again resumes it.
"""
import argparse
import os
import time
from pathlib import Path
from typing import Optional

import cv2
import numpy as np
import torch

import scenes
import weights
from bridge import SENSORS, Bridge
from camera import Camera
from network import MULTIPLE, Network
from pool import Pool
from trainer import Trainer

WARM_UP_STEPS = 200
DECAYING_SHARE = 0.7
CHECKPOINT_STEPS = 250
# The batches to which the 8-bit rounding is fitted.
RANGE_BATCHES = 60


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("images", type=Path, help="a folder of images that never folded")
    parser.add_argument("weights", type=Path, help="the file to write, for unfold --model")
    parser.add_argument("--bridge", type=Path, required=True, help="the library built from bridge.cpp")
    parser.add_argument("--start-from", type=Path, metavar="WEIGHTS", help="the weights to fine-tune")
    parser.add_argument("--sensors", nargs="+", choices=SENSORS, default=SENSORS, help="whose networks to train [all]")
    parser.add_argument("--steps", type=int, help="per sensor [50000, or 3000 to fine-tune]")
    parser.add_argument("--learning-rate", type=float, help="[0.006, or 0.001 to fine-tune]")
    parser.add_argument("--crop", type=int, default=96, help="side of a crop, a multiple of 16")
    parser.add_argument("--batch", type=int, default=6)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    if args.crop < MULTIPLE or args.crop % MULTIPLE:
        parser.error(f"--crop must be a multiple of {MULTIPLE}")
    if not args.weights.parent.is_dir():
        parser.error(f"there is no folder {args.weights.parent}")
    args.steps = args.steps or (3000 if args.start_from else 50000)
    args.learning_rate = args.learning_rate or (0.001 if args.start_from else 0.006)
    return args


def read_networks(path: Optional[Path]) -> dict[str, bytes]:
    try:
        return weights.unpack(path.read_bytes()) if path else {}
    except (OSError, ValueError) as error:
        raise SystemExit(f"{path}: {error}")


def first_network(networks: dict[str, bytes], sensor: str) -> Network:
    """A sensor without a network of its own starts from the colour sensor's, if there is one."""
    if sensor in networks:
        return weights.decode(networks[sensor])
    network = weights.decode(networks["colour"]) if "colour" in networks else Network()
    if sensor == "mono":
        network.make_mono()
    return network


def rounded(trainer: Trainer) -> bytes:
    """Steps that change nothing bring crops back with their estimates, whose activations have ranges of their own."""
    batches = []
    for _ in range(RANGE_BATCHES):
        trainer.step(0)
        batches.append(trainer.features)
    return weights.encode(trainer.network, batches)


def schedule(step: int, steps: int) -> float:
    return min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / DECAYING_SHARE)


def train(trainer: Trainer, args: argparse.Namespace) -> None:
    sensor = trainer.pool.camera.sensor
    checkpoint = args.weights.with_name(f"{args.weights.name}.{sensor}.checkpoint")
    if checkpoint.exists():
        trainer.resume(checkpoint)
    recent, start = [], time.monotonic()
    while trainer.steps < args.steps:
        recent.append(trainer.step(args.learning_rate * schedule(trainer.steps, args.steps)))
        if trainer.steps % CHECKPOINT_STEPS == 0 or trainer.steps == args.steps:
            trainer.save(checkpoint)
            edges, levels = np.mean(recent, 0)
            seconds = time.monotonic() - start
            print(f"{sensor} step {trainer.steps}  edges {edges:.4f}  levels {levels:.4f}  {seconds:.0f} s", flush=True)
            recent = []


def main() -> None:
    args = arguments()
    torch.set_num_threads(args.threads)
    cv2.setNumThreads(1)
    before = read_networks(args.start_from)
    networks = dict(before)
    training = [scenes.load(path) for path in scenes.split(args.images)[0]]
    for sensor in args.sensors:
        torch.manual_seed(args.seed)
        camera = Camera(training, sensor, args.crop, np.random.default_rng(args.seed))
        trainer = Trainer(first_network(before, sensor), Pool(camera, Bridge(args.bridge)), args.batch)
        train(trainer, args)
        networks[sensor] = rounded(trainer)
        unfinished = args.weights.with_name(args.weights.name + ".part")
        unfinished.write_bytes(weights.pack(networks))
        os.replace(unfinished, args.weights)


if __name__ == "__main__":
    main()
