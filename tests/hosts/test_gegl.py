import numpy as np
import pytest
import tifffile

from hosts import gegl
from program import assert_same, hill, load_png, run, save_png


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


def test_codes_that_were_converted_to_floats_are_found_again():
    tifffile.imwrite("in.tif", (hill() % 256 / 255).astype("f4"), photometric="rgb")
    assert_same(through_gegl("in.tif", "bits=8") * 256, hill())
    assert_same(through_gegl("in.tif") * 256, hill())


def test_a_failure_is_written_on_the_canvas():
    tifffile.imwrite("in.tif", np.random.default_rng(1).random((200, 300, 3), "f4"), photometric="rgb")
    assert "a float image needs lambda" in gegl("in.tif", "-o", "out.npy", "--", "unfold:unfold").stderr
    shown = np.load("out.npy")
    assert np.median(shown) < 0.04 and 0.002 < np.mean(shown > 0.5) < 0.3


@pytest.mark.parametrize("shift, properties", [(1, ["bits=12"]), (1, []), (16, ["bits=12"]), (16, ["lambda=4096"])])
def test_twelve_bits_in_sixteen(shift, properties):
    save_png("in.png", hill(14970) % 4096 * shift)
    assert_same(through_gegl("in.png", *properties) * 4096, hill(14970))


def test_the_other_outputs_fit_under_white():
    save_png("in.png", hill() % 256)
    exposed = through_gegl("in.png", "output-mode=exposed")
    np.testing.assert_allclose(exposed * 1000 / exposed.max(), hill(), atol=1e-3)
    assert 0.9 < exposed.max() < 1.1
    run("in.png", "out.exr", "--preview", "preview.png")
    gegl("in.png", "-o", "gegl.png", "--", "unfold:unfold", "output-mode=picture")
    assert np.abs(load_png("gegl.png")[..., :3] / 257 - load_png("preview.png")).max() < 0.5


def test_nothing_is_said_of_a_good_image_and_a_wrong_rate_is_named():
    save_png("in.png", hill(2000, height=200, width=200) % 200)
    assert "leaked" not in gegl("in.png", "-o", "out.exr", "--", "unfold:unfold", "lambda=200").stderr
    assert "wrap around at about 200" in gegl("in.png", "-o", "out.exr", "--", "unfold:unfold").stderr


def test_floats_keep_their_scale():
    tifffile.imwrite("in.tif", (hill() % 256 / 512).astype("f4"), photometric="rgb")
    assert_same(through_gegl("in.tif", "lambda=0.5") * 512, hill())


def test_a_wrong_list_is_named():
    save_png("in.png", hill() % 256)
    assert 'lambda is "many"' in gegl("in.png", "-o", "out.tif", "--", "unfold:unfold", "lambda=many").stderr
