import os
import resource
from pathlib import Path

import numpy as np
import pytest
import tifffile

from program import assert_same, hill, lines, load, load_png, on_terminal, refused, run, save_png, snapshot


@pytest.fixture
def scene():
    save_png("in.png", hill() % 256)
    return hill()


@pytest.mark.parametrize("suffix", ["png", "PNG", "exr", "tif", "npy", "ppm", "pfm"])
def test_unfolds_to_each_format(scene, suffix):
    assert "lambda 256, assumed" in run("in.png", f"out.{suffix}").stderr
    assert_same(load(f"out.{suffix}"), scene)
    assert sorted(snapshot()) == ["in.png", f"out.{suffix}"]


def test_png_output_is_16_bit_even_if_nothing_folds():
    run(save_png("in.png", hill(100)), "out.png")
    assert load_png("out.png").dtype == np.uint16


def test_rates_per_channel_are_typed_as_rgb():
    [result] = lines(save_png("in.png", hill() % [250, 200, 150]), "out.png", "--lambda", "250,200,150")
    assert result["lambda"] == [250, 200, 150]
    assert_same(load_png("out.png"), hill())


def test_rate_of_16_bit_codes_is_the_next_power_of_two():
    [result] = lines(save_png("in.png", hill(3000) % 1024), "out.png")
    assert (result["lambda"], result["lambda_from"]) == ([1024], "codes")
    assert_same(load_png("out.png"), hill(3000))


def test_warns_when_the_codes_suggest_another_rate():
    folded = save_png("in.png", hill(height=96, width=128) % 200)
    assert "wrap around at about 200" in run(folded, "out.exr").stderr
    assert "wrap around" not in run(folded, "out.exr", "--lambda", 200).stderr
    assert "wrap around" not in run(save_png("dim.png", hill(200, height=96, width=128)), "out.exr").stderr


def test_left_aligned_codes_get_advice():
    folded = save_png("in.png", hill(12000) % 4096 << 4)
    assert "--bits 12" in run(folded, "out.exr").stderr
    refused(folded, "out.png", "--lambda", 4096, saying=["in.png", "--bits 12"])
    run(folded, "out.png", "--bits", 12)
    assert_same(load_png("out.png"), hill(12000))


def test_float_input_keeps_its_scale_and_needs_a_rate():
    np.save("in.npy", hill() % 256 / 512)
    refused("in.npy", "out.exr", saying=["in.npy", "--lambda"])
    refused("in.npy", "out.png", "--lambda", 0.5, saying=["out.png", "fractional", "--scale", "EXR"])
    run("in.npy", "out.npy", "--lambda", 0.5)
    assert np.load("out.npy").dtype == np.float64
    assert_same(np.load("out.npy"), hill() / 512)
    run("in.npy", "out.png", "--lambda", 0.5, "--scale", 512)
    assert_same(load_png("out.png"), hill())


def test_counts_past_16_bits_name_the_ways_out():
    folded = save_png("in.png", hill(100000) % 32768)
    refused(folded, "out.png", saying=["out.png", "100000", "--scale 0.5", "EXR"])
    run(folded, "out.exr")
    assert_same(load("out.exr"), hill(100000))


def test_alpha_is_not_unfolded_and_keeps_its_opacity():
    alpha = np.arange(48 * 64).reshape(48, 64) % 256
    folded = save_png("in.png", np.dstack([hill() % 256, alpha]))
    run(folded, "out.png")
    assert_same(load_png("out.png"), np.dstack([hill(), alpha * 257]))
    run(folded, "out.npy")
    np.testing.assert_allclose(np.load("out.npy")[..., 3], alpha / 255, rtol=1e-6)


def test_further_outputs_and_json(scene):
    [result] = lines("in.png", "out.exr", "--folds", "z.png", "--confidence", "c.png", "--preview", "p.png")
    assert (result["width"], result["height"], result["max_fold"], result["doubtful"]) == (64, 48, 3, False)
    assert result["folded_share"] == pytest.approx(np.mean(scene >= 256))
    assert result["seconds"]["unfold"] > 0
    assert_same(load_png("z.png"), scene // 256 + 1)
    preview = load_png("p.png")
    assert preview.dtype == np.uint8 and 200 < preview[24, 32, 0] < 250 and preview[0, 0, 0] < 60

    run("in.png", "out.exr", "--folds", "z.exr", "--confidence", "c.exr")
    assert_same(load("z.exr"), scene // 256)
    np.testing.assert_allclose(load_png("c.png"), load("c.exr") * 65535, atol=0.51)
    assert load("c.exr").mean() > 0.9


def test_masked_pixels_are_marked_or_filled(scene):
    mask = np.ones(scene.shape[:2], int)
    mask[20, 30] = 0
    save_png("mask.png", mask)
    run("in.png", "out.exr", "--mask", "mask.png", "--folds", "z.png")
    assert_same(load("out.exr"), np.where(mask[..., None], scene, np.nan))
    assert_same(load_png("z.png")[20, 30], [0, 0, 0])
    assert "written as 0" in run("in.png", "out.png", "--mask", "mask.png").stderr
    run("in.png", "out.png", "--mask", "mask.png", "--fill")
    np.testing.assert_allclose(load_png("out.png"), scene, atol=15)
    refused("in.png", "out.png", "--mask", save_png("none.png", mask * 0), saying=["in.png", "every pixel"])


def test_anchors_fix_the_level(scene):
    anchors = np.zeros(scene.shape[:2], int)
    anchors[:3, :3] = 3
    run("in.png", "out.png", "--anchors", save_png("anchors.png", anchors))
    assert_same(load_png("out.png")[:3, :3], scene[:3, :3] + 512)


def test_lambda_map():
    rates = np.where(np.indices((48, 64)).sum(0) % 2, 211, 256)
    run(save_png("in.png", hill() % rates[..., None]), "out.png", "--lambda-map", save_png("rates.png", rates))
    assert_same(load_png("out.png"), hill())
    per_channel = np.full((48, 64, 3), [250, 200, 150])
    run(save_png("in.png", hill() % per_channel), "out.png", "--lambda-map", save_png("rates.png", per_channel))
    assert_same(load_png("out.png"), hill())
    refused("in.png", "out.png", "--lambda-map", "rates.png", "--lambda", 256, saying=["not both"], status=2)


def test_raw_frame_with_a_raw_dark_frame():
    dark = 20 + np.random.RandomState(0).randint(0, 6, (48, 64))
    ((hill(3000, 1) + dark) % 1024).astype("<u2").tofile("in.raw")
    dark.astype("<u2").tofile("dark.raw")
    run("in.raw", "out.png", "--raw", "64x48", "--bits", 10, "--dark", "dark.raw")
    assert_same(load_png("out.png"), hill(3000, 1))


def test_fusing_the_members_gives_the_result():
    noisy = hill(1500) + np.random.RandomState(1).randint(0, 170, (48, 64, 3))
    save_png("in.png", noisy % 256)
    [result] = lines("in.png", "out.exr", "--members", "m%d.exr", "--epsilon", "0,0.1,0.45")
    names = [f"m{index + 1}.exr" for index in range(len(result["members"]))]
    assert len(names) == 3 and any((load(name) != load("out.exr")).any() for name in names)
    run("fuse", *names, "-o", "fused.exr")
    assert_same(load("fused.exr"), load("out.exr"))


def test_a_doubtful_result_is_written_and_fails_only_under_strict():
    noise = save_png("in.png", np.random.RandomState(2).randint(0, 256, (48, 64, 3)))
    assert "warning" in run(noise, "out.exr").stderr
    run(noise, "strict.exr", "--strict", status=3)
    assert Path("strict.exr").read_bytes() == Path("out.exr").read_bytes()


def test_a_stack_has_one_rate():
    stack = np.stack([hill(100, 1), hill(3000, 1), hill(2000, 1)])
    tifffile.imwrite("in.tif", (stack % 1024).astype(np.uint16), photometric="minisblack")
    results = lines("in.tif", "out.tif")
    assert [(result["page"], result["lambda"]) for result in results] == [(page, [1024]) for page in range(3)]
    assert_same(tifffile.imread("out.tif"), stack)
    refused("in.tif", "out.png", saying=["stack of 3", "--page"])
    run("in.tif", "frame%02d.png")
    assert_same(load_png("frame02.png"), stack[2])
    run("in.tif", "one.png", "--page", 1)
    assert_same(load_png("one.png"), stack[1])


def test_pipes(scene):
    Path("out").write_bytes(run("-", "-", input=Path("in.png").read_bytes()).stdout)
    assert_same(load_png("out"), scene)
    Path("out").write_bytes(run("in.png", "-", "--format", "exr").stdout)
    assert_same(load("out"), scene)
    refused("in.png", "-", "--json", saying=["standard output"], status=2)
    refused("-", "out.exr", input=b"", saying=["standard input", "empty"])


def test_progress_bar_only_on_a_terminal(scene):
    assert "Unfolding [" in on_terminal("in.png", "out.exr")
    assert "Unfolding [" not in run("in.png", "out.exr").stderr
    assert run("in.png", "out.exr", "--quiet").stderr == ""


def test_replacing_an_output(scene):
    Path("real.png").write_text("old")
    os.chmod("real.png", 0o640)
    os.symlink("real.png", "out.png")
    refused("in.png", "out.png", "--no-clobber", saying=["out.png", "exists"])
    run("in.png", "out.png")
    assert os.path.islink("out.png") and os.stat("real.png").st_mode & 0o777 == 0o640
    assert_same(load_png("real.png"), scene)


def test_an_input_is_never_written_over(scene):
    os.link("in.png", "hard.png")
    os.symlink("in.png", "soft.png")
    for name in ("in.png", "./in.png", "hard.png", "soft.png"):
        refused("in.png", name, saying=[name, "input"])
    refused("in.png", "out.exr", "--preview", "in.png", saying=["in.png", "input"])
    refused("in.png", "out.png", "--folds", "./out.png", saying=["two different outputs"], status=2)


@pytest.mark.parametrize("suffix", ["png", "exr", "tif", "npy"])
def test_a_full_disk_keeps_the_old_file(scene, suffix):
    Path(f"out.{suffix}").write_text("old")
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))  # noqa: E731
    refused("in.png", f"out.{suffix}", saying=[f"out.{suffix}", "cannot write"], preexec_fn=limit)
    refused("in.png", "/dev/full", "--format", suffix, saying=["/dev/full", "No space left"])


@pytest.mark.parametrize("words, status, saying", [
    (["missing.png", "out.exr"], 1, ["missing.png", "No such file"]),
    (["line\nbreak.png", "out.exr"], 1, ["line\\x0abreak.png"]),
    ([".", "out.exr"], 1, ["directory"]),
    (["in.png", "nowhere/out.exr"], 1, ["nowhere/out.exr", "No such file"]),
    (["in.png", "out.exr", "--lambda", 100], 1, ["in.png", "lambda 100"]),
    (["in.png", "out.exr", "--lambda", "256,256"], 1, ["in.png", "2 values"]),
    (["in.png", "out.exr", "--mask", "small.png"], 1, ["small.png", "4x4", "64x48"]),
    (["in.png", "out.exr", "--model", "missing.bin"], 1, ["missing.bin"]),
    (["in.png", "out.exr", "--lambda", 0], 2, ["lambda is 0"]),
    (["in.png", "out.exr", "--lambda", -3], 2, ["lambda is -3"]),
    (["in.png", "out.exr", "--lambda", "nan"], 2, ["lambda"]),
    (["in.png", "out.exr", "--lambda"], 2, ["--lambda"]),
    (["in.png", "out.exr", "--preset", "quick"], 2, ["quick", "fast"]),
    (["in.png", "out.exr", "--threads", -1], 2, ["--threads"]),
    (["in.png", "out.exr", "--lamda", 256], 2, ["--lamda"]),
    (["in.png", "out.exr", "--members", "m.exr"], 2, ["%d"]),
    (["in.png", "out.jpg"], 2, ["out.jpg", ".exr"]),
    (["in.png", "out.png", "--depth", "half"], 2, ["float16"]),
    (["in.png"], 2, ["OUT"]),
    ([], 2, ["IN", "--help"]),
])
def test_bad_input(scene, words, status, saying):
    save_png("small.png", np.ones((4, 4), int))
    refused(*words, saying=saying, status=status)


@pytest.mark.parametrize("command", [[], ["batch"], ["compare"], ["convert"], ["fold"], ["fuse"], ["info"], ["merge"]])
def test_help_has_examples(command):
    assert " ".join(["Examples:\n  unfold", *command]) in run(*command, "--help").stdout.decode()


def test_version():
    assert run("--version").stdout.startswith(b"unfold 0.")


@pytest.mark.parametrize("encoding, newline", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_settings_file(encoding, newline):
    save_png("camera/dead pixels #2.png", np.ones((48, 64), int))
    text = '# The lab camera\nlambda = 200  # counts\n\n--preset fast\nMask: "dead pixels #2.png"\nno_clobber = yes\n'
    Path("camera/lab.ini").write_bytes(text.replace("\n", newline).encode(encoding))
    words = [save_png("in.png", hill() % 200), "out.png", "--settings", "camera/lab.ini"]
    run(*words)
    assert_same(load_png("out.png"), hill())
    refused(*words, saying=["--no-clobber"])
    assert lines(*words, "--lambda", 256, "--no-clobber=false")[0]["lambda"] == [256]


@pytest.mark.parametrize("text, saying", [
    ("lambda = 256\nlamda = 3", "line 2: there is no option --lamda"),
    ("lambda = 256\n\nlambda = 3", "line 3: lambda is already set on line 1"),
    ("lambda =", "line 1: lambda has no value"),
    ("lambda = -1", "line 1: lambda is -1"),
    ("fill = perhaps", "true or false"),
    ("[camera]", "line 1"),
    ("", "no settings"),
])
def test_bad_settings(scene, text, saying):
    Path("bad.ini").write_text(text)
    refused("in.png", "out.exr", "--settings", "bad.ini", saying=["bad.ini", saying], status=2)


def test_one_settings_file_serves_every_command(scene):
    Path("camera.ini").write_text("lambda = 100\npreset = fast\n")
    run("info", "in.png", "--settings", "camera.ini")
    run("in.png", "out.png", "--lambda-map", save_png("map.png", np.full((48, 64), 256)), "--settings", "camera.ini")
    assert_same(load_png("out.png"), scene)
    refused("batch", "in.png", "-o", "out", "--settings", "camera.ini", "--report", "camera.ini", saying=["an input"])


def test_a_dark_frame_is_aligned_like_the_input():
    save_png("in.png", (hill(9000) + 64) % 4096 << 4)
    save_png("dark.png", np.full((48, 64), 64 << 4))
    words = ["in.png", "out.png", "--bits", 12, "--dark", "dark.png", "--black-level", 64]
    for alignment in ("auto", "left"):
        run(*words, "--bit-align", alignment)
        assert_same(load_png("out.png"), hill(9000))


def test_a_mask_from_an_image_editor():
    mask = np.full((48, 64, 4), 255)
    mask[5, 7, :3] = 0
    run(save_png("in.png", hill(channels=1) % 256), "out.npy", "--mask", save_png("mask.png", mask))
    assert np.argwhere(np.isnan(np.load("out.npy"))).tolist() == [[5, 7]]


def test_options_that_do_nothing_get_a_warning(scene):
    message = run("in.png", "out.png", "--band", 0.3, "--mipi").stderr
    assert "without --method spectral" in message and "without --raw" in message


def test_a_preview_through_a_pipe_is_a_png(scene):
    assert run("in.png", "out.exr", "--preview", "-").stdout.startswith(b"\x89PNG")
