"""The files that release 0.1 stored open whole, and its flags and JSON keys are all still there."""
import csv
import json
import shutil

import numpy as np
import pytest

import release
from program import assert_same, lines, load, run
from release import DATA, SCENE

PROMISE = json.loads((DATA / "promise.json").read_text())


@pytest.fixture(autouse=True)
def in_a_copy_of_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA, tmp_path / "data"))


@pytest.mark.parametrize("name", PROMISE["files"])
def test_an_image_has_the_same_values_and_header(name):
    assert release.contents(name) == PROMISE["files"][name]


@pytest.mark.parametrize("command", PROMISE["flags"])
def test_no_flag_is_gone(command):
    assert set(PROMISE["flags"][command]) <= set(release.flags(command, "--help-all"))


@pytest.mark.parametrize("job", PROMISE["keys"])
def test_a_command_line_runs_and_no_key_is_gone(job):
    assert set(PROMISE["keys"][job]) <= set(release.job_keys(job))


@pytest.mark.parametrize("name", ["folded.png", "folded.exr", "folded.tif", "folded.ppm", "half.exr"])
def test_a_folded_image_unfolds_at_the_rates_of_its_header(name):
    run(name, "out.npy")
    assert_same(np.load("out.npy"), SCENE)


@pytest.mark.parametrize("name", ["folds.png", "folds.exr"])
def test_fold_numbers_serve_as_anchors(name):
    """The same codes in reverse could never get these fold numbers by themselves."""
    codes = [199, 229, 255] - load("folded.png")
    np.save("other.npy", codes)
    run("other.npy", "out.npy", "--lambda", "200,230,256", "--anchors", name)
    assert_same(np.load("out.npy"), codes + SCENE // [200, 230, 256] * [200, 230, 256])


def test_a_settings_file():
    [said] = lines("folded.pfm", "out.npy", "--settings", "camera.ini")
    alive = load("folded.pgm") > 0
    assert said["lambda"] == [200] and np.isfinite(np.load("out.npy")).all()
    assert_same(np.load("out.npy")[alive], SCENE[..., 0][alive])


def test_version_1_weights():
    run("folded.png", "out.npy", "--model", "weights-v1.bin")
    assert_same(np.load("out.npy"), SCENE)


def test_the_plan_of_an_image_serves_as_a_mask():
    wave = 1.3 + np.cos((np.arange(16) + 0.5) * np.pi / 16) * np.ones((16, 1))
    np.save("wave.npy", wave % 1)
    run("wave.npy", "out.npy", "--lambda", 1, "--method", "spectral", "--band", 0.1, "--mask", "plan.png")
    np.testing.assert_allclose(np.load("out.npy"), wave, atol=1e-3)


def test_the_plan_of_a_graph_serves_as_samples():
    run("graph", "edges.csv", "samples.csv", "out.csv", "--band", 3, "--lambda", 1)
    with open("out.csv") as file:
        found = {row["vertex"]: float(row["value"]) for row in csv.DictReader(file)}
    assert found == pytest.approx({f"v{i}": release.signal_at(i) for i in range(20)}, abs=1e-5)
