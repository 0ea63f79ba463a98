#!/usr/bin/python3
"""Fold a folder of images that never folded, unfold them, and count the wrong fold numbers.

Prints percentages: for the vote, for scikit-image given the best offset per channel, as the program expects them, and
for each member. Flags after -- go to the program, such as: -- --preset best --model mine.bin
"""
import argparse
import sys
import tempfile
from pathlib import Path
from typing import Iterable

import numpy as np

import subjects
from tiers import TIERS, Sensor, Shot, kind_of

CONFIDENCE_BINS = 4000


def arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("images", type=Path, nargs="+", help="folders")
    parser.add_argument("--program", type=Path, required=True)
    parser.add_argument("--tiers", nargs="+", choices=["all", *TIERS], metavar="TIER",
                        help=f"rows of docs/accuracy.md, in place of the exposure below: all, {', '.join(TIERS)}")
    parser.add_argument("--rate", type=int, default=256, help="the folding rate in counts [256]")
    parser.add_argument("--noise", type=float, nargs=2, default=[0.25, 2], metavar=("SHOT", "READ"),
                        help="of the tiers that have noise [0.25 2]")
    parser.add_argument("--percentile", type=float, default=99.5, help="this percentile of the brightness... [99.5]")
    parser.add_argument("--folds", type=float, default=4, help="...is exposed to this many times the rate [4]")
    parser.add_argument("--clip", type=float, default=4, help="highlights end at this many times the rate [4]")
    parser.add_argument("--no-peer", action="store_true", help="leave scikit-image out")
    args = parser.parse_args(words)
    if not (2 <= args.rate <= 65536 and 0 < args.percentile <= 100 and args.folds > 0 and args.clip >= 1):
        parser.error("the rate lies from 2 to 65536, the percentile up to 100, folds above 0 and clip from 1 on")
    if not min(args.noise) >= 0:
        parser.error("the noise cannot be negative")
    return args


def peer_wrong(shot: Shot) -> float:
    errors = subjects.run_skimage(shot.counts % shot.rate, shot.rate)[0] - shot.counts // shot.rate
    right = [np.bincount((channel - channel.min()).ravel()).max() for channel in errors.transpose(2, 0, 1)]
    return 100 * (1 - sum(right) / errors.size)


def area_under_roc(wrong: np.ndarray, right: np.ndarray) -> float:
    """From the counts of wrong and of right samples by rising confidence."""
    return float((right * (np.cumsum(wrong) - wrong / 2)).sum() / (wrong.sum() * right.sum()))


class Table:
    def __init__(self, program: Path, flags: list[str], has_peer: bool) -> None:
        self.program = program
        self.flags = flags
        self.has_peer = has_peer
        self.rows: list[list[float]] = []
        self.decibels: list[float] = []
        self.doubtful: list[bool] = []
        self.by_confidence = np.zeros((2, CONFIDENCE_BINS))

    def add(self, name: str, shot: Shot) -> None:
        with tempfile.TemporaryDirectory() as work:
            folder = Path(work)
            flags = ["--confidence", f"{work}/confidence.npy", "--members", f"{work}/member%02d.npy", *shot.flags]
            if shot.anchors is not None:
                np.save(folder / "anchors.npy", ((shot.counts // shot.rate + 1) * shot.anchors)[..., ::-1].astype("u2"))
                flags += ["--anchors", f"{work}/anchors.npy"]
            summary = subjects.run_program(self.program, shot.counts % shot.rate, shot.rate, folder, flags + self.flags)
            errors = subjects.read_output(folder / "out.npy").astype(float) - shot.counts
            confidence = subjects.read_output(folder / "confidence.npy").astype(float)
            members = [np.mean(subjects.read_output(each) != shot.counts) for each in sorted(folder.glob("member*"))]
        logits = np.log((confidence + 1e-8) / (1 - confidence + 1e-8))
        for is_right in (0, 1):
            chosen = logits[(errors == 0) == is_right]
            self.by_confidence[is_right] += np.histogram(chosen, CONFIDENCE_BINS, (-20, 20))[0]
        peer = peer_wrong(shot) if self.has_peer else np.nan
        row = [100 * np.mean(errors != 0), peer, 100 * (1 - confidence.mean()), *(100 * each for each in members)]
        self.rows.append(row)
        self.decibels.append(-10 * np.log10(max(1e-6, np.mean(errors**2) / max(1.0, shot.counts.max()) ** 2)))
        self.doubtful.append(summary["doubtful"])
        print(f"{name[:29]:30}" + "".join(f"{value:9.3f}" for value in row) + "  doubtful" * self.doubtful[-1])

    def print(self, title: str, shots: Iterable[tuple[str, Shot]]) -> None:
        print(f"\n{title:30}{'vote':>9}{'skimage':>9}{'expected':>9}  members")
        for name, shot in shots:
            self.add(name, shot)
        columns = max(map(len, self.rows))
        means = [np.mean([row[min(i, len(row) - 1)] for row in self.rows]) for i in range(columns)]
        print(f"{'mean':30}" + "".join(f"{value:9.3f}" for value in means))
        wrong, _, expected = np.array([row[:3] for row in self.rows]).T
        print(f"median {np.median(wrong):.3f}, worst {wrong.max():.2f}, PSNR {np.mean(self.decibels):.2f} dB")
        if self.by_confidence.sum(1).all():
            print(f"confidence: AUROC {area_under_roc(*self.by_confidence):.3f}")
        low, high = np.sort([wrong, expected], 0)[:, np.maximum(wrong, expected) > 2]
        print(f"expected share: within a factor of two on {np.sum(high <= 2 * low)} of {len(high)} images over 2%")
        flagged = np.array(self.doubtful)
        print(f"doubtful: {flagged[wrong > 5].sum()} of {(wrong > 5).sum()} images with over 5% wrong, "
              f"{flagged[wrong < 0.5].sum()} of {(wrong < 0.5).sum()} with under 0.5%", flush=True)


def main() -> None:
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args = arguments(sys.argv[1:split])
    paths = [path for folder in args.images for path in subjects.image_paths(folder)]
    setting = args.program, sys.argv[split + 1:], not args.no_peer
    if not args.tiers:
        exposure = args.rate, args.percentile, args.folds, args.clip
        shots = ((path.stem, Shot(subjects.sensor_counts(subjects.read(path), *exposure), args.rate)) for path in paths)
        Table(*setting).print("", shots)
        return
    kinds = {path: kind_of(subjects.read(path)) for path in paths}
    for tier in TIERS if "all" in args.tiers else args.tiers:
        (kind, shoot), sensor = TIERS[tier], Sensor(args.rate, *args.noise)
        if kind not in kinds.values():
            print(f"\n{tier}: no {kind} image was given")
            continue
        chosen = (path for path in paths if kinds[path] == kind)
        Table(*setting).print(tier, ((path.stem, shoot(sensor, subjects.read(path))) for path in chosen))


if __name__ == "__main__":
    main()
