"""Runs the menu entry in real GIMP, without a display. GIMP starts slowly, so one run does every case."""
import os
import subprocess

import numpy as np
import pytest
import tifffile

from hosts import BUILD
from program import assert_same, hill, run, save_png

SCENE = hill(height=96, width=128)
DEEP = hill(14970, height=96, width=128)

#: The file, the precision that the user converts it to first, and the procedure's arguments.
CASES = {
    "as-opened": ("8-bit.png", None, '"" 2 ""'),
    "linear-float": ("8-bit.png", "FLOAT-LINEAR", '"" 2 ""'),
    "perceptual-float": ("8-bit.png", "FLOAT-GAMMA", '"" 2 ""'),
    "linear-16": ("8-bit.png", "U16-LINEAR", '"" 2 ""'),
    "perceptual-16": ("8-bit.png", "U16-GAMMA", '"256" 2 "preset=fast"'),
    "12-bit": ("12-bit.png", None, '"" 2 "bits=12"'),
    "12-bit-float": ("12-bit.png", "FLOAT-LINEAR", '"" 2 ""'),
    "header": ("header.png", None, '"" 2 ""'),
    "exr": ("header.exr", None, '"" 2 ""'),
    "exposed": ("8-bit.png", None, '"" 0 ""'),
    "mosaic": ("grey.png", None, '"" 2 "bayer=RGGB demosaic"'),
    "wrong-rate": ("no-header.png", None, '"" 0 ""'),
    "linear-8": ("8-bit.png", "U8-LINEAR", '"" 0 ""'),
    "wrong-option": ("8-bit.png", None, '"" 0 "preset=quick"'),
}


@pytest.fixture(scope="module")
def gimp(tmp_path_factory):
    """The folder of the results, and what GIMP printed."""
    folder = tmp_path_factory.mktemp("gimp")
    save_png(folder / "8-bit.png", SCENE % 256)
    save_png(folder / "grey.png", SCENE[..., 0] % 256)
    save_png(folder / "12-bit.png", DEEP % 4096)
    save_png(folder / "no-header.png", hill(2000, height=200, width=200) % 200)
    for name in ("header.png", "header.exr"):
        run("fold", save_png(folder / "scene.png", SCENE), folder / name, "--lambda", "200,230,256")
    (folder / "gimprc").write_text(f'(plug-in-path "${{gimp_plug_in_dir}}/plug-ins:{BUILD / "gimp"}")\n')
    scripts = []
    for case, (name, precision, arguments) in CASES.items():
        scripts += [f'''
            (let* ((image (car (gimp-file-load RUN-NONINTERACTIVE "{name}" "{name}")))
                   (layer (car (gimp-image-get-active-layer image))))
              {f"(gimp-image-convert-precision image PRECISION-{precision})" if precision else ""}
              (plug-in-unfold RUN-NONINTERACTIVE image layer {arguments})
              (file-tiff-save RUN-NONINTERACTIVE image layer "{case}.tif" "{case}.tif" 0))''']
    # An error ends a script, so each of the last three cases has its own.
    words = [word for script in (f"(begin {''.join(scripts[:-3])})", *scripts[-3:]) for word in ("-b", script)]
    home = {name: str(folder) for name in ("GIMP2_DIRECTORY", "XDG_CACHE_HOME", "XDG_DATA_HOME")}
    environment = {name: value for name, value in {**os.environ, **home}.items() if name != "DISPLAY"}
    done = subprocess.run(["gimp-console", "-idf", *words, "-b", "(gimp-quit 0)"], cwd=folder, env=environment,
                          capture_output=True, text=True, timeout=600, check=True)
    return folder, done.stdout + done.stderr


def result(gimp, case):
    folder, said = gimp
    assert (folder / f"{case}.tif").exists(), said
    return tifffile.imread(folder / f"{case}.tif", key=0)


@pytest.mark.parametrize("case", ["as-opened", "linear-float", "perceptual-float", "linear-16", "perceptual-16",
                                  "header", "exr"])
def test_the_codes_are_found_in_any_precision(gimp, case):
    assert_same(result(gimp, case) * 256, SCENE)


@pytest.mark.parametrize("case", ["12-bit", "12-bit-float"])
def test_right_aligned_codes(gimp, case):
    assert_same(result(gimp, case) * 4096, DEEP)


def test_the_default_is_exposed_for_the_highlights(gimp):
    exposed = result(gimp, "exposed")
    assert exposed.dtype == np.float32 and 0.9 < exposed.max() < 1.1
    np.testing.assert_allclose(exposed * 1000 / exposed.max(), SCENE, atol=1e-3)


def test_a_mosaic_becomes_a_colour_image(gimp):
    assert_same(result(gimp, "mosaic")[::2, ::2, 0] * 256, SCENE[::2, ::2, 0])


@pytest.mark.parametrize("case, saying", [("wrong-rate", "wrap around at about 200"), ("linear-8", "8-bit linear"),
                                          ("wrong-option", 'preset is "quick"')])
def test_it_says_why_not(gimp, case, saying):
    folder, said = gimp
    assert saying in said and not (folder / f"{case}.tif").exists()
