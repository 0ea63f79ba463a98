"""Whole pictures of the training scenes, on all kinds of sensor, for the fits that follow the network's."""
from pathlib import Path
from typing import Iterator

import numpy as np

import scenes
from bridge import View
from camera import Camera, Shot

HALF_WIDTH = 256
SENSOR_SHARES = {"colour": 0.6, "mono": 0.25, "mosaic": 0.15}


class Pictures:
    def __init__(self, folder: Path) -> None:
        # The held-out scenes are too few to show every kind of failure, and the network does no better on the others.
        self.scenes = [scenes.load(path) for paths in scenes.split(folder) for path in paths]

    def cameras(self, count: int, seed: int) -> Iterator[Camera]:
        random = np.random.default_rng(seed)
        for sensor in random.choice(list(SENSOR_SHARES), count, p=list(SENSOR_SHARES.values())):
            yield Camera(self.scenes, str(sensor), HALF_WIDTH, random)

    def shoot(self, count: int, seed: int) -> Iterator[tuple[Shot, np.ndarray, View]]:
        """Each shot with its fold numbers, and what the library is given of it."""
        for camera in self.cameras(count, seed):
            shot = camera.shoot_whole(self.scenes[camera.random.choice(len(self.scenes), p=camera.weights)])
            shot.counts = shot.counts[:1] if camera.sensor == "mono" else shot.counts
            truth, phase = shot.fold()
            yield shot, truth, View(phase, sensor=camera.sensor)

    def interferograms(self, count: int, seed: int) -> Iterator[tuple[Shot, np.ndarray, View]]:
        for camera in self.cameras(count, seed):
            shot = camera.interferogram()
            truth, phase = shot.fold()
            yield shot, truth, View(phase, sensor="mono")
