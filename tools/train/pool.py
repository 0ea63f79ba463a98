"""The crops in training. Most start without an estimate, and may return with the network's own."""
from dataclasses import dataclass
from typing import Optional

import cv2
import numpy as np

from bridge import NO_FOLD, Bridge, View
from camera import Camera, Shot

# A crop waits for this many others before it returns, so that its two visits are not in neighbouring steps.
WAITING = 48
MOST_PASSES = 4


@dataclass
class Example:
    phase: np.ndarray
    truth: np.ndarray
    estimate: np.ndarray
    white: np.ndarray
    noise: np.ndarray
    sensor: str
    level_error: np.ndarray  # per plane: by how many folds the crop's surroundings would mislead it
    first_pass: bool  # the estimate is all zeros, and hidden from the network
    anchors: Optional[np.ndarray] = None
    passes: int = 0
    noise_is_given: bool = False

    def view(self) -> View:
        estimate = None if self.first_pass else self.estimate
        # A curve is mostly estimated from the first pass, and seldom given.
        noise = np.full(2, -1, np.float32) if self.first_pass and not self.noise_is_given else self.noise
        return View(self.phase, estimate, self.white, self.anchors, noise, self.sensor)


class Pool:
    def __init__(self, camera: Camera, bridge: Bridge) -> None:
        self.camera = camera
        self.bridge = bridge
        self.random = camera.random
        self.waiting: list[Example] = []

    def draw(self) -> Example:
        """The next example, in a random one of the flips and turns in which the library may show it."""
        if len(self.waiting) > WAITING:
            example = self.waiting.pop(int(self.random.integers(len(self.waiting))))
        else:
            example = self.start(self.instructive_shot())
        across, along, turn = self.random.integers(2, size=3)
        order = [0, 1, 2]
        if example.sensor == "mosaic":  # transposed, the two greens change places
            across, along, turn, order = 0, 0, 1, [0, 3, 2, 1]

        def orient(planes: np.ndarray) -> np.ndarray:
            planes = planes[order][:, ::1 - 2 * across, ::1 - 2 * along]
            return np.ascontiguousarray(planes.transpose(0, 2, 1) if turn else planes)

        example.phase, example.truth, example.estimate = map(orient, (example.phase, example.truth, example.estimate))
        example.anchors = None if example.anchors is None else orient(example.anchors)
        return example

    def instructive_shot(self) -> Shot:
        """Most shots without a step of half a fold are dropped, since the network is rarely asked about those."""
        while True:
            shot = self.camera.shoot()
            if np.abs(np.diff(shot.counts, axis=2)).max() > shot.rate / 2 or self.camera.chance(0.25):
                return shot

    def start(self, shot: Shot) -> Example:
        truth, phase = shot.fold()
        level_error = np.zeros(len(phase), np.int16)
        if self.camera.chance(0.15):
            shifts = self.random.choice([-2, -1, 1], p=[0.1, 0.55, 0.35]) * (self.random.random(3) < 0.65)
            colours = [1, 1, 1] if self.camera.sensor == "mono" else [0, 1, 2, 1][:len(phase)]
            level_error = shifts[colours].astype(np.int16)
        first_pass = self.camera.chance(0.95)
        white, noise = self.white(shot, phase), self.noise(shot)
        example = Example(phase, truth, np.zeros_like(truth), white, noise, self.camera.sensor, level_error, first_pass)
        example.noise_is_given = self.camera.chance(0.4)
        if not first_pass:  # the fast preset's mistakes are of other kinds
            self.estimate_by_hand(example)
            self.align(example)
        elif shot.counts.max() > 2 * shot.rate and self.camera.chance(0.11):
            example.anchors = np.where(self.known(shot), truth, np.int16(NO_FOLD))
        return example

    def known(self, shot: Shot) -> np.ndarray:
        """Where fold numbers are given: at scattered pixels, on a grid, or where smoothness gives them away."""
        size, draw = shot.counts.shape[1:], self.random.random()
        if draw < 0.6:
            return self.random.random(size) < self.camera.log_uniform(0.005, 0.2)
        if draw < 0.72:
            pitch = self.random.integers(2, 11)
            return (np.indices(size) % pitch == self.random.integers(pitch, size=(2, 1, 1))).all(0)
        roughness = np.stack([np.abs(cv2.Laplacian(plane, -1)) for plane in shot.counts])
        return roughness < shot.rate * self.camera.log_uniform(0.02, 0.3)

    def estimate_by_hand(self, example: Example) -> None:
        views = [[0]] * 3 if example.sensor == "mono" else [[0, 1, 2], [0, 3, 2]][:len(example.phase) - 2]
        folds = np.concatenate([self.bridge.solve_handmade(example.phase[view], 0.2) for view in views])
        example.estimate[:] = folds[[0, 1, 2, 4][:len(example.phase)]]

    def noise(self, shot: Shot) -> np.ndarray:
        """What the library would find of the noise curve, with its mistakes."""
        if shot.noise is None or self.camera.chance(0.12):
            return np.full(2, -1, np.float32)
        return (shot.noise * np.exp(self.random.normal(0, [0.1, 0.4]))).astype(np.float32)

    def white(self, shot: Shot, phase: np.ndarray) -> np.ndarray:
        """What the library would find of the clip level in the whole image, with its mistakes."""
        ceiling = np.full(2, -1, np.float32)
        if shot.ceiling is not None and shot.ceiling < 64 * shot.rate:
            fold, code = divmod(shot.ceiling, shot.rate)
            if self.camera.chance(0.92 if shot.counts.max() == shot.ceiling else 0.6):
                ceiling[:] = np.float32(code) / np.float32(shot.rate), fold
                if self.camera.chance(min(0.4, 0.06 + 0.015 * fold)):
                    ceiling[1] = max(0, fold + self.random.choice([-1, -1, 1]) * self.random.integers(1, 2 + fold // 4))
        elif self.camera.chance(0.02):
            ceiling[:] = phase[1, 0, 0], shot.counts.max() // shot.rate
        return ceiling

    def align(self, example: Example) -> None:
        """Sets the crop's level as the rest of its image would: mostly right."""
        for estimate, truth, error in zip(example.estimate, example.truth, example.level_error):
            errors = (estimate[::3, ::3] - truth[::3, ::3]).ravel()
            # Dark samples weigh more, since the level of an image is set by its darkest parts.
            weights = 1 / (1.0 + truth[::3, ::3].ravel()) ** 2
            common = np.bincount(errors - errors.min(), weights).argmax() + errors.min()
            estimate += np.int16(max(error, -int(truth.min())) - common)
            np.maximum(estimate, 0, out=estimate)

    def wants_back(self, example: Example) -> bool:
        wrong = float((example.estimate != example.truth).mean())
        return example.passes + 1 < MOST_PASSES and self.camera.chance(0.1 if wrong < 0.002 else 0.45)

    def put_back(self, example: Example, logits: np.ndarray) -> None:
        epsilon = self.random.uniform(0.05, 0.25)
        folds = self.bridge.solve_learned(example.view(), logits, epsilon)
        example.estimate[:3] = np.maximum(folds[[1, 1, 1]] if example.sensor == "mono" else folds, 0)
        if example.first_pass and len(example.phase) == 4:  # the other green takes the nearest value to this one
            example.estimate[3] = np.rint(example.estimate[1] + example.phase[1] - example.phase[3]).clip(0)
        if example.anchors is not None:
            np.copyto(example.estimate, example.anchors, where=example.anchors != NO_FOLD)
        elif self.camera.chance(0.6):
            self.align(example)
        example.level_error[:] = 0
        example.first_pass = False
        example.passes += 1
        self.waiting.append(example)
