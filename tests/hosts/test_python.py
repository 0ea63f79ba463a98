import os
import pickle
import pydoc
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import unfold

from program import assert_same, hill, lines, load_png, run, save_png

SCENE = hill()
FOLDED = (SCENE % 256).astype(np.uint8)


def test_the_result_is_the_programs_with_a_rate_per_colour(tmp_path):
    rates = [200, 230, 256]
    folded = ((SCENE + np.random.default_rng(1).integers(0, 90, SCENE.shape)) % rates).astype(np.uint8)
    np.save(tmp_path / "in.npy", folded)
    run(tmp_path / "in.npy", tmp_path / "out.npy", "--lambda", "200,230,256", "--preset", "fast")
    result = unfold.recover(folded, rates, preset="fast")
    assert_same(result.image, np.load(tmp_path / "out.npy"))
    assert_same(result.folds * rates + folded, result.image)
    assert result.confidence.shape == folded.shape


@pytest.mark.parametrize("view", [
    lambda a: a, np.asfortranarray, lambda a: a[::-1, ::-1, ::-1], lambda a: a.swapaxes(0, 1), lambda a: a[..., 1],
    lambda a: a[..., :1], lambda a: np.repeat(a, 2, 1)[:, ::2], lambda a: np.broadcast_to(a[..., :1], a.shape),
    lambda a: a.tolist()])
def test_any_strides(view):
    image = unfold.unfold(view(FOLDED), 256)
    assert image.dtype == np.float32
    assert_same(image, view(SCENE))


@pytest.mark.parametrize("dtype", ["u2", ">u2", "i4", "u4", "i8", "f2", ">f4", "f8"])
def test_any_real_type(dtype):
    assert_same(unfold.unfold(FOLDED.astype(dtype), 256, preset="fast"), SCENE)


def test_alpha_and_side_images():
    alpha = hill(255, channels=1)
    assert_same(unfold.unfold(np.dstack([FOLDED, alpha]), 256), np.dstack([SCENE, alpha]))
    mask = np.ones(SCENE.shape, bool)
    mask[3, 4, 0] = False
    result = unfold.recover(FOLDED, mask=mask, lambda_map=np.full(alpha.shape, 256), double_precision=True,
                            anchors=SCENE // 256 + [2.0, 1.0, 0.0])
    assert result.image.dtype == np.float64
    assert_same(result.image, np.where(mask, SCENE + [512, 256, 0], np.nan))
    assert result.folds[3, 4, 0] == unfold.UNKNOWN_FOLD
    assert_same(unfold.recover(FOLDED, mask=mask, anchors=result.as_anchors()).folds, result.folds)


class Tensor:
    def __dlpack__(self, **keywords):
        return FOLDED.__dlpack__(**keywords)


class Wrapper:
    def __array__(self, dtype=None):
        return FOLDED


@pytest.mark.parametrize("given", [Tensor(), Wrapper()])
def test_anything_with_dlpack_or_array(given):
    assert_same(unfold.unfold(given), SCENE)


@pytest.mark.parametrize("axis", [0, 1, 2, 3, -1, -3])
def test_a_batch_with_its_channels_on_any_axis(axis):
    scenes = np.stack([hill(shift=shift) for shift in range(3)])
    mask = np.ones(scenes.shape[:3])
    mask[1, 2, 3] = 0
    result = unfold.recover(np.moveaxis(scenes % [200, 230, 256], -1, axis), [200, 230, 256], channel_axis=axis,
                            mask=mask)
    expected = np.moveaxis(np.where(mask[..., None], scenes, np.nan), -1, axis)
    assert_same(result.image, expected)
    assert result.folds.shape == result.confidence.shape == result.preview().shape == expected.shape
    assert [np.isnan(each.image).sum() for each in result.per_image] == [0, 3, 0]
    assert unfold.compare(result, np.moveaxis(scenes, -1, axis)).wrong == 3


def test_channels_first_and_grey_batches():
    planes = SCENE.transpose(2, 0, 1)
    assert_same(unfold.fold(planes, [200, 230, 256], channel_axis=0), (SCENE % [200, 230, 256]).transpose(2, 0, 1))
    assert_same(unfold.unfold(planes % 256, channel_axis=0, anchors=planes // 256 + [[[2.0]], [[0]], [[0]]]),
                planes + [[[512]], [[0]], [[0]]])
    assert_same(unfold.unfold(np.stack([planes] * 2) % 256, channel_axis=None), [planes] * 2)
    assert unfold.unfold(planes % 256, channel_axis=None, bayer="RGGB", demosaic=True).shape == (3, 48, 64, 3)
    assert_same(unfold.merge([planes % 256, planes % 200], [256, 200], channel_axis=0).image, planes)


def test_a_masked_array_comes_back_masked():
    holes = np.random.default_rng(1).random(SCENE.shape) < 0.01
    image = unfold.unfold(np.ma.masked_array(np.where(holes, 9999, SCENE % 256), holes))
    assert_same(image.mask, holes)
    assert_same(image.compressed(), SCENE[~holes])


@pytest.mark.parametrize("wrap", [lambda signal: signal, lambda signal: np.angle(signal).astype("f4")])
def test_phase_has_one_level_from_slice_to_slice(wrap):
    z, y, x = np.mgrid[:12, :30, :40]
    phase = 1.5 * (z - 5.5) + 0.4 * (x - 20) + np.sin(y / 5 + z / 4)
    phase[6, 15, 27] = np.pi
    wrapped = wrap(np.exp(1j * phase).astype("c8"))
    stated = {} if np.iscomplexobj(wrapped) else dict(lambda_=2 * np.pi, centered=True, signed=True)
    np.testing.assert_allclose(unfold.recover(wrapped, **stated).image, phase, atol=1e-4)
    apart = unfold.recover(wrapped, volume=False, **stated).image
    assert_same(apart[0], unfold.recover(wrapped[0], **stated).image)
    assert np.abs(apart - phase).max() > 6


def test_the_rate_is_inferred_and_a_wrong_one_is_named():
    result = unfold.recover(np.stack([hill(300), hill(4000)]) % 1024)
    assert (result.lambda_, result.lambda_from) == ((1024,), "codes")
    assert_same(result.image[1], hill(4000))
    assert unfold.recover(FOLDED).lambda_from == "depth"
    wrong = unfold.recover((hill(2000, height=200, width=200) % 200).astype("u1"))
    assert "check lambda_" in wrong.warnings[wrong.warning_codes.index("wrong-rate")]


def test_the_members_vote_for_the_result():
    folded = (SCENE + np.random.default_rng(1).integers(0, 120, SCENE.shape)) % 256
    result = unfold.recover(folded, 256, epsilon=[0.1, 0.25, 0.4], keep_members=True)
    assert sorted(member.epsilon for member in result.members) == [0.1, 0.25, 0.4]
    assert_same(unfold.fuse([folded + 256 * member.folds for member in result.members], 256).image, result.image)


@pytest.mark.parametrize("suffix", ["png", "exr", "tif"])
def test_files_are_the_programs(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    rates = (200, 230, 256)
    unfold.write(f"in.{suffix}", SCENE % rates, rates)
    image = unfold.read(Path(f"in.{suffix}"))
    assert image.lambda_ == rates
    assert_same(image.pixels, SCENE % rates)
    result = unfold.recover(image)
    unfold.write(f"ours.{suffix}", result)
    run(f"in.{suffix}", f"theirs.{suffix}", "--preview", "preview.png")
    assert Path(f"ours.{suffix}").read_bytes() == Path(f"theirs.{suffix}").read_bytes()
    assert_same(result.preview(), load_png("preview.png"))
    [said] = lines("compare", f"theirs.{suffix}", save_png("truth.png", hill(900)))
    found = unfold.compare(result, unfold.read("truth.png"))
    assert all(getattr(found, key) == pytest.approx(said[key]) for key in ("wrong_share", "psnr_mu", "ssim"))


def test_stacks_and_raw_frames(tmp_path):
    planes = FOLDED.transpose(2, 0, 1)
    unfold.write(tmp_path / "stack.tif", planes, 256, channel_axis=None)
    assert_same(unfold.unfold(unfold.read(tmp_path / "stack.tif")), SCENE.transpose(2, 0, 1))
    planes.astype(">u2").tofile(tmp_path / "frames.raw")
    frame = unfold.read(tmp_path / "frames.raw", raw=(48, 64), bits=10, endian="big", page=1)
    assert_same(frame.pixels, planes[1])
    assert unfold.recover(frame).lambda_ == (1024,)


def test_a_file_brings_its_white_level_and_its_damage(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("fold", save_png("scene.png", SCENE), "in.exr", "--lambda", 256, "--clip", 900)
    assert unfold.recover(unfold.read("in.exr")).white_level == 900
    assert unfold.recover(unfold.read("in.exr"), white_level=901).white_level == 901
    run("convert", "in.exr", "lossy.exr", "--compression", "pxr24")
    assert unfold.recover(unfold.read("lossy.exr")).warning_codes[0] == "lossy-input"


def test_a_pixel_format_brings_its_mosaic(tmp_path):
    FOLDED[..., 0].tofile(tmp_path / "frame.raw")
    frame = unfold.read(tmp_path / "frame.raw", raw=(48, 64), pixel_format="BayerGR8")
    assert_same(unfold.unfold(frame, demosaic=True), unfold.unfold(FOLDED[..., 0], bayer="GRBG", demosaic=True))


def test_live_results_outlast_their_stream():
    live = unfold.Live(preset="fast")
    images = [live.next(hill(shift=shift, channels=1) % 256).image for shift in range(4)]
    del live
    assert_same(images, [hill(shift=shift, channels=1) for shift in range(4)])


def test_help_opens_with_something_readable():
    head = pydoc.plain(pydoc.render_doc(unfold.recover)).splitlines()[2:]
    assert head[0] == "recover(folded, lambda_=None, *, volume=None, progress=None, **options)"
    assert max(map(len, head)) <= 84 and "    white_level=-1.0" in head


def test_doubt_is_a_warning():
    with pytest.warns(RuntimeWarning):
        unfold.unfold(np.random.default_rng(1).integers(0, 256, (48, 64, 3)), 256)


def test_fold_and_fuse():
    assert_same(unfold.fold(SCENE, [200, 230, 256], gain=2), 2 * SCENE % [200, 230, 256])
    folded, truth = unfold.capture(SCENE, 256, bayer="RGGB", read_noise=0.1, whole=True)
    assert_same(truth[::2, ::2], SCENE[::2, ::2, 0])
    assert_same(folded, truth % 256)
    wrong = SCENE.copy()
    wrong[:5] += 256
    fused = unfold.fuse([wrong, SCENE, SCENE + [512, 0, 0]], 256, align=True)
    assert_same(fused.image, SCENE)
    assert fused.shifts[2] == [-2, 0, 0] and fused.agreement.min() == pytest.approx(2 / 3)


def test_several_frames():
    assert_same(unfold.merge([FOLDED, SCENE % 200], [256, 200]).image, SCENE)
    sequence = unfold.Sequence(256, preset="fast")
    for shift in range(3):
        assert_same(sequence.next(hill(shift=shift) % 256).image, hill(shift=shift))
    wave = np.cos((np.arange(16) + 0.5) * np.pi / 16) * np.ones((12, 1))
    frames = [0.5 + 0.4 * wave + 0.3 * time * (1 + wave) for time in range(3)]
    results = unfold.recover_series([frame % 1 for frame in frames], 1, band=0.2, unfolded_start=True)
    np.testing.assert_allclose([result.image for result in results], frames, atol=1e-4)


def test_a_plan_and_the_signal_on_its_graph():
    edges = [(i, i + 1) for i in range(39)]
    signal_ = 1.7 * np.cos((np.arange(40) + 0.5) * np.pi / 40)
    plan = unfold.plan_graph(edges, 3, 27)
    sampled = plan.basis + plan.extra
    assert len(set(sampled)) == 30
    result = unfold.recover_graph(edges, sampled, signal_[sampled] % 1, 1, 3)
    np.testing.assert_allclose(result.signal, signal_, atol=1e-6)
    assert_same(result.folds, np.floor(signal_[sampled]))
    assert len(unfold.plan_image((4, 10), 0.25, 0.1).extra) == 4


def test_a_measured_signal_needs_no_band_and_no_noise():
    edges = [(i, j) for i in range(40) for j in (i + 1, i + 2) if j < 40]
    truth = np.round(2 * np.sin(np.arange(40) / 5) + np.random.default_rng(1).normal(0, 0.1, 40), 2)
    for band in (None, 10):
        result = unfold.recover_graph(edges, range(40), truth % 3, 3, band)
        np.testing.assert_allclose(result.signal, truth, atol=1e-9)
        assert 0.05 < result.noise < 0.2 and not result.doubtful


def test_a_trace_with_a_gap():
    truth = 6 * np.sin(np.arange(1500) * 0.2)
    result = unfold.recover_trace(np.ma.array(truth % 1, mask=np.arange(1500) == 700), 1, unfolded_start=True)
    truth[700] = np.nan
    np.testing.assert_allclose(result.signal, truth, atol=1e-9)
    assert result.folds[700] == unfold.UNKNOWN_FOLD and not result.doubtful


@pytest.mark.parametrize("call, error, saying", [
    (lambda: unfold.unfold(FOLDED / 2), ValueError, "give lambda_"),
    (lambda: unfold.unfold(FOLDED, 256, presets="fast"), TypeError, "presets"),
    (lambda: unfold.unfold(FOLDED, 256, mask=np.ones((2, 2))), ValueError, "mask"),
    (lambda: unfold.unfold(FOLDED, 256, model=b"junk"), ValueError, "model"),
    (lambda: unfold.unfold(FOLDED.transpose(2, 0, 1), 256), ValueError, "1 to 4 channels"),
    (lambda: unfold.unfold(FOLDED[:0], 256), ValueError, "not empty"),
    (lambda: unfold.unfold(FOLDED * 1j, 256), ValueError, "2 pi"),
    (lambda: unfold.unfold(FOLDED.astype(str), 256), TypeError, "real numbers"),
    (lambda: unfold.unfold(FOLDED, 256, channel_axis=3), ValueError, "channel_axis is 3"),
    (lambda: unfold.unfold(FOLDED[..., 0], 256, channel_axis=0), ValueError, "shape"),
    (lambda: unfold.unfold([SCENE % 256, SCENE], 256), ValueError, "^image 1: "),
    (lambda: unfold.unfold([FOLDED] * 2, 256, mask=np.ones((3, 48, 64))), ValueError, "mask has the shape"),
    (lambda: unfold.unfold(FOLDED[..., 0], 256, volume=True), ValueError, "a volume is"),
    (lambda: unfold.unfold(FOLDED.T, 256, volume=True, black_level=2), ValueError, "none of lambda_map, dark, black_l"),
    (lambda: unfold.compare(SCENE, SCENE), ValueError, "lambda"),
    (lambda: unfold.read("absent.png"), FileNotFoundError, "absent.png"),
    (lambda: unfold.read(__file__), ValueError, "test_python.py"),
    (lambda: unfold.unfold(SCENE << 32, 256), ValueError, "32 bits"),
    (lambda: unfold.unfold(np.broadcast_to(1, (10**5, 10**5)), 256), ValueError, "limit"),
    (lambda: unfold.fold(SCENE, 256, seed="a"), TypeError, "seed"),
    (lambda: unfold.fuse([], 256), ValueError, "reconstruction"),
    (lambda: unfold.merge([FOLDED, FOLDED], [256]), ValueError, "2 frames"),
    (lambda: unfold.plan_graph([(0, 1.5)], 1, 0), ValueError, "whole numbers"),
    (lambda: unfold.plan_graph([(0, 10**9)], 1, 0), ValueError, "1000000"),
    (lambda: unfold.recover_graph([(0, 1)], [0, 1], [0, 0], 1, noise=-1), ValueError, "^noise is -1"),
    (lambda: unfold.recover_trace(np.zeros((3, 3)), 1), ValueError, "samples"),
    (lambda: unfold.recover_trace([0.5], 0), ValueError, "lambda_ is 0"),
])
def test_bad_arguments(call, error, saying):
    with pytest.raises(error, match=saying):
        call()


def test_progress_is_heard_and_cancels():
    heard = []
    unfold.unfold(FOLDED, 256, progress=heard.append)
    assert heard[0] == 0 and heard[-1] == 1
    with pytest.raises(ZeroDivisionError):
        unfold.unfold(FOLDED, 256, progress=lambda done: 1 // 0)
    with pytest.raises(KeyboardInterrupt):
        unfold.unfold(FOLDED, 256, progress=lambda done: signal.raise_signal(signal.SIGINT))


def test_another_thread_runs_during_a_call():
    """With no timed switches, the other thread can run only if the call gives up the GIL."""
    image = np.zeros((1500, 1500, 1), np.float32)
    go, ran = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: (go.wait(), ran.set()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        assert any(unfold.fold(image, 256).size and ran.is_set() for _ in range(100))
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_the_stubs_know_the_keywords(tmp_path):
    (tmp_path / "use.py").write_text('import unfold\n'
                                     'unfold.recover([[1]], 256, preset="fast", max_fold=3).doubtful\n'
                                     'unfold.unfold([[1]], 256, preset="quick")\n'
                                     'unfold.fold([[1]], 256, gains=2)\n')
    # Reading NumPy's own stubs would take most of a minute.
    (tmp_path / "mypy.ini").write_text("[mypy]\nno_site_packages = True\nignore_missing_imports = True\n")
    said = subprocess.run([sys.executable, "-m", "mypy", "use.py"], cwd=tmp_path, capture_output=True, text=True,
                          env={**os.environ, "MYPYPATH": str(Path(unfold.__file__).parents[1])}).stdout
    assert [line.split(": ")[0] for line in said.splitlines() if "error:" in line] == ["use.py:3", "use.py:4"], said


@pytest.mark.parametrize("count, axis, words", [(4, -1, {}), (2, -1, {}), (2, 1, {"channel_axis": 1}),
                                                (6, -1, {"channel_axis": -1})])
def test_folded_planes_are_no_alpha(count, axis, words):
    grey = [[hill(900 - 50 * plane, 1, shift=image) for plane in range(count)] for image in range(3)]
    truth = np.moveaxis(grey, 1, axis)
    dark = np.moveaxis(np.arange(count).reshape(1, -1, 1, 1) + np.zeros((48, 64)), 1, axis)[0]
    result = unfold.recover((truth + dark) % 256, 256, dark=dark, mask=np.ones((3, 48, 64)), preset="fast", **words)
    assert_same(result.image, truth)
    assert result.folds.shape == result.preview().shape == truth.shape
    assert unfold.compare(result, truth).samples == truth.size
    again = unfold.unfold(truth[0] % 256, 256, anchors=truth[0] // 256 + 1, channel_axis=axis - (axis > 0))
    assert_same(again, truth[0])


def test_phase_from_zero_is_a_volume_too():
    truth = hill(9, 1) / 3 + 1.5 * np.arange(8).reshape(-1, 1, 1)
    assert np.ptp(unfold.recover(truth % (2 * np.pi), 2 * np.pi, signed=True).image - truth) < 1e-4


def test_what_came_from_a_file_can_be_pickled(tmp_path):
    unfold.write(tmp_path / "in.exr", (hill() % 200).astype("u1"), 200)
    image = unfold.read(tmp_path / "in.exr")
    assert_same(unfold.unfold(pickle.loads(pickle.dumps(image))), hill())
    assert pickle.loads(pickle.dumps(unfold.recover(image))).lambda_ == (200,)


def test_messages_name_keywords(tmp_path):
    (tmp_path / "in.raw").write_bytes(bytes(96))
    for call, saying in ((lambda: unfold.write(tmp_path / "out.png", hill() + 0.5), "give scale to"),
                         (lambda: unfold.read(tmp_path / "in.raw", raw=(8, 8), bits=12), "fit pixel_format Mono12p"),
                         (lambda: unfold.unfold(hill() % 256, dark_level=-5), "^dark_level is -5")):
        with pytest.raises(ValueError, match=saying):
            call()
