"""The training tools, and the library's network against the training framework's."""
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

torch = pytest.importorskip("torch")
cv2 = pytest.importorskip("cv2")
ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools/train"))

import scenes  # noqa: E402
import weights  # noqa: E402
from bridge import LOGIT_SCALE, NO_FOLD, Bridge  # noqa: E402
from camera import Camera  # noqa: E402
from pool import Pool  # noqa: E402
from trainer import Trainer, features_of  # noqa: E402

BUILT_IN = ROOT / "lib/model/weights.bin"
BRIDGE = Path(os.environ["UNFOLD_BRIDGE"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two linear scenes of shaded, tinted discs."""
    folder, random = tmp_path_factory.mktemp("scenes"), np.random.default_rng(1)
    for name in "ab":
        image = np.full((128, 160, 3), 0.1, np.float32)
        for _ in range(40):
            colour = np.exp(random.normal(-1, 0.8) + random.normal(0, 0.15, 3))
            cv2.circle(image, random.integers(0, 150, 2).tolist(), int(random.integers(3, 25)), colour.tolist(), -1)
        shade = np.linspace(0.2, 1, 160, dtype=np.float32)[:, None]
        cv2.imwrite(str(folder / f"{name}.pfm"), cv2.GaussianBlur(image, (0, 0), 1) * shade)
    return folder


def built_in(sensor):
    return weights.decode(weights.unpack(BUILT_IN.read_bytes())[sensor])


def pool_of(folder, sensor="colour"):
    loaded = [scenes.load(path) for path in scenes.split(folder)[0]]
    return Pool(Camera(loaded, sensor, 48, np.random.default_rng(1)), Bridge(BRIDGE))


def run(*words):
    return subprocess.run([sys.executable, "-B", *map(str, words)], check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("sensor", weights.unpack(BUILT_IN.read_bytes()))
def test_the_library_computes_what_torch_does(folder, sensor):
    pool, network = pool_of(folder, sensor), built_in(sensor)
    for index in range(8):
        example = pool.draw()
        if index % 2:
            example.first_pass, example.estimate = False, example.truth
        if index % 4 > 1:
            example.anchors = np.where(pool.random.random(example.truth.shape) < 0.1, example.truth, np.int16(NO_FOLD))
        with torch.no_grad():
            expected = network(features_of(pool, [example], torch.float32)).numpy()
        found = np.empty(expected.shape, np.int16)
        pool.bridge.run_network(example.view(), found)
        # Only the rounding of the activations to 8 bits lies between them.
        assert np.abs(found / LOGIT_SCALE - expected).mean() < 0.03 * expected.std()


def test_training_resumes_exactly(folder, tmp_path):
    first, second = (Trainer(built_in("colour"), pool_of(folder), 2) for _ in range(2))
    first.step(0.001)
    first.save(tmp_path / "checkpoint")
    second.resume(tmp_path / "checkpoint")
    before = second.network.layers["stem"].weight.clone()
    assert np.array_equal(first.step(0.001), second.step(0.001))
    assert torch.equal(first.network.layers["stem"].weight, second.network.layers["stem"].weight)
    assert not torch.equal(before, second.network.layers["stem"].weight)


def test_a_fine_tuned_model_unfolds_a_folder(folder, tmp_path):
    tuned = tmp_path / "tuned.bin"
    run(ROOT / "tools/train/train.py", folder, tuned, "--bridge", BRIDGE, "--start-from", BUILT_IN,
        "--sensors", "colour", "--steps", 3, "--crop", 48, "--batch", 2)
    assert tuned.read_bytes() != BUILT_IN.read_bytes()
    pytest.importorskip("skimage")
    table = run(ROOT / "tools/measure/accuracy.py", folder, "--program", os.environ["UNFOLD_PROGRAM"],
                "--folds", 2, "--", "--model", tuned)
    mean = next(line for line in table.splitlines() if line.startswith("mean"))
    assert float(mean.split()[1]) < 5
