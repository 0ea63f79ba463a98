"""Python that was written for release 0.1, with every keyword that it had."""
import dataclasses

import numpy as np
import unfold

from program import assert_same
from release import DATA, SCENE, signal_at

GREY = SCENE[..., 0]
OPTIONS = dict(preset="default", method="auto", band=0.57, bounds=None, band_noise=0.0, literal=False, epsilon=None,
               dark_level=-1.0, max_fold=-1, signed=False, centered=False, overshoot=0.0, black_level=0.0, bayer="none",
               demosaic=False, fill=False, anchors=None, mask=np.ones(GREY.shape), lambda_map=None, dark=None,
               model=(DATA / "weights-v1.bin").read_bytes(), double_precision=True)


def test_images():
    assert_same(unfold.unfold(folded=SCENE % 256, lambda_=256, progress=None, **OPTIONS), SCENE)
    result = unfold.recover(folded=SCENE % 256, lambda_=256, progress=None, **OPTIONS)
    names = ["image", "folds", "confidence", "expected_wrong", "doubtful", "level_open", "warnings"]
    assert [field.name for field in dataclasses.fields(result)][:7] == names
    assert_same(unfold.Result(*(getattr(result, name) for name in names)).folds, SCENE // 256)
    assert unfold.UNKNOWN_FOLD == -2**31
    unfold.set_threads(count=0)


def test_frames():
    merged = unfold.merge(frames=[GREY % 256, GREY % 200], lambdas=[256, 200], exposures=[1, 1], progress=None,
                          **OPTIONS)
    assert_same(merged.image, GREY)
    assert_same(unfold.Sequence(lambda_=256, **OPTIONS).next(folded=GREY % 256, progress=None).image, GREY)
    [first, second] = unfold.recover_series(frames=[GREY / 1000] * 2, lambda_=1, unfolded_start=True, band=0.57)
    np.testing.assert_allclose([first.image, second.image], [GREY / 1000] * 2, atol=1e-3)


def test_fold_and_fuse():
    sensor = dict(bayer="none", gain=2, shot_noise=0, read_noise=0, signed=False, clip=1000, whole=True,
                  lambda_map=None, centered=False, noise_after_fold=0, seed=0)
    folded, truth = unfold.capture(scene=SCENE, lambda_=256, **sensor)
    assert_same(truth, np.minimum(2 * SCENE, 1000))
    assert_same(unfold.fold(scene=SCENE, lambda_=256, **sensor), folded)
    image, agreement, shifts = unfold.fuse(reconstructions=[GREY, GREY + 256], lambda_=256, lambda_map=None,
                                           weights=[1, 2], align=True, tolerance=0.02)
    assert (image == GREY).all() and (agreement == 1).all() and shifts == [[0], [-1]]


def test_graphs():
    edges = [(i, i + 1) for i in range(19)]
    basis, extra, *rest = unfold.plan_graph(edges=edges, band=3, extra=12, vertices=20, bounds=None, spectrum=None,
                                            epsilon=None, series=False)
    assert len(rest) == 3
    signal = signal_at(np.arange(20))
    result = unfold.recover_graph(
        edges=edges, sampled=basis + extra, folded=signal[basis + extra] % 1, lambda_=1, band=3, vertices=20,
        anchors=None, method="auto", bounds=None, spectrum=None, epsilon=None, noise=0, max_fold=8, time_limit=10,
        unfolded_start=False)
    np.testing.assert_allclose(result.signal, signal, atol=1e-6)
    assert {"folds", "band", "misfit", "unique", "level_open", "doubtful", "warnings"} <= set(vars(result))
    plan = unfold.plan_image(shape=(4, 10), band=0.25, extra=0.1, bounds=None, epsilon=None)
    assert plan._fields == ("basis", "extra", "epsilon", "components", "amplification")
