#!/usr/bin/python3
"""Fit the weights that choose the white level, or those of the confidence, to the built-in model, and print them.

The confidence depends on the white level, so build that in first.
"""
import argparse
from pathlib import Path

import numpy as np

from bridge import Bridge
from pictures import Pictures

PIXEL_STEP = 37
NEWTON_STEPS = 20


def fit_logistic(terms: np.ndarray, right: np.ndarray) -> np.ndarray:
    """By Newton's method. The penalty is there for terms that never vary."""
    weights, penalty = np.zeros(terms.shape[1]), np.eye(terms.shape[1])
    for _ in range(NEWTON_STEPS):
        chance = 1 / (1 + np.exp(-terms @ weights))
        curvature = terms.T @ (terms * (chance * (1 - chance))[:, None]) + penalty
        weights += np.linalg.solve(curvature, terms.T @ (right - chance) - weights)
    return weights


def fit_choice(choices: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """The weights under which a softmax over each list of candidates picks the right one."""
    weights = np.zeros(choices[0][0].shape[1])
    # The pictures' choice of depths must not favour one, so each octave up to 32 folds counts alike.
    octaves = np.rint(np.log2([np.clip(right, 1, 32) for _, right in choices])).astype(int)
    counts = np.bincount(octaves)
    shares = np.minimum(3, counts.mean() / counts[octaves])
    for _ in range(2 * NEWTON_STEPS):
        slope, curvature = -weights / 4, np.eye(len(weights)) / 4
        for (terms, right), share in zip(choices, shares):
            scores = terms @ weights
            chance = np.exp(scores - scores.max())
            chance /= chance.sum()
            centred = terms - chance @ terms
            slope += share * centred[right]
            curvature += share * centred.T @ (centred * chance[:, None])
        weights += np.linalg.solve(curvature, slope) / 2
    return weights


def literal(weights: np.ndarray) -> str:
    return "{" + ", ".join(f"{weight:.3f}F" for weight in weights) + "}"


def calibrate_white(pictures: Pictures, bridge: Bridge, count: int) -> None:
    print("// for lib/src/evidence/white_level.cpp")
    for name, fast in (("kHandmadeWeights", True), ("kLearnedWeights", False)):
        choices = []
        for shot, _, view in pictures.shoot(5 * count, 1):
            phase, terms = bridge.white_terms(view, fast)
            fold, code = divmod(shot.counts.max(), shot.rate)
            right = int(fold) + 1 if abs(code - phase * shot.rate) < 0.5 else 0
            if len(terms) > max(right, 1):
                choices.append((terms.astype(float), right))
        weights = fit_choice(choices)
        hits = sum(int((terms @ weights).argmax() == right) for terms, right in choices)
        print(f"constexpr WhiteLevelChoice::Terms {name} = {literal(weights)};  // {hits} of {len(choices)} right")


def calibrate_confidence(pictures: Pictures, bridge: Bridge, count: int) -> None:
    print("// for lib/src/vote/confidence.cpp")
    for fast, signed in ((True, False), (False, False), (False, True)):
        images = []
        for _, truth, view in (pictures.interferograms if signed else pictures.shoot)(count, 2):
            folds, terms = bridge.confidence_terms(view, fast, signed, PIXEL_STEP)
            errors = folds - truth.reshape(len(truth), -1)[:, ::PIXEL_STEP]
            right = errors == (np.median(errors) if signed else 0)
            # No cue shows a wrong absolute level. The summary reports that doubt by itself.
            if right.mean(1).min() > 0.2:
                images.append((terms.astype(float), right.ravel()))
        weights = fit_logistic(*(np.concatenate(part) for part in zip(*images)))
        shares = np.sort([(np.mean(1 / (1 + np.exp(terms @ weights))), 1 - right.mean()) for terms, right in images])
        low, high = shares[shares[:, 1] > 0.02].T
        print(f"{literal(weights)},  // {np.sum(high <= 2 * low)} of {len(high)} shares over 2% within a factor of two")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("white", "confidence"))
    parser.add_argument("images", type=Path, help="the folder that the model was trained on")
    parser.add_argument("--bridge", type=Path, required=True, help="the library built from bridge.cpp")
    parser.add_argument("--pictures", type=int, default=300, help="how many to fit on; five times as many for white")
    args = parser.parse_args()
    calibrate = calibrate_white if args.what == "white" else calibrate_confidence
    calibrate(Pictures(args.images), Bridge(args.bridge), args.pictures)


if __name__ == "__main__":
    main()
