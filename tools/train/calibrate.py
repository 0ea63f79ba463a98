#!/usr/bin/python3
"""Fit the confidence's weights to the built-in model, and print them for lib/src/vote/confidence.cpp."""
import argparse
from pathlib import Path

import numpy as np

import scenes
from bridge import CONFIDENCE_TERMS, Bridge
from camera import Camera

PIXEL_STEP = 37
HELD_OUT_EXPOSURES = 3
TRAINING_STRIDE = 2


def fit(terms: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Logistic regression by Newton's method. The penalty is there for terms that never vary."""
    weights = np.zeros(CONFIDENCE_TERMS)
    for _ in range(15):
        chance = 1 / (1 + np.exp(-terms @ weights))
        curvature = terms.T @ (terms * (chance * (1 - chance))[:, None]) + np.eye(CONFIDENCE_TERMS)
        weights += np.linalg.solve(curvature, terms.T @ (right - chance) - weights)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="the folder that the model was trained on")
    parser.add_argument("--bridge", type=Path, required=True, help="the library built from bridge.cpp")
    args = parser.parse_args()
    training, held_out = scenes.split(args.images)
    # The held-out scenes are too few to show every kind of failure.
    chosen = [scenes.load(path) for path in held_out] * HELD_OUT_EXPOSURES
    chosen += [scenes.load(path) for path in training[::TRAINING_STRIDE]]
    bridge = Bridge(args.bridge)
    for name, fast in (("kHandmadeWeights", True), ("kLearnedWeights", False)):
        camera = Camera(chosen, 0, np.random.default_rng(1))
        terms, right = [], []
        for scene in chosen:
            truth, phase = (planes[:1 if scene.is_grey else 3] for planes in camera.shoot_whole(scene).fold())
            folds, own_terms = bridge.confidence_terms(phase, fast, PIXEL_STEP)
            own_right = (folds == truth.reshape(len(truth), -1)[:, ::PIXEL_STEP]).ravel()
            # No cue shows a wrong absolute level. The summary reports that doubt by itself.
            if own_right.reshape(len(truth), -1).mean(1).min() > 0.3:
                terms.append(own_terms)
                right.append(own_right)
        weights = fit(np.concatenate(terms).astype(float), np.concatenate(right))
        print(f"constexpr Confidence::Terms {name} = {{{', '.join(f'{weight:.3f}F' for weight in weights)}}};")


if __name__ == "__main__":
    main()
