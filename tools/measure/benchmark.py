#!/usr/bin/python3
"""Time each preset and stage against scikit-image in one run, with peak memory, on one thread and on all.

Times are of the library call alone, in a fresh process, and the least of several runs. The smallest size is the
folder's images one by one. The larger ones are patchworks of them, so that all sizes are equally hard.
"""
import argparse
import itertools
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np

import subjects

RATE = 256
STAGES = ("evidence", "partition", "solve", "vote")
# Each vector path, from the widest: what it needs, as Linux and as OpenCV call it.
PATHS = {
    "vnni": ("avx512_vnni", "AVX512VNNI"),
    "avx512": ("avx512f", "AVX512F"),
    "avx2": ("avx2", "AVX2"),
    "sse4": ("sse4_2", "SSE4.2"),
}
STREAM_FRAMES = 40


def paths_here() -> list[str]:
    flags = Path("/proc/cpuinfo").read_text().split()
    return [name for name, (flag, _) in PATHS.items() if flag in flags]


def force(path: str) -> None:
    """Forbids the wider paths to the programs that start from now on."""
    wider = itertools.takewhile(lambda name: name != path, paths_here())
    os.environ["OPENCV_CPU_DISABLE"] = ",".join(PATHS[name][1] for name in wider)


def fold(image: np.ndarray) -> np.ndarray:
    """An 8-bit photograph folds at 0.7 of its peak, and a linear scene four folds deep."""
    exposure = (100, 1 / 0.7, 2) if image.dtype == np.uint8 else (99.5, 4, 4)
    counts = subjects.sensor_counts(np.broadcast_to(image, (*image.shape[:2], 3)), RATE, *exposure)
    return (counts % RATE).astype(np.uint8)


def patchwork(images: list[np.ndarray], megapixels: float) -> np.ndarray:
    height, width = (min(image.shape[axis] for image in images) for axis in (0, 1))
    columns = max(1, round((1.5e6 * megapixels) ** 0.5 / width))
    rows = max(1, round(1e6 * megapixels / (columns * width * height)))
    pieces = itertools.cycle(image[:height, :width] for image in images)
    return np.vstack([np.hstack([next(pieces) for _ in range(columns)]) for _ in range(rows)])


def least_seconds(job: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def pixels_of(images: list[np.ndarray]) -> int:
    return sum(image.shape[0] * image.shape[1] for image in images)


class Bench:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program = program
        self.folder = folder

    def measure(self, images: list[np.ndarray], preset: str, threads: int, runs: int, *more: str) -> dict[str, float]:
        """Seconds per megapixel by stage, and the peak megabytes."""
        def once(image: np.ndarray) -> dict[str, Any]:
            flags = ["--preset", preset, "--threads", str(threads), *more]
            return subjects.run_program(self.program, image, RATE, self.folder, flags)

        best = [min((once(image) for _ in range(runs)), key=lambda run: run["seconds"]["unfold"]) for image in images]
        megapixels = pixels_of(images) / 1e6
        figures = {key: sum(run["seconds"][key] for run in best) / megapixels for key in ("unfold", *STAGES)}
        return {**figures, "peak": max(run["peak_bytes"] for run in best) / 1e6}

    def compare(self, images: list[np.ndarray], presets: list[str], runs: int) -> dict[str, float]:
        """Prints a table, and returns each preset's seconds per megapixel on all threads."""
        per_megapixel = 1e6 / pixels_of(images)
        peer = per_megapixel * sum(min(subjects.run_skimage(image, RATE)[1] for _ in range(runs)) for image in images)
        copy = per_megapixel * sum(least_seconds(image.astype(np.float32).copy, 3) for image in images)
        kind = "grey" if images[0].shape[2] == 1 else "colour"
        print(f"\n{1 / per_megapixel / len(images):.1f} Mpx, {kind}: scikit-image {peer:.3f} s/Mpx, "
              f"a copy of the float image {copy:.4f} s/Mpx")
        print(f"{'':10}{'s/Mpx':>8}{'x peer':>8}{'1 thread':>10}{'peak MB':>9}" + "".join(f"{s:>11}" for s in STAGES))
        speeds = {}
        for preset in presets:
            figures, alone = (self.measure(images, preset, threads, runs) for threads in (0, 1))
            speeds[preset] = seconds = figures["unfold"]
            print(f"{preset:10}{seconds:8.3f}{peer / seconds:8.2f}{alone['unfold']:10.3f}{figures['peak']:9.0f}"
                  + "".join(f"{figures[stage] / seconds:11.0%}" for stage in STAGES), flush=True)
        return speeds

    def worst_cases(self, usual: dict[str, float]) -> None:
        shape = (1200, 2000, 3)
        noise = np.random.default_rng(1).integers(RATE, size=shape)
        np.save(self.folder / "mask.npy", (noise[::-1, :, 0] > 12).astype(np.uint8))
        np.save(self.folder / "anchors.npy", (noise[::-1, :, 0] <= 12).astype(np.uint8))
        cases = {
            "noise": noise,
            "noise, mask": noise,
            "noise, anchors": noise,
            "checkerboard": np.indices(shape)[:2].sum(0) % 2 * (RATE // 2),
            "constant": np.full(shape, 100),
            "one row": np.random.default_rng(1).integers(-20, 21, (1, 10**7, 3)).cumsum(1) % RATE,
        }
        print("\nTime per pixel against that of the first table")
        for name, image in cases.items():
            side = name.partition(", ")[2]
            flags = [f"--{side}", str(self.folder / f"{side}.npy")] if side else []
            ratios = {preset: self.measure([image], preset, 0, 1, *flags)["unfold"] / usual[preset] for preset in usual}
            print(f"{name:16}" + "".join(f"{preset:>9} {ratio:5.2f}" for preset, ratio in ratios.items()), flush=True)

    def stream(self, image: np.ndarray) -> None:
        """Through `unfold live`, with its reading and writing, panning by a pixel a frame."""
        frames = [np.roll(image[:1080, :1920], shift, 1) for shift in range(STREAM_FRAMES)]
        height, width = frames[0].shape[:2]
        (self.folder / "stream").write_bytes(np.stack(frames).tobytes())
        command = [str(self.program), "live", "--raw", f"{width}x{height}", "--pixel-format", "rgb24"]
        command += ["--preset", "fast"]

        def play() -> None:
            with open(self.folder / "stream", "rb") as source:
                subprocess.run(command, stdin=source, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)

        seconds, peer = least_seconds(play, 2) / STREAM_FRAMES, subjects.run_skimage(frames[0], RATE)[1]
        print(f"\nA stream of {width}x{height}, fast: {1 / seconds:.1f} frames a second, {peer / seconds:.1f} x peer")

    def start_up(self, image: np.ndarray) -> None:
        np.save(self.folder / "small.npy", image)
        command = [str(self.program), str(self.folder / "small.npy"), str(self.folder / "small.exr")]
        seconds = least_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 10)
        print(f"\nA 64x64 image, from start to exit: {1000 * seconds:.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("images", type=Path, nargs="+", help="folders of images that never folded")
    parser.add_argument("--program", type=Path, required=True)
    parser.add_argument("--presets", nargs="+", default=["fast", "default", "best"])
    parser.add_argument("--sizes", type=float, nargs="*", default=[2.4, 24], help="of the patchworks, in megapixels")
    parser.add_argument("--runs", type=int, default=2, help="of each image under 10 Mpx")
    parser.add_argument("--paths", nargs="+", choices=paths_here(), default=paths_here() or ["native"],
                        help="vector paths; the first table is made for each, and the rest for the first [all here]")
    args = parser.parse_args()
    images = [fold(subjects.read(path)) for folder in args.images for path in subjects.image_paths(folder)]
    order = np.random.default_rng(1).permutation(len(images))
    print(f"{len(images)} images, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as name:
        bench = Bench(args.program, Path(name))
        for path in reversed(args.paths):
            force(path)
            print(f"\nThe {path} path", end="")
            usual = bench.compare(images, args.presets, args.runs)
        shuffled = [images[i] for i in order]
        for size in args.sizes:
            bench.compare([patchwork(shuffled, size)], args.presets, args.runs if size < 10 else 1)
        bench.compare([patchwork(shuffled, 2.4)[..., 1:2]], args.presets, args.runs)
        bench.stream(patchwork(shuffled, 4))
        bench.worst_cases(usual)
        bench.start_up(images[0][:64, :64])


if __name__ == "__main__":
    main()
