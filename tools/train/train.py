#!/usr/bin/python3
"""Train the network of the default and best presets, or fine-tune it on your own camera's images.

Run it through `./run train`, which builds what it needs. Running the same command again resumes it.
"""
import argparse
import time
from pathlib import Path

import cv2
import numpy as np
import torch

import scenes
from bridge import Bridge
from camera import Camera
from network import Network
from pool import Pool
from trainer import Trainer

WARM_UP_STEPS = 200
DECAYING_SHARE = 0.7
CHECKPOINT_STEPS = 500


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("images", type=Path, help="a folder of images that never folded")
    parser.add_argument("weights", type=Path, help="the file to write, for unfold --model")
    parser.add_argument("--bridge", type=Path, required=True, help="the library built from bridge.cpp")
    parser.add_argument("--steps", type=int, default=60000)
    parser.add_argument("--learning-rate", type=float, default=0.006)
    parser.add_argument("--crop", type=int, default=96, help="side of a crop, a multiple of 16")
    parser.add_argument("--batch", type=int, default=6)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    return parser.parse_args()


def schedule(step: int, steps: int) -> float:
    return min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / DECAYING_SHARE)


def main() -> None:
    args = arguments()
    torch.manual_seed(args.seed)
    torch.set_num_threads(args.threads)
    cv2.setNumThreads(1)
    training, _ = scenes.split(args.images)
    camera = Camera([scenes.load(path) for path in training], args.crop, np.random.default_rng(args.seed))
    trainer = Trainer(Network(), Pool(camera, Bridge(args.bridge)), args.batch)
    checkpoint = args.weights.with_name(args.weights.name + ".checkpoint")
    if checkpoint.exists():
        trainer.resume(checkpoint)

    recent, start = [], time.monotonic()
    while trainer.steps < args.steps:
        recent.append(trainer.step(args.learning_rate * schedule(trainer.steps, args.steps)))
        if trainer.steps % CHECKPOINT_STEPS == 0 or trainer.steps == args.steps:
            trainer.save(checkpoint)
            edges, levels = np.mean(recent, 0)
            print(f"step {trainer.steps}  edges {edges:.4f}  levels {levels:.4f}  {time.monotonic() - start:.0f} s", flush=True)
            recent = []


if __name__ == "__main__":
    main()
