import numpy as np
import pytest
import tifffile

from hosts import gegl
from program import assert_same, hill, run, save_png


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through_gegl(path, *properties):
    """GEGL saves NPY as linear floats, without alpha."""
    gegl(path, "-o", "gegl.npy", "--", "unfold:unfold", *properties)
    return np.load("gegl.npy").squeeze()


def through_program(path, *options):
    run(path, "program.npy", *options)
    return np.load("program.npy")


def test_the_fold_numbers_are_the_programs_on_an_image_of_many_tiles():
    grain = np.random.default_rng(1).integers(0, 90, (150, 300, 3))
    save_png("in.png", (hill(height=150, width=300) + grain) % 256)
    expected = through_program("in.png")
    assert expected.max() > 768
    assert_same(through_gegl("in.png") * 256, expected)


@pytest.mark.parametrize("scene, rates, properties, options", [
    (hill(channels=1), 256, ["preset=fast"], ["--preset", "fast"]),
    (hill(4000), 1024, [], []),
    (hill(), [200, 230, 256], ["lambda=200,230,256"], ["--lambda", "200,230,256"]),
    (hill() + 16, 256, ["black-level=16.0", "max-fold=3"], ["--black-level", 16, "--max-fold", 3]),
    (hill(channels=1), 256, ["bayer=RGGB", "demosaic=true"], ["--bayer", "RGGB", "--demosaic"]),
])
def test_properties_mean_what_the_options_do(scene, rates, properties, options):
    save_png("in.png", scene % rates)
    assert_same(through_gegl("in.png", *properties) * np.max(rates), through_program("in.png", *options))


def test_alpha_is_kept_and_leaves_the_codes_alone():
    alpha = hill(255, channels=1)
    save_png("in.png", np.dstack([hill() % 256, alpha]))
    assert_same(through_gegl("in.png") * 256, hill())
    gegl("in.png", "-o", "out.tif", "--", "unfold:unfold")
    assert_same(np.round(tifffile.imread("out.tif")[..., 3] * 255), alpha)


def test_codes_that_were_converted_to_floats_need_their_bits():
    tifffile.imwrite("in.tif", (hill() % 256 / 255).astype("f4"), photometric="rgb")
    assert_same(through_gegl("in.tif", "bits=8") * 256, hill())
    assert "a float image needs lambda" in gegl("in.tif", "-o", "out.tif", "--", "unfold:unfold").stderr


def test_floats_keep_their_scale():
    tifffile.imwrite("in.tif", (hill() % 256 / 512).astype("f4"), photometric="rgb")
    assert_same(through_gegl("in.tif", "lambda=0.5") * 512, hill())


def test_a_wrong_list_is_named():
    save_png("in.png", hill() % 256)
    assert 'lambda is "many"' in gegl("in.png", "-o", "out.tif", "--", "unfold:unfold", "lambda=many").stderr
