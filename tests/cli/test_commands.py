"""fold, compare, fuse, merge and info."""
from pathlib import Path

import numpy as np
import pytest

from program import assert_same, hill, lines, load, load_png, refused, run, save_png


@pytest.mark.parametrize("suffix", ["png", "exr", "tif", "ppm"])
def test_fold_records_its_rate_for_unfolding(suffix):
    run("fold", save_png("scene.png", hill()), f"folded.{suffix}", "--lambda", "250,200,150")
    assert_same(load(f"folded.{suffix}"), hill() % [250, 200, 150])
    assert lines(f"folded.{suffix}", "out.png")[0]["lambda_from"] == "header"
    assert_same(load_png("out.png"), hill())


def test_fold_turns_light_into_counts():
    np.save("scene.npy", hill() / 1000 - 0.01)
    assert "--gain" in run("fold", "scene.npy", "folded.png", "--lambda", 256).stderr
    run("fold", "scene.npy", "folded.png", "--lambda", 256, "--gain", 2000, "--clip", 1023, "--truth", "truth.png")
    truth = np.clip(2 * hill() - 20, 0, 1023)
    assert_same(load_png("truth.png"), truth)
    assert_same(load_png("folded.png"), truth % 256)
    assert load_png("folded.png").dtype == np.uint8


def test_fold_keeps_opacity():
    alpha = np.full((48, 64), 51)
    run("fold", save_png("scene.png", np.dstack([hill(), alpha * 257])), "folded.png", "--lambda", 256)
    assert_same(load_png("folded.png"), np.dstack([hill() % 256, alpha]))


@pytest.mark.parametrize("pattern", ["RGGB", "BGGR", "GRBG", "GBRG"])
def test_fold_samples_a_mosaic(pattern):
    run("fold", save_png("scene.png", hill()), "mosaic.png", "--lambda", 256, "--bayer", pattern)
    for index, colour in enumerate(pattern):
        cell = np.s_[index // 2::2, index % 2::2]
        assert_same(load_png("mosaic.png")[cell], hill()[cell][..., "RGB".index(colour)] % 256)


def test_fold_adds_seeded_noise():
    save_png("scene.png", np.full((200, 200), 400))
    words = ["fold", "scene.png", "folded.png", "--lambda", 256, "--shot-noise", 0.25, "--read-noise", 5]
    run(*words, "--truth", "truth.png")
    truth = load_png("truth.png")
    assert (truth.mean(), truth.var()) == (pytest.approx(400, abs=0.3), pytest.approx(125, rel=0.05))
    run(*words)
    assert_same(load_png("folded.png"), truth % 256)
    run(*words, "--seed", 1)
    assert (load_png("folded.png") != truth % 256).mean() > 0.9


def test_noise_after_the_fold_needs_the_option_that_the_error_names():
    run("fold", save_png("scene.png", hill() + 20), "folded.exr", "--lambda", 256, "--noise-after-fold", 2)
    assert load("folded.exr").min() < 0 and load("folded.exr").max() > 256
    refused("folded.exr", "out.npy", saying=["--overshoot"])
    run("folded.exr", "out.npy", "--overshoot", 0.1)
    np.testing.assert_allclose(np.load("out.npy"), hill() + 20, atol=12)


def test_fold_signed_and_centered():
    np.save("scene.npy", [[-2.75, -0.5, 0.5, 1.25]])
    run("fold", "scene.npy", "folded.npy", "--lambda", 1, "--signed", "--centered")
    assert_same(np.load("folded.npy"), [[0.25, -0.5, -0.5, 0.25]])
    refused("fold", "scene.npy", "folded.npy", saying=["--lambda"], status=2)


def test_compare():
    truth = hill(channels=1)
    result = truth.astype(float)
    result[0, :4] += [256, 256, -512, np.nan]
    np.save("result.npy", result)
    save_png("truth.png", truth)
    [found] = lines("compare", "result.npy", "truth.png", "--lambda", 256, "--error", "error.png")
    assert (found["wrong"], found["missing"], found["max_error"], found["incongruent"]) == (4, 1, 512, 0)
    assert found["psnr"] == pytest.approx(10 * np.log10(1000**2 / np.nanmean((result - truth) ** 2)))
    assert list(load_png("error.png")[0, :3].argmax(1)) == [0, 0, 2]
    assert b"0% (0 of 3072 samples)" in run("compare", "truth.png", "truth.png", "--lambda", 256).stdout
    assert "not whole folds" in run("compare", "result.npy", "truth.png", "--lambda", 200).stderr
    refused("compare", "result.npy", "truth.png", saying=["--lambda"], status=2)
    refused("compare", "result.npy", save_png("rgb.png", hill()), "--lambda", 256, saying=["64x48x1", "64x48x3"])


def test_fuse_files_of_several_formats():
    wrong = [hill(), hill(), hill()]
    for index, image in enumerate(wrong):
        image[index] += 256
    save_png("a.png", wrong[0])
    np.save("b.npy", wrong[1].astype("f4"))
    np.save("c.npy", wrong[2] - [512, 0, 256])
    words = ["fuse", "a.png", "b.npy", "c.npy", "-o", "out.png", "--lambda", 256]
    [found] = lines(*words, "--align", "--agreement", "agreement.png")
    assert found["inputs"][2]["shift"] == [2, 0, 1]
    assert_same(load_png("out.png"), hill())
    assert_same(load_png("agreement.png")[2:4, 0, 0], [43690, 65535])
    run(*words, "--weights", "1,3,1")
    assert_same(load_png("out.png"), wrong[1])
    refused(*words, "--weights", "1,2", saying=["2 values for 3 inputs"], status=2)
    np.save("c.npy", hill() + 100)
    refused(*words, saying=["c.npy", "not an unfolding of the same image"])


def test_info():
    np.save("float.npy", np.array([[1.5, np.nan, -np.inf, -2]], "f4"))
    Path("bad.png").write_text("text")
    first, second = lines("info", save_png("in.png", hill() % 256), "bad.png", "float.npy", status=1)
    assert (first["format"], first["width"], first["channels"], first["lambda"]) == ("png", 64, 3, [256])
    assert (second["min"], second["max"], second["nan"], second["infinite"], second["lambda"]) == (-2, 1.5, 1, 1, None)
    assert b"64x48, RGB" in run("info", "in.png").stdout


def test_merge_of_two_rates():
    scene = hill(3000) + np.random.RandomState(0).randint(0, 600, (48, 64, 3))
    words = ["merge", save_png("a.png", scene % 256), save_png("b.png", scene % 211), "-o", "out.png"]
    [result] = lines(*words, "--lambdas", "256,211", "--folds", "z.png")
    assert (result["inputs"], result["max_fold"]) == (["a.png", "b.png"], scene.max() // 256)
    assert_same(load_png("out.png"), scene)
    assert_same(load_png("z.png"), scene // 256 + 1)
    refused(*words, "--lambda", "256,211", saying=["--lambdas"], status=2)
    refused(*words, "--exposures", "1", saying=["1 value for 2 frames"], status=2)
    refused(*words, "--lambdas", "256,200", saying=["b.png", "200"])
    refused("merge", "a.png", save_png("c.png", hill(100, 1)), "-o", "out.png", saying=["c.png", "64x48x1", "64x48x3"])


def test_merge_of_two_exposures_has_one_rate():
    scene = hill(1500) + np.random.RandomState(0).randint(0, 500, (48, 64, 3))
    save_png("long.png", scene % 1024)
    save_png("short.png", np.round(scene / 8).astype(int), 16)
    done = run("merge", "long.png", "short.png", "-o", "out.png", "--exposures", "1,1/8")
    assert "short.png: lambda 1024" in done.stderr
    assert_same(load_png("out.png"), scene)


def test_merge_measures_the_motion_and_the_exposure():
    y, x = np.indices((110, 140))
    scene = 330 + 150 * np.sin(x / 4 + np.sin(y / 7)) + 150 * np.sin(y / 5 + x * x / 2000)
    scene[40:70, 50:90] += 256
    first = np.round(scene[4:100, 4:132]).astype(int)
    words = ["merge", save_png("long.png", first % 256), "short.png", "-o", "out.png"]
    save_png("short.png", np.round(scene[6:102, 1:129] / 5).astype(int))
    for stated, codes in ([], []), (["--exposures", "1,1/2"], ["exposure-off"]):
        [result] = lines(*words, *stated)
        [found] = result["alignments"]
        assert found["exposure"] == pytest.approx(0.2, abs=0.002)
        assert found["shift"] == pytest.approx([3, -2], abs=0.05)
        assert result["warning_codes"] == codes
        assert_same(load_png("out.png"), first)
