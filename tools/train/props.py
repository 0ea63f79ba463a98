"""What panoramas lack and users bring: windows with sharp frames, lit signs, and print under a lamp."""
import string

import cv2
import numpy as np

# Shapes are drawn this much larger and averaged down, as a sensor's pixels would.
OVERSAMPLING = 3


def coverage(drawing: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The share of each pixel that a drawing covers, once it is tilted a little."""
    side = len(drawing)
    tilt = cv2.getRotationMatrix2D((side / 2, side / 2), random.normal(0, 8), 1)
    tilted = cv2.warpAffine(drawing, tilt, (side, side)).astype(np.float32) / 255
    return cv2.resize(tilted, (side // OVERSAMPLING,) * 2, interpolation=cv2.INTER_AREA)[..., None]


def panes(size: int, random: np.random.Generator) -> np.ndarray:
    side = size * OVERSAMPLING
    drawing = np.zeros((side, side), np.uint8)
    width, height = (side * random.uniform(0.06, 0.45, 2)).astype(int)
    left, top = random.integers(side // 2, size=2)
    bar = random.integers(2, side // 14)
    for row, column in np.ndindex(*random.integers(1, 5, 2)):
        drawing[top + row * (height + bar):, left + column * (width + bar):][:height, :width] = 255
    return coverage(drawing, random)


def lettering(size: int, random: np.random.Generator) -> np.ndarray:
    side = size * OVERSAMPLING
    drawing = np.zeros((side, side), np.uint8)
    scale, font = random.uniform(0.7, 4), int(random.integers(5))
    for line in range(random.integers(1, 8)):
        words = "".join(random.choice(list(string.ascii_letters + "      "), 24))
        origin = int(random.integers(side // 4)), int((line + 1) * 36 * scale)
        cv2.putText(drawing, words, origin, font, scale, 255, int(2.5 * scale))
    return coverage(drawing, random)


def furnish(folds: np.ndarray, outside: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Adds one prop to a crop. `outside` is another crop, whose bright parts are at about one fold."""
    size, draw = len(folds), random.random()
    brightness = np.exp(random.uniform(0, 2.5))
    if draw < 0.55:
        cover = panes(size, random)
        return (cover * outside * brightness + (1 - cover) * folds / max(1, folds.mean() * 2)).astype(np.float32)
    cover, tint = lettering(size, random), random.uniform(0.25, 1, 3)
    if draw < 0.8:
        light = cover * brightness * tint
        glow = cv2.GaussianBlur(light, (0, 0), random.uniform(1, 5)) * random.uniform(0, 0.3)
        return (light + glow + (1 - cover) * folds).astype(np.float32)
    distance = np.hypot(*(np.indices((size, size)) / size - random.random((2, 1, 1))))[..., None]
    lamp = 0.5 * brightness * tint**0.3 / (1 + (distance * random.uniform(0.3, 3)) ** 2) ** 1.5
    return (lamp * (1 - random.uniform(0.6, 0.95) * cover)).astype(np.float32)
