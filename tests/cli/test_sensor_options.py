"""The white level, the noise, weights and concealment, from the command line to the header and the JSON."""
import numpy as np
import pytest

from program import assert_same, hill, lines, load, refused, run, save_png


@pytest.fixture(autouse=True)
def scene():
    save_png("scene.png", hill(1400))


@pytest.mark.parametrize("suffix", ["png", "exr", "tif", "ppm"])
def test_the_clip_of_fold_is_the_white_level(suffix):
    run("fold", "scene.png", f"in.{suffix}", "--lambda", 256, "--clip", 1000)
    assert lines("info", f"in.{suffix}")[0]["white_level"] == 1000
    [row] = lines(f"in.{suffix}", "out.npy")
    assert (row["white_level"], row["white_level_from"]) == (1000, "header")
    assert_same(np.load("out.npy"), hill(1400).clip(max=1000))


def test_the_option_displaces_the_header():
    run("fold", "scene.png", "in.png", "--lambda", 256, "--clip", 1000)
    [row] = lines("in.png", "out.npy", "--white-level", 1256)
    assert (row["white_level"], row["white_level_from"]) == (1256, "option")


def test_the_level_is_estimated_or_absent():
    [row] = lines(save_png("flat.png", hill(1400).clip(max=1023) % 256), "out.npy")
    assert (row["white_level"], row["white_level_from"]) == (1023, "estimate")
    [row] = lines(save_png("round.png", hill(1400) % 256), "out.npy")
    assert (row["white_level"], row["white_level_from"]) == (None, None)


def test_given_noise_is_stated():
    noise = ("--shot-noise", 0.25, "--read-noise", 2)
    run("fold", "scene.png", "in.png", "--lambda", 256, "--truth", "truth.npy", *noise)
    [row] = lines("in.png", "out.npy", *noise)
    assert (row["shot_noise"], row["read_noise"]) == pytest.approx((0.25, 2))
    assert np.mean(np.load("out.npy") != np.load("truth.npy")) < 0.01


@pytest.mark.parametrize("suffix", ["png", "exr", "tif"])
def test_concealment_is_declared(suffix):
    codes = hill(1400) % 256
    codes[16:32, 24:40] = np.random.default_rng(1).integers(256, size=(16, 16, 3))
    save_png("in.png", codes)
    assert not lines("in.png", f"plain.{suffix}")[0]["concealed"]
    assert lines("in.png", f"out.{suffix}", "--conceal", "--members", "m%d.exr")[0]["concealed"]
    assert (load(f"plain.{suffix}") % 256 == codes).all()
    assert (load(f"out.{suffix}") % 256 != codes).any()
    run("convert", f"out.{suffix}", "copy.exr")
    run("fuse", f"plain.{suffix}", f"out.{suffix}", "-o", "fused.exr", "--tolerance", 0.5)
    rows = lines("info", f"plain.{suffix}", f"out.{suffix}", "m1.exr", "copy.exr", "fused.exr")
    assert [row["concealed"] for row in rows] == [False, True, True, True, True]


def test_a_weight_of_zero_is_unobserved():
    weights = np.full((48, 64), 0.7, "f4")
    weights[10:14, 5:9] = 0
    np.save("weights.npy", weights)
    run(save_png("in.png", hill() % 256), "out.npy", "--weights", "weights.npy")
    assert_same(np.load("out.npy"), np.where(weights[..., None] > 0, hill(), np.nan))
    np.save("small.npy", weights[1:])
    refused("in.png", "out.npy", "--weights", "small.npy", saying=["small.npy", "64x47"])
