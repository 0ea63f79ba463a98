"""The simulated sensors behind the rows of docs/accuracy.md."""
from dataclasses import dataclass, field
from typing import Callable, Optional

import numpy as np

from subjects import cv2

LUMA = np.array([0.114, 0.587, 0.299])
# What a sensor without white balance makes of blue, green and red.
RAW_GAINS = np.array([0.65, 1, 0.55])
LENS_SIGMA = 0.6
MOSAIC = ["--bayer", "RGGB"]


@dataclass
class Shot:
    counts: np.ndarray  # height by width by channels
    rate: int
    flags: list[str] = field(default_factory=list)
    anchors: Optional[np.ndarray] = None  # the pixels whose fold numbers are given


def kind_of(image: np.ndarray) -> str:
    return "photograph" if image.dtype == np.uint8 else "grey" if image.shape[2] == 1 else "scene"


def mosaic_of(colours: np.ndarray) -> np.ndarray:
    rows, columns = np.indices(colours.shape[:2])
    return np.take_along_axis(colours, (2 - rows % 2 - columns % 2)[..., None], 2)


class Sensor:
    def __init__(self, rate: int, shot_noise: float, read_noise: float) -> None:
        self.rate = rate
        self.shot_noise = shot_noise
        self.read_noise = read_noise
        self.random = np.random.default_rng(1)

    def light(self, scene: np.ndarray, percentile: float, level: float, limit: float) -> np.ndarray:
        return np.minimum(scene * (level / max(float(np.percentile(scene.max(2), percentile)), 1e-30)), limit)

    def clean(self, light: np.ndarray, *flags: str) -> Shot:
        return Shot(np.rint(light).astype(np.int32), self.rate, list(flags))

    def noisy(self, light: np.ndarray, *flags: str) -> Shot:
        deviation = np.sqrt(self.shot_noise * light + self.read_noise**2)
        return self.clean(self.random.normal(light, deviation).clip(0), *flags)

    def ten_bits(self, scene: np.ndarray) -> np.ndarray:
        return self.light(scene, 99.5, 4 * self.rate - 1, 4 * self.rate - 1)

    def twelve_bits(self, scene: np.ndarray) -> np.ndarray:
        return self.light(scene, 75, self.rate, 16 * self.rate - 1)

    def behind_lens(self, scene: np.ndarray) -> np.ndarray:
        return self.light(cv2.GaussianBlur(scene, (0, 0), LENS_SIGMA), 99.5, 8 * self.rate, 200 * self.rate)

    def with_white_level(self, scene: np.ndarray) -> Shot:
        white = int(self.random.integers(5 * self.rate, 24 * self.rate))
        return self.clean(self.light(scene, 75, self.rate, white), "--white-level", str(white))

    def with_anchors(self, scene: np.ndarray) -> Shot:
        shot = self.clean(self.twelve_bits(scene))
        shot.anchors = self.random.random((*scene.shape[:2], 1)) < 0.05
        return shot

    def smooth(self, scene: np.ndarray) -> Shot:
        relief = cv2.GaussianBlur(np.log1p(scene / np.median(scene)), (0, 0), 12)
        relief -= relief.min((0, 1))
        step = max(float(np.abs(np.diff(relief, axis=axis)).max()) for axis in (0, 1))
        return self.clean(relief * self.rate * min(0.39 / step, 200 / relief.max()))


def as_it_is(image: np.ndarray, rate: float) -> Shot:
    return Shot(image.astype(np.int32), max(2, round(rate)))


def micrograph(image: np.ndarray) -> Shot:
    counts = image - image.min()
    return as_it_is(counts, np.percentile(counts, 99.5) // 4 + 1)


# Each tier's kind of image, and how it is taken.
TIERS: dict[str, tuple[str, Callable[[Sensor, np.ndarray], Shot]]] = {
    "photo": ("photograph", lambda _, image: as_it_is(image, 0.7 * image.max())),
    "photo-x4": ("photograph", lambda sensor, image: as_it_is(image, sensor.rate // 4)),
    "unfolded": ("photograph", lambda _, image: as_it_is(image, 256)),
    "hdr10": ("scene", lambda sensor, image: sensor.clean(sensor.ten_bits(image))),
    "hdr10-noise": ("scene", lambda sensor, image: sensor.noisy(sensor.ten_bits(image))),
    "bayer": ("scene", lambda sensor, image: sensor.clean(mosaic_of(sensor.ten_bits(image)), *MOSAIC)),
    "hdr12": ("scene", lambda sensor, image: sensor.clean(sensor.twelve_bits(image))),
    "white": ("scene", Sensor.with_white_level),
    "anchors": ("scene", Sensor.with_anchors),
    "camera": ("scene", lambda sensor, image: sensor.noisy(sensor.behind_lens(image))),
    "camera-mono": ("scene", lambda sensor, image: sensor.noisy(sensor.behind_lens(image) @ LUMA[:, None])),
    "camera-bayer": (
        "scene", lambda sensor, image: sensor.noisy(mosaic_of(sensor.behind_lens(image) * RAW_GAINS), *MOSAIC)
    ),
    "smooth": ("scene", Sensor.smooth),
    "micro": ("grey", lambda _, image: micrograph(image)),
}
