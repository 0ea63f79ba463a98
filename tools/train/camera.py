"""Random exposures of random crops of the scenes, as many different cameras would take them."""
from dataclasses import dataclass
from typing import Callable, Optional

import cv2
import numpy as np

from props import furnish
from scenes import Scene

KIND_SHARES = {
    "colour": {"linear": 0.62, "photo": 0.38, "grey": 0},
    "mono": {"linear": 0.62, "photo": 0.22, "grey": 0.16},
    "mosaic": {"linear": 0.75, "photo": 0.25, "grey": 0},
}
LUMA = np.array([0.114, 0.587, 0.299], np.float32)


@dataclass
class Shot:
    counts: np.ndarray  # whole sensor counts before the fold: blue, green, red, and a mosaic's other green
    rate: int
    ceiling: Optional[float]  # the count at which highlights are clipped, if that leaves a flat top
    noise: Optional[tuple[float, float]]  # the terms of its variance in folds, if it has shot and read noise

    def fold(self) -> tuple[np.ndarray, np.ndarray]:
        """The fold numbers and the phases."""
        folds = (self.counts / np.float64(self.rate)).astype(np.int16)
        phase = (self.counts - folds * np.float32(self.rate)) / np.float32(self.rate)
        return folds, np.ascontiguousarray(phase, np.float32)


@dataclass
class Exposure:
    gain: float  # from the scene's values to folds
    ceiling: float  # in folds
    rate: int


class Camera:
    def __init__(self, scenes: list[Scene], sensor: str, size: int, random: np.random.Generator) -> None:
        self.sensor = sensor
        self.size = size
        self.random = random
        self.scenes = scenes
        kinds = [scene.kind for scene in scenes]
        weights = np.array([(KIND_SHARES[sensor][kind] + 1e-6) / kinds.count(kind) for kind in kinds])
        self.weights = weights / weights.sum()

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def log_uniform(self, low: float, high: float) -> float:
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def shoot(self) -> Shot:
        if self.chance(0.015):
            return self.deep_and_smooth()
        scene = self.scenes[self.random.choice(len(self.scenes), p=self.weights)]
        is_mosaic = self.sensor == "mosaic"
        size = self.size * (2 if is_mosaic else 1)
        linearise = scene.kind == "photo" and self.chance(0.6 if is_mosaic else 0.17)
        gamma = self.random.uniform(0.4, 0.7) if scene.kind == "linear" and self.chance(0.08) else 1.0

        def tone(values: np.ndarray) -> np.ndarray:
            if not linearise:
                return values if gamma == 1 else values**gamma
            linear = (values / 255) ** 2.2
            return linear / (1.15 - np.minimum(linear, 1))  # gives the highlights back their range

        if scene.kind == "photo" and not linearise:
            exposure = self.expose_photo(scene)
        else:
            exposure = self.expose_linear(lambda percent: float(tone(np.array(scene.percentile(percent)))), scene.kind)
        # Crops without a steep edge teach little, so most of them are drawn again.
        for _ in range(6):
            folds = tone(self.crop(scene, size)) * exposure.gain
            steps = np.diff(np.minimum(folds[::3], exposure.ceiling), axis=1)
            if self.chance(0.1 + 12 * float(np.sqrt((np.abs(steps) > 0.5).mean())) ** 1.5):
                break
        if scene.kind == "linear" and self.chance(0.07):
            folds = self.behind_foliage(folds)
        elif scene.kind == "linear" and self.chance(0.1):
            other = self.scenes[self.random.choice(len(self.scenes), p=self.weights)]
            folds = furnish(folds, self.crop(other, size) / other.percentile(80), self.random)
        if is_mosaic:  # a mosaic is always seen with red at the top left, so it is the scene that turns
            folds = np.rot90(folds[::self.random.choice([-1, 1])], self.random.integers(4))
        folds = np.ascontiguousarray(folds)
        folds = self.blur_or_sharpen(folds if scene.is_grey else self.recolour(folds, scene.kind, is_mosaic))
        if self.chance(0.25 if is_mosaic else 0.06):  # a black level that was left in, haze, or a faded print
            folds = folds + min(self.log_uniform(0.05, 1.5), exposure.ceiling / 4)
        return self.sense(folds, exposure, 0.55 if scene.kind == "linear" else 0.2)

    def shoot_whole(self, scene: Scene) -> Shot:
        """A picture of the scene's full height, and up to twice as wide as `size`."""
        if scene.kind == "photo":
            exposure = self.expose_photo(scene)
        else:
            exposure = self.expose_linear(scene.percentile, scene.kind)
            if self.chance(0.5):  # a counter of whole bits
                ceiling = 2.0 ** round(np.log2(exposure.ceiling)) - 1 / exposure.rate
                exposure = Exposure(exposure.gain * ceiling / exposure.ceiling, ceiling, exposure.rate)
        height, width = (min(side // 2 * 2, 2 * self.size) for side in scene.pixels.shape[:2])
        left = self.random.integers(scene.pixels.shape[1] - width + 1)
        folds = scene.pixels[:height, left:left + width] * exposure.gain
        return self.sense(self.blur_or_sharpen(folds) if scene.kind == "linear" else folds, exposure, 0.4)

    def interferogram(self) -> Shot:
        """Wrapped phase: a smooth relief, perhaps with cliffs, under noise of up to a radian and more."""
        scene = self.scenes[self.random.choice(len(self.scenes), p=self.weights)]
        sharp = np.log1p(self.crop(scene, self.size)[..., 1] / scene.percentile(60))
        sigma = self.log_uniform(0.5, 2) if self.chance(0.3) else self.log_uniform(4, 20)
        relief = cv2.GaussianBlur(sharp, (0, 0), sigma)
        steepest = max(float(np.abs(np.diff(relief, axis=axis)).max()) for axis in (0, 1))
        noise = self.random.standard_normal(relief.shape) * self.random.uniform(0, 0.2)
        folds = relief * self.log_uniform(0.1, 1) / (steepest + 1e-6) + noise
        return Shot(np.round((folds - folds.min()) * 4096).astype(np.float32)[None], 4096, None, None)

    def expose_photo(self, scene: Scene) -> Exposure:
        draw = self.random.random()
        if draw < 0.12:
            rate = 256
        else:
            depth = self.random.uniform(1.1, 1.9) if draw < 0.56 else self.log_uniform(2, 5.5)
            rate = round(scene.percentile(100) / depth)
        rate = max(rate, 16)
        return Exposure(1 / rate, 255 / rate, rate)

    def expose_linear(self, percentile: Callable[[float], float], kind: str) -> Exposure:
        rate = 256 if self.chance(0.4) else round(self.log_uniform(100, 1024))
        if kind == "grey":
            return Exposure(self.log_uniform(2, 7) / percentile(99.5), 1e4, rate)
        if self.chance(0.65):
            ceiling = self.log_uniform(2.2, 12)
            gain = ceiling / percentile(100 - self.log_uniform(0.15, 3))
            ceiling *= 1 if self.chance(0.6) else self.log_uniform(1, 30)
        else:
            ceiling = self.log_uniform(7, 32)
            gain = 1 / percentile(self.random.uniform(58, 88))
        # A sensor's range often ends one count below a whole number of folds.
        return Exposure(gain, round(ceiling) - 1 / rate if self.chance(0.5) else ceiling, rate)

    def crop(self, scene: Scene, size: int) -> np.ndarray:
        height, width = scene.pixels.shape[:2]
        zoom = 1.0 if self.chance(0.62) else self.log_uniform(0.55, 2.2)
        side = min(round(size / zoom), height, width)
        top, left = self.random.integers(height - side + 1), self.random.integers(width - side + 1)
        crop = scene.pixels[top:top + side, left:left + side]
        if side == size:
            return crop
        smooth = cv2.INTER_AREA if side > size else cv2.INTER_CUBIC if self.chance(0.5) else cv2.INTER_LINEAR
        return cv2.resize(crop, (size, size), interpolation=smooth).clip(0)

    def behind_foliage(self, folds: np.ndarray) -> np.ndarray:
        """Puts a darker scene with ragged holes in front, shaped by the texture of a third."""
        size = folds.shape[0]
        front, texture = (self.scenes[i] for i in self.random.choice(len(self.scenes), 2, p=self.weights))
        shape = cv2.resize(self.crop(texture, size)[..., 1], None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
        holes = shape > np.quantile(shape[::4, ::4], self.random.uniform(0.4, 0.9))
        cover = cv2.resize(holes.astype(np.float32), (size, size), interpolation=cv2.INTER_AREA)[..., None]
        return cover * folds + (1 - cover) * self.crop(front, size) * (self.log_uniform(0.1, 1) / front.percentile(90))

    def recolour(self, folds: np.ndarray, kind: str, is_mosaic: bool) -> np.ndarray:
        if self.chance(0.12):
            folds = folds[..., ::-1] if self.chance(0.6) else folds[..., self.random.permutation(3)]
        mix = np.eye(3, dtype=np.float32)
        if self.chance(0.35):
            saturation = self.log_uniform(0.55, 1.6)
            mix = saturation * mix + (1 - saturation) * LUMA
        if is_mosaic and self.chance(0.6):  # raw frames have no white balance
            mix *= np.array([[self.random.uniform(0.4, 0.9)], [1], [self.random.uniform(0.35, 0.8)]], np.float32)
        elif self.chance(0.5 if kind == "linear" else 0.25):
            mix *= np.exp(0.12 * self.random.standard_normal((3, 1), np.float32))
        return cv2.transform(np.ascontiguousarray(folds), mix).clip(0)

    def blur_or_sharpen(self, folds: np.ndarray) -> np.ndarray:
        if self.chance(0.4):  # a lens
            return cv2.GaussianBlur(folds, (0, 0), self.random.uniform(0.35, 1))
        draw = self.random.random()
        if draw > 0.2:
            return folds
        soft = cv2.GaussianBlur(folds, (0, 0), self.random.uniform(0.4, 1.1))
        if draw < 0.08:
            return soft
        if draw < 0.15:
            return (folds + self.random.uniform(0.2, 0.9) * (folds - soft)).clip(0)
        if draw < 0.18:  # colour at a lower resolution than brightness
            return (soft + ((folds - soft) @ LUMA)[..., None]).clip(0)
        shift = np.array([[1, 0, self.random.uniform(-0.6, 0.6)], [0, 1, self.random.uniform(-0.6, 0.6)]])
        fringed, channel = folds.copy(), 2 * self.random.integers(2)
        plane = folds[..., channel]
        fringed[..., channel] = cv2.warpAffine(plane, shift, plane.shape[::-1], borderMode=cv2.BORDER_REFLECT)
        return fringed

    def grain(self, folds: np.ndarray) -> np.ndarray:
        """Noise that the channels share and neighbours nearly do."""
        noise = self.random.standard_normal(folds.shape, np.float32)
        own = self.random.uniform(0, 0.8)
        noise = cv2.GaussianBlur(own * noise + np.roll(noise[..., :1], 9, 0), (0, 0), self.random.uniform(0.3, 0.8))
        return noise * self.log_uniform(0.015, 0.11) * (folds + 0.1) ** self.random.uniform(0, 0.7)

    def sense(self, folds: np.ndarray, exposure: Exposure, noisy: float) -> Shot:
        if self.sensor == "mono" and self.chance(0.7):
            folds = np.repeat((folds @ LUMA)[..., None], 3, 2)
        noise = None
        ceiling: Optional[float] = float(np.round(exposure.ceiling * exposure.rate))
        folds = np.minimum(folds, exposure.ceiling)
        if self.chance(noisy):
            if self.chance(0.88):
                noise = self.log_uniform(1e-4, 4e-3), self.log_uniform(0.002, 0.025) ** 2
                deviation = np.sqrt(noise[0] * folds + noise[1])
                folds = folds + self.random.standard_normal(folds.shape, np.float32) * deviation
            else:
                folds = folds + self.grain(folds)
            if self.chance(0.35):
                folds = np.minimum(folds, exposure.ceiling)
            else:
                ceiling = None
        counts = np.round(folds.clip(0) * exposure.rate).transpose(2, 0, 1)
        if self.sensor == "mosaic":
            counts = np.stack([counts[0, 1::2, 1::2], counts[1, ::2, 1::2], counts[2, ::2, ::2], counts[1, 1::2, ::2]])
        elif self.sensor == "mono":
            counts = counts[[1, 1, 1]]
        return Shot(counts, exposure.rate, ceiling, noise)

    def deep_and_smooth(self) -> Shot:
        """Slopes of up to a fold per pixel, far above zero, with a little noise."""
        scene = self.scenes[self.random.choice(len(self.scenes), p=self.weights)]
        relief = np.log1p(self.crop(scene, self.size * (2 if self.sensor == "mosaic" else 1)) / scene.percentile(60))
        relief = cv2.GaussianBlur(relief, (0, 0), self.log_uniform(2, 12))
        steepest = max(float(np.abs(np.diff(relief, axis=axis)).max()) for axis in (0, 1))
        folds = (relief - relief.min()) * self.log_uniform(0.2, 1) / (steepest + 1e-6) + self.log_uniform(0.05, 100)
        return self.sense(folds, Exposure(1, 1e4, 256), 0.15)
