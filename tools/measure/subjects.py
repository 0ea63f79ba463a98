"""Folded images, and the two things that unfold them: our program and scikit-image."""
import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

os.environ["OPENCV_IO_ENABLE_OPENEXR"] = "1"
import cv2  # noqa: E402
import numpy as np  # noqa: E402
from skimage.restoration import unwrap_phase  # noqa: E402

SUFFIXES = {".png", ".hdr", ".exr", ".tif", ".tiff", ".pfm"}


def image_paths(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.glob("*") if path.suffix.lower() in SUFFIXES)
    if not paths:
        raise SystemExit(f"{folder}: no images ({', '.join(sorted(SUFFIXES))})")
    return paths


def read(path: Path) -> np.ndarray:
    """Height by width by one or three channels."""
    image = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    if image is None:
        raise SystemExit(f"{path}: not an image that OpenCV can read")
    return np.nan_to_num(np.atleast_3d(image)[..., :3], posinf=0).clip(0)


def sensor_counts(image: np.ndarray, rate: int, percentile: float, folds: float, clip: float) -> np.ndarray:
    """Puts a percentile of the pixels' brightest channel at `folds` times the rate, and clips at `clip` times it."""
    bright = max(float(np.percentile(image.max(axis=2), percentile)), 1e-30)
    return np.rint(image * (folds * rate / bright)).clip(0, round(clip * rate) - 1).astype(np.int32)


def run_program(program: Path, codes: np.ndarray, rate: int, folder: Path, flags: list[str]) -> dict[str, Any]:
    """Unfolds to folder/out.npy. Returns the program's JSON, with its peak memory under "peak_bytes"."""
    np.save(folder / "in.npy", codes.astype(np.uint8 if rate <= 256 else np.uint16)[..., ::-1])
    command = [program, folder / "in.npy", folder / "out.npy", "--lambda", str(rate), "--json", "--quiet", *flags]
    # A child of this process would count its parent's memory as its own.
    timed = ["/usr/bin/time", "--format", "%M", "--output", folder / "peak", *command]
    done = subprocess.run([str(word) for word in timed], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr.strip())
    return {**json.loads(done.stdout), "peak_bytes": 1024 * int((folder / "peak").read_text())}


def read_output(path: Path) -> np.ndarray:
    return np.atleast_3d(np.load(path))[..., ::-1]


def run_skimage(codes: np.ndarray, rate: int) -> tuple[np.ndarray, float]:
    """Fold numbers up to a constant per channel, and the seconds that unwrap_phase took."""
    folds, seconds = np.empty(codes.shape, np.int32), 0.0
    for channel in range(codes.shape[2]):
        angles = (codes[..., channel] / rate - 0.5) * 2 * np.pi
        start = time.perf_counter()
        unwrapped = unwrap_phase(angles)
        seconds += time.perf_counter() - start
        folds[..., channel] = np.rint((unwrapped - angles) / (2 * np.pi))
    return folds, seconds
