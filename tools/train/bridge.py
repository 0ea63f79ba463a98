"""The library's own features and solver, through bridge.cpp."""
import ctypes
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

import numpy as np

FEATURES = 32
FEATURE_ZERO = 128
FEATURE_SCALE = 48
OUTPUTS = 64
LOGIT_SCALE = 64
CONFIDENCE_TERMS = 14
CONCEALMENT_TERMS = 48
WHITE_TERMS = 20
MOST_WHITE_LEVELS = 257
NO_FOLD = -32768
# In the order of the library's enum, and of the networks in a weights file.
SENSORS = ("colour", "mono", "mosaic")


class Crop(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in ("planes", "height", "width")] + [
        (name, ctypes.c_void_p) for name in ("phase", "estimate", "white", "anchors", "noise")
    ] + [("sensor", ctypes.c_int)]


def pointer(array: np.ndarray, dtype: type) -> ctypes.c_void_p:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"the bridge needs a contiguous array of {dtype}")
    return ctypes.c_void_p(array.ctypes.data)


@dataclass
class View:
    """What the network sees of a crop. See Crop in bridge.cpp."""

    phase: np.ndarray
    estimate: Optional[np.ndarray] = None
    white: np.ndarray = field(default_factory=lambda: np.full(2, -1, np.float32))
    anchors: Optional[np.ndarray] = None
    noise: np.ndarray = field(default_factory=lambda: np.full(2, -1, np.float32))
    sensor: str = "colour"

    def crop(self) -> object:
        folds = (None if each is None else pointer(each, np.int16) for each in (self.estimate, self.anchors))
        estimate, anchors = folds
        phase, white, noise = (pointer(each, np.float32) for each in (self.phase, self.white, self.noise))
        return ctypes.byref(Crop(*self.phase.shape, phase, estimate, white, anchors, noise, SENSORS.index(self.sensor)))


class Bridge:
    def __init__(self, path: Path) -> None:
        self.library = ctypes.CDLL(str(path.resolve()))
        self.library.use_one_thread()

    def solve_handmade(self, phase: np.ndarray, epsilon: float) -> np.ndarray:
        phase = np.ascontiguousarray(phase)
        folds = np.empty(phase.shape, np.int16)
        self.library.solve_handmade(
            *phase.shape, pointer(phase, np.float32), ctypes.c_double(epsilon), pointer(folds, np.int16)
        )
        return folds

    def features(self, view: View) -> np.ndarray:
        features = np.empty((*view.phase.shape[1:], FEATURES), np.uint8)
        self.library.compute_features(view.crop(), pointer(features, np.uint8))
        return features

    def solve_learned(self, view: View, logits: np.ndarray, epsilon: float) -> np.ndarray:
        folds = np.empty((3, *view.phase.shape[1:]), np.int16)
        crop, stored = view.crop(), (logits * LOGIT_SCALE).astype(np.int16)
        self.library.solve_learned(crop, pointer(stored, np.int16), ctypes.c_double(epsilon), pointer(folds, np.int16))
        return folds

    def run_network(self, view: View, logits: np.ndarray) -> None:
        """Fills `logits` as the library does with its built-in model: a row per pixel, times LOGIT_SCALE."""
        self.library.run_network(view.crop(), pointer(logits, np.int16))

    def confidence_terms(self, view: View, fast: bool, signed: bool, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Unfolds a whole image. Returns the fold numbers and the confidence's terms at every step-th pixel."""
        folds = np.empty((len(view.phase), -(-view.phase[0].size // step)), np.int16)
        terms = np.empty((folds.size, CONFIDENCE_TERMS), np.float32)
        outputs = pointer(folds, np.int16), pointer(terms, np.float32)
        self.library.confidence_terms(view.crop(), fast, signed, step, *outputs)
        return folds, terms

    def white_terms(self, view: View, fast: bool) -> tuple[float, np.ndarray]:
        """The clip phase of a whole image, and the terms of no white level and of each fold number from zero on."""
        phase = np.zeros(1, np.float32)
        terms = np.empty((MOST_WHITE_LEVELS, WHITE_TERMS), np.float32)
        outputs = pointer(phase, np.float32), pointer(terms, np.float32)
        count = self.library.white_terms(view.crop(), fast, MOST_WHITE_LEVELS, *outputs)
        return float(phase[0]), terms[:count]

    def concealment_terms(self, view: View) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
        """Unfolds a whole image. Returns its values and white level, and its doubtful samples' indices and terms."""
        values, white = np.empty_like(view.phase), np.empty(1, np.float32)
        indices, terms = np.empty(values.size, np.int64), np.empty((values.size, CONCEALMENT_TERMS), np.float32)
        floats = (pointer(each, np.float32) for each in (values, white, terms))
        count = self.library.concealment_terms(view.crop(), pointer(indices, np.int64), *floats)
        return values, float(white[0]), indices[:count], terms[:count]
