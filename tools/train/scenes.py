"""The images that training draws on, and their split into training and held-out scenes."""
import os
from dataclasses import dataclass
from pathlib import Path

os.environ["OPENCV_IO_ENABLE_OPENEXR"] = "1"
import cv2  # noqa: E402
import numpy as np  # noqa: E402

SUFFIXES = {".png", ".hdr", ".exr", ".tif", ".tiff", ".pfm"}
QUANTILES = 1001


@dataclass
class Scene:
    path: Path
    kind: str  # "linear" colour, 8-bit "photo", or linear "grey"
    pixels: np.ndarray  # float32, BGR even when grey
    quantiles: np.ndarray  # of the brightest channel
    is_grey: bool

    def percentile(self, percent: float) -> float:
        value = np.interp(percent, np.linspace(0, 100, QUANTILES), self.quantiles)
        return max(float(value), 1e-6 * float(self.quantiles[-1]))


def load(path: Path) -> Scene:
    image = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    if image is None:
        raise SystemExit(f"{path}: not an image that OpenCV can read")
    is_grey = image.ndim == 2
    kind = "photo" if image.dtype == np.uint8 else "grey" if is_grey else "linear"
    pixels = np.nan_to_num(np.atleast_3d(image)[..., :3].astype(np.float32), posinf=0).clip(0)
    if kind == "grey":
        pixels -= pixels.min()
    if pixels.max() == 0:
        raise SystemExit(f"{path}: the image is blank")
    pixels = np.ascontiguousarray(np.broadcast_to(pixels, (*pixels.shape[:2], 3)))
    return Scene(path, kind, pixels, np.quantile(pixels[::2, ::2].max(2), np.linspace(0, 1, QUANTILES)), is_grey)


def split(folder: Path) -> tuple[list[Path], list[Path]]:
    """The training and the held-out images under a folder. held_out.txt names the latter."""
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    if not paths:
        raise SystemExit(f"{folder}: no images ({', '.join(sorted(SUFFIXES))})")
    names = Path(__file__).with_name("held_out.txt").read_text().split()
    return [path for path in paths if path.stem not in names], [path for path in paths if path.stem in names]
