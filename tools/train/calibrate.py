#!/usr/bin/python3
"""Fit the weights that choose the white level, or those of the confidence, to the built-in model, and print them.

The confidence depends on the white level, so build that in first.
"""
import argparse
from pathlib import Path

import numpy as np
import torch
import torch.nn.functional as F

from bridge import Bridge
from pictures import Pictures

PIXEL_STEP = 37
NEWTON_STEPS = 40
DESCENT_STEPS = 2000
SAMPLES = 4000
SHARE_WEIGHT = 0.25
# Shares of wrong samples that are smaller than this all count alike.
LEAST_SHARE = 0.005


def fit_logistic(images: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """From each image's terms, of which the last is 1, and whether each of those samples is right.

    By the likelihood alone, the few images with a whole region wrong would make all the others claim too much. So
    the ratio of each image's expected share of wrong samples to its true one counts too.
    """
    random = np.random.default_rng(1)
    drawn = [random.integers(len(right), size=SAMPLES) for _, right in images]
    terms, right = (torch.tensor(np.stack([each[i] for each, i in zip(part, drawn)])).float() for part in zip(*images))
    mean, spread = terms.mean((0, 1)), terms.std((0, 1))
    scale = torch.where(spread > 1e-4, 1 / spread, torch.zeros(1))
    terms = (terms - mean) * scale
    terms[..., -1] = 1
    weights = torch.zeros(terms.shape[2], requires_grad=True)
    optimiser = torch.optim.Adam([weights])
    for step in range(DESCENT_STEPS):
        optimiser.param_groups[0]["lr"] = 0.06 * (1 - step / DESCENT_STEPS)
        batch = torch.from_numpy(random.integers(len(terms), size=24))
        logits = terms[batch] @ weights
        expected, wrong = ((share.mean(1) + LEAST_SHARE).log() for share in (torch.sigmoid(-logits), 1 - right[batch]))
        loss = F.binary_cross_entropy_with_logits(logits, right[batch])
        optimiser.zero_grad()
        (loss + SHARE_WEIGHT * F.smooth_l1_loss(expected, wrong, beta=0.4)).backward()
        optimiser.step()
    fitted = weights.detach() * scale
    fitted[-1] = weights.detach()[-1] - fitted @ mean
    return fitted.numpy()


def fit_choice(choices: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """The weights under which a softmax over each list of candidates picks the right one."""
    weights = np.zeros(choices[0][0].shape[1])
    # The pictures' choice of depths must not favour one, so each octave up to 32 folds counts alike.
    octaves = np.rint(np.log2([np.clip(right, 1, 32) for _, right in choices])).astype(int)
    counts = np.bincount(octaves)
    shares = np.minimum(3, counts.mean() / counts[octaves])
    for _ in range(NEWTON_STEPS):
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
        weights = fit_logistic(images)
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
