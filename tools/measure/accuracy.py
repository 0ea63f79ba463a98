#!/usr/bin/python3
"""Fold a folder of images that never folded, unfold them, and count the wrong fold numbers.

Prints percentages: for the vote, for each of its members, and for scikit-image given the best offset per channel.
Flags after -- go to the program, such as: -- --preset best --model mine.bin
"""
import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

import subjects

CONFIDENCE_BINS = 4000


def arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("images", type=Path)
    parser.add_argument("--program", type=Path, required=True)
    parser.add_argument("--rate", type=int, default=256, help="the folding rate in counts [256]")
    parser.add_argument("--percentile", type=float, default=99.5, help="this percentile of the brightness... [99.5]")
    parser.add_argument("--folds", type=float, default=4, help="...is exposed to this many times the rate [4]")
    parser.add_argument("--clip", type=float, default=4, help="highlights end at this many times the rate [4]")
    args = parser.parse_args(words)
    if not (2 <= args.rate <= 65536 and 0 < args.percentile <= 100 and args.folds > 0 and args.clip >= 1):
        parser.error("the rate lies from 2 to 65536, the percentile up to 100, folds above 0 and clip from 1 on")
    return args


def peer_wrong(truth: np.ndarray, rate: int) -> float:
    errors = subjects.run_skimage(truth % rate, rate)[0] - truth // rate
    right = [np.bincount((channel - channel.min()).ravel()).max() for channel in errors.transpose(2, 0, 1)]
    return 100 * (1 - sum(right) / truth.size)


def area_under_roc(wrong: np.ndarray, right: np.ndarray) -> float:
    """From the counts of wrong and of right samples by rising confidence."""
    return float((right * (np.cumsum(wrong) - wrong / 2)).sum() / (wrong.sum() * right.sum()))


def main() -> None:
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args = arguments(sys.argv[1:split])
    rows, doubtful = [], []
    by_confidence, sure = np.zeros((2, CONFIDENCE_BINS)), np.zeros(2)
    print(f"{'':30}{'vote':>9}{'skimage':>9}{'expected':>9}  members")
    for path in subjects.image_paths(args.images):
        truth = subjects.sensor_counts(subjects.read(path), args.rate, args.percentile, args.folds, args.clip)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            flags = ["--confidence", f"{name}/confidence.npy", "--members", f"{name}/member%02d.npy"]
            flags += sys.argv[split + 1:]
            summary = subjects.run_program(args.program, truth % args.rate, args.rate, folder, flags)
            right = subjects.read_output(folder / "out.npy") == truth
            confidence = subjects.read_output(folder / "confidence.npy").astype(float)
            members = [100 * np.mean(subjects.read_output(each) != truth) for each in sorted(folder.glob("member*"))]
        logits = np.log((confidence + 1e-8) / (1 - confidence + 1e-8))
        for kind in (0, 1):
            by_confidence[kind] += np.histogram(logits[right == kind], CONFIDENCE_BINS, (-20, 20))[0]
            sure[kind] += np.count_nonzero(confidence[right == kind] >= 0.99)
        rows.append([100 * (1 - right.mean()), peer_wrong(truth, args.rate), 100 * (1 - confidence.mean()), *members])
        doubtful.append(summary["doubtful"])
        print(f"{path.stem[:29]:30}" + "".join(f"{value:9.3f}" for value in rows[-1]) + "  doubtful" * doubtful[-1])

    means = [np.mean([row[min(i, len(row) - 1)] for row in rows]) for i in range(max(map(len, rows)))]
    print(f"{'mean':30}" + "".join(f"{value:9.3f}" for value in means))
    if by_confidence.sum(1).all() and sure.any():
        print(f"confidence: AUROC {area_under_roc(*by_confidence):.3f}; {100 * sure.sum() / by_confidence.sum():.1f}% "
              f"of samples are rated 0.99 or more, and {100 * sure[1] / sure.sum():.2f}% of those are right")
    wrong, flagged = np.array([row[0] for row in rows]), np.array(doubtful)
    print(f"doubtful: {flagged[wrong > 5].sum()} of {(wrong > 5).sum()} images with over 5% wrong, "
          f"{flagged[wrong < 0.5].sum()} of {(wrong < 0.5).sum()} with under 0.5%")


if __name__ == "__main__":
    main()
