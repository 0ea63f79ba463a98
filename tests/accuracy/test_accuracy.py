"""Unfolds the photographs of Debian's python3-skimage and the demo's rendered scene, and counts wrong fold numbers.

The output is the same on every machine, so the limits lie close above the figures. Lower them when the figures fall:
`pytest -s` prints those.
"""
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest
import skimage

from program import PROGRAM, run

PHOTOGRAPHS = ["astronaut.png", "chelsea.png", "coffee.png", "motorcycle_left.png", "camera.png"]

#: The most wrong fold numbers, as a mean over the images, in percent.
LIMITS = {
    "photo": {"fast": 0.5, "default": 0.025},
    "photo-6-bit": {"default": 11.5},
    "linear-10-bit": {"fast": 26, "default": 6},
    "rendered": {"fast": 1.45, "default": 0.05, "best": 0.045},
    "rendered-mono": {"fast": 2.5, "default": 0.17},
    "rendered-mosaic": {"fast": 18, "default": 1.6},
}


def noisy(light):
    noise = np.random.RandomState(1).standard_normal(light.shape) * np.sqrt(0.25 * light + 4)
    return np.maximum(np.round(light + noise), 0)


@pytest.fixture(scope="module")
def tiers(tmp_path_factory):
    """For each tier, the true images, the rate, and the options."""
    folder = Path(skimage.__file__).parent / "data"
    photos = [np.atleast_3d(cv2.imread(str(folder / name), -1))[..., ::-1].astype(float) for name in PHOTOGRAPHS]
    scene = tmp_path_factory.mktemp("scene") / "scene.npy"
    subprocess.run([Path(PROGRAM).with_name("unfold_demo"), "scene", scene], check=True)
    light = 500 * np.load(scene).astype(float)
    mosaic = light[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
    return {
        "photo": (photos, 178, []),
        "photo-6-bit": (photos[1:3], 64, []),
        "linear-10-bit": ([np.round(1023 * (photo / 255) ** 2.2) for photo in photos], 256, []),
        "rendered": ([np.minimum(noisy(light), 2047)], 256, []),
        "rendered-mono": ([noisy(light.mean(2))], 256, []),
        "rendered-mosaic": ([np.minimum(noisy(mosaic), 2047)], 256, ["--bayer", "RGGB"]),
    }


@pytest.mark.parametrize("tier, preset", [(tier, preset) for tier in LIMITS for preset in LIMITS[tier]])
def test_wrong_fold_numbers(tiers, tier, preset, tmp_path):
    truths, rate, options = tiers[tier]
    shares = []
    for truth in truths:
        np.save(tmp_path / "in.npy", (truth % rate).astype(np.uint8))
        run(tmp_path / "in.npy", tmp_path / "out.npy", "--lambda", rate, "--preset", preset, *options)
        shares.append(100 * np.mean(np.load(tmp_path / "out.npy").reshape(truth.shape) != truth))
    print(f"{tier}, {preset}: {np.mean(shares):.3f}% wrong")
    assert np.mean(shares) <= LIMITS[tier][preset]
