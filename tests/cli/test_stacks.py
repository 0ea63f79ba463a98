"""Stacks, axes, tags and no-data marks, as microscopes and GIS tools save them."""
import os
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile

from program import assert_same, hill, lines, load, refused, run, save_png

GEO_TAGS = [(33550, "d", 3, (30, 30.5, 0), True), (33922, "d", 6, (0, 0, 0, 440720.25, 3751320, 0), True),
            (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 26711), True), (34737, "s", 0, "NAD27 / UTM 11N|", True)]


def grey(peak, shift=0):
    return hill(peak, 1, shift=shift)


def film(*shape, peak=900):
    return np.reshape([grey(peak - 40 * i, i) for i in range(np.prod(shape))], (*shape, 48, 64))


def folded(truth):
    return (truth % 256).astype("u1")


@pytest.mark.parametrize("how", [
    {"imagej": True, "truncate": True}, {"imagej": True, "truncate": True, "byteorder": ">"},
    {"truncate": True}, {"truncate": True, "rowsperstrip": 5, "bigtiff": True},
    {"volumetric": True}, {"volumetric": True, "tile": (2, 16, 32), "compression": "zlib"},
    {"volumetric": True, "tile": (3, 32, 48), "byteorder": ">"},
])
def test_a_stack_held_in_one_page(how):
    values = film(5).astype("u2")
    tifffile.imwrite("in.tif", values, photometric="minisblack", **how)
    assert len(tifffile.TiffFile("in.tif").pages) == 1
    assert_same(load("in.tif"), values)
    assert_same(load("in.tif", "--page", 3), values[3])


def test_a_metamorph_stack():
    values = film(3).astype("<u2")
    end = 8 + values.nbytes
    tags = [(256, 4, 1, 64), (257, 4, 1, 48), (258, 3, 1, 16), (262, 3, 1, 1), (273, 4, 1, 8),
            (279, 4, 1, values[0].nbytes), (33629, 5, 3, end)]
    directory = struct.pack("<H", len(tags)) + b"".join(struct.pack("<HHII", *tag) for tag in tags) + bytes(4)
    Path("in").mkdir()
    Path("in/a.stk").write_bytes(b"II*\0" + struct.pack("<I", end + 72) + values.tobytes() + b"\1" * 72 + directory)
    assert_same(load("in/a.stk"), values)
    assert len(lines("batch", "in", "-o", "out", "--format", "tif", "--preset", "fast")) == 3


def test_a_stack_past_4_gb():
    side, pages = 1024, 2100
    tifffile.imwrite("in.tif", np.zeros((side, side), "u2"), metadata=None,
                     description=f"ImageJ=1.54f\nimages={pages}\n")
    refused("convert", "in.tif", "out.npy", saying=["in.tif", "2100 pages", "cut short"])
    last = np.arange(side * side).reshape(side, side).astype("u2")
    start = tifffile.TiffFile("in.tif").pages[0].dataoffsets[0]
    try:
        with open("in.tif", "r+b") as file:
            file.seek(start + (pages - 1) * last.nbytes)
            file.write(last.tobytes())
        assert_same(load("in.tif", "--page", pages - 1), last)
    finally:
        Path("in.tif").unlink()


@pytest.mark.parametrize("axes, how", [
    ("TCYX", {"imagej": True}), ("ZCYX", {"imagej": True, "truncate": True}), ("CTYX", {"ome": True}),
    ("TZYX", {"ome": True}), ("CTYX", {}),
])
def test_axes_survive_and_each_channel_is_a_film(axes, how):
    truth = film(3, 2)
    tifffile.imwrite("in.tif", folded(truth), photometric="minisblack", metadata={"axes": axes}, **how)
    run("in.tif", "out.tif", "--folds", "z.tif", "--preset", "fast")
    for name, values in (("out.tif", truth), ("z.tif", truth // 256)):
        series = tifffile.TiffFile(name).series[0]
        assert series.axes == axes
        assert_same(series.asarray(), values)
    assert lines("info", "out.tif", "--page", 5)[0]["lambda"] == [256]

    run("in.tif", "together.tif", "--sequence", "--confidence", "sure.tif")
    one = np.s_[1] if axes[0] == "C" else np.s_[:, 1]
    np.save("one.npy", folded(truth)[one])
    run("one.npy", "alone.npy", "--sequence", "--confidence", "sure.npy")
    assert_same(tifffile.imread("sure.tif")[one], np.load("sure.npy"))


@pytest.mark.parametrize("words", [[], ["--page", 1]])
def test_pixel_size_survives(words):
    codes = folded(film(2, 2))
    tifffile.imwrite("j.tif", codes, imagej=True, resolution=(4, 8),
                     metadata={"axes": "ZCYX", "unit": "um", "spacing": 0.75, "max": 255})
    run("j.tif", "out.tif", *words)
    with tifffile.TiffFile("out.tif") as file:
        assert file.imagej_metadata["unit"] == "um" and file.imagej_metadata["spacing"] == 0.75
        assert "max" not in file.imagej_metadata
        assert file.pages[0].resolution == (4, 8)
        assert file.asarray().ndim == (2 if words else 4)
    tifffile.imwrite("o.ome.tif", codes, metadata={"axes": "ZCYX", "PhysicalSizeX": 0.25, "PhysicalSizeXUnit": "µm"})
    run("o.ome.tif", "out.ome.tif", *words)
    with tifffile.TiffFile("out.ome.tif") as file:
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
        assert (pixels["PhysicalSizeX"], pixels["PhysicalSizeXUnit"], pixels["Type"]) == (0.25, "µm", "float")
        assert file.asarray().ndim == (2 if words else 4)


def test_georeferencing_and_associated_alpha_survive():
    metadata = '<GDALMetadata><Item name="STATISTICS_MAXIMUM">255</Item><Item name="UNIT">rad</Item></GDALMetadata>'
    rgba = np.dstack([folded(hill()), np.full((48, 64), 255, "u1")])
    tifffile.imwrite("in.tif", rgba, extrasamples=["assocalpha"],
                     extratags=[*GEO_TAGS, (42112, "s", 0, metadata, True)])
    run("in.tif", "out.tif", "--confidence", "sure.tif")
    for name in ("out.tif", "sure.tif"):
        tags = tifffile.TiffFile(name).pages[0].tags
        assert [tags[tag[0]].value for tag in GEO_TAGS] == [tag[3] for tag in GEO_TAGS]
        assert "UNIT" in tags[42112].value and "STATISTICS" not in tags[42112].value
    assert tifffile.TiffFile("out.tif").pages[0].extrasamples == (1,)
    assert "premultiplied" in run("convert", "in.tif", "out.png").stderr


@pytest.mark.parametrize("dtype, mark, text", [
    ("f4", 0, "0"), ("f4", -9999, " -9999 "), ("f4", np.nan, "nan"), ("f4", np.finfo("f4").min, "-3.40282e+38"),
    ("f8", -99.9, "-99.9"), ("u2", 65535, "65535"), ("i2", -32768, "-32768"), ("u1", 255, "255"),
    ("u4", 2**32 - 1, "4294967295"), ("f4", -np.inf, "-1.#INF"),
])
def test_no_data_is_a_mask(dtype, mark, text):
    truth = grey(900).astype(float)
    truth += np.isin(truth % 256, (0, 255)) * 2
    codes = (truth % 256).astype(dtype)
    codes[:30, 30:34], truth[:30, 30:34] = mark, np.nan
    tifffile.imwrite("in.tif", codes, extratags=[(42113, "s", 0, text, True)])
    run("in.tif", "out.tif", *(["--lambda", 256] if dtype[0] == "f" else []))
    assert_same(tifffile.imread("out.tif"), truth)
    assert tifffile.TiffFile("out.tif").pages[0].tags[42113].value == "nan"
    run("convert", "in.tif", "copy.tif")
    assert tifffile.imread("copy.tif").dtype == dtype
    np.testing.assert_allclose(tifffile.imread("copy.tif"), codes, rtol=1e-5)
    assert_same(np.isnan(load("copy.tif")), np.isnan(truth))


@pytest.mark.parametrize("empty, words", [(0, []), (1, ["--sequence"]), (2, ["--fill"])])
def test_a_page_without_data_does_not_stop_the_others(empty, words):
    truth = film(3).astype(float)
    codes = folded(truth).astype("u2")
    codes[empty], truth[empty] = 65535, np.nan
    tifffile.imwrite("in.tif", codes, photometric="minisblack", extratags=[(42113, "s", 0, "65535", True)])
    found = lines("in.tif", "out.npy", "--folds", "z.npy", "--preview", "p%d.png", *words)
    assert [line["warning_codes"] for line in found] == [["page-empty"] * (page == empty) for page in range(3)]
    assert_same(np.load("out.npy"), truth)
    assert_same(np.load("z.npy"), truth // 256)
    for more in (["--dry-run"], ["--report", "report.html"]):
        run("batch", "in.tif", "-o", "out", "--format", "tif", *more)


def test_no_data_in_a_mask_page_and_in_anchors():
    hole = np.zeros((48, 64), bool)
    hole[5:9, 7:20] = True
    with tifffile.TiffWriter("in.tif") as file:
        file.write(folded(grey(900)), metadata=None)
        file.write(~hole, subfiletype=4, photometric=4, metadata=None)
    tifffile.imwrite("z.tif", np.where(hole, 99, grey(900) // 256 + 1).astype("u1"),
                     extratags=[(42113, "s", 0, "99", True)])
    run("in.tif", "out.npy", "--anchors", "z.tif")
    assert_same(np.load("out.npy"), np.where(hole, np.nan, grey(900)))


@pytest.mark.parametrize("planes", [2, 4])
def test_planes_that_are_folded_are_no_alpha(planes):
    truth = np.moveaxis(film(2, planes), 1, -1)
    np.save("in.npy", folded(truth))
    assert f"plane 2 of {planes}" in run("in.npy", "out.npy").stderr
    assert_same(np.load("out.npy"), truth)
    np.save("dark.npy", np.broadcast_to(np.arange(planes, dtype="u1"), truth.shape[1:]))
    np.save("lit.npy", folded(truth + np.arange(planes)))
    run("lit.npy", "out.tif", "--dark", "dark.npy")
    assert_same(tifffile.imread("out.tif"), truth)
    run("in.npy", "out.npy", "--alpha", "yes")
    assert_same(np.load("out.npy")[..., -1], (folded(truth)[..., -1] / 255).astype("f4"))


@pytest.mark.parametrize("planes", [2, 3, 4])
def test_the_option_overrules_a_file_that_says_alpha(planes):
    truth = np.moveaxis(film(planes), 0, -1)
    save_png("in.png", folded(truth))
    run("convert", "in.png", "in.tif")
    for name in ("in.png", "in.tif"):
        run(name, "out.npy", "--alpha", "no")
        assert_same(np.load("out.npy"), truth)


def test_half_floats_on_request():
    np.save("in.npy", grey(900) / 8)
    run("convert", "in.npy", "out.tif", "--depth", "half")
    assert tifffile.imread("out.tif").dtype == "f2"
    assert_same(tifffile.imread("out.tif"), grey(900) / 8)


def test_alpha_stays_alpha():
    cut_out = np.clip(grey(3000) - 1000, 0, 255)
    noise = np.random.RandomState(0).randint(0, 256, (48, 64))
    for alpha in (cut_out, cut_out // 255 * 255, noise, noise * 0 + 255):
        np.save("in.npy", np.dstack([folded(hill()), alpha.astype("u1")]))
        assert ("taken for alpha" in run("in.npy", "out.npy").stderr) == (np.ptp(alpha) > 0)
        assert_same(np.load("out.npy"), np.dstack([hill(), alpha / 255]).astype("f4"))


@pytest.mark.parametrize("layout", ["contig", "separate"])
def test_bands_of_a_tiff(layout):
    truth = film(6) if layout == "separate" else np.moveaxis(film(6), 0, -1)
    tifffile.imwrite("in.tif", folded(truth), photometric="minisblack", planarconfig=layout)
    run("in.tif", "out.tif", "--preset", "fast")
    assert_same(tifffile.imread("out.tif"), np.moveaxis(film(6), 0, -1))


@pytest.mark.parametrize("shape", [(3,), (1,), (4,), (2, 3), (2, 5)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_channels_first(shape, order):
    truth = film(*shape)
    np.save("in.npy", np.asarray(folded(truth), order=order))
    run("in.npy", "out.npy", "--channels-first", "--preset", "fast")
    assert_same(np.load("out.npy"), truth)
    if shape == (3,):
        run("convert", "in.npy", "out.tif", "--channels-first")
        assert_same(tifffile.imread("out.tif"), np.moveaxis(folded(truth), 0, -1))


@pytest.mark.parametrize("dark_page", [0, 2])
def test_one_bit_alignment_for_a_stack_a_batch_and_the_dark_frame(dark_page):
    truth = np.stack([grey(200 if page == dark_page else 9000) for page in range(3)])
    codes = ((truth + 20) % 4096).astype("u2") << 4
    tifffile.imwrite("in.tif", codes, photometric="minisblack")
    np.save("dark.npy", np.full((48, 64), 20 << 4, "u2"))
    words = ["--bits", 12, "--dark", "dark.npy"]
    assert "warning" not in run("in.tif", "out.npy", *words).stderr
    assert_same(np.load("out.npy"), truth)
    assert lines("in.tif", "one.npy", "--page", dark_page, *words)[0]["left_aligned"]
    Path("in").mkdir()
    for page in range(3):
        tifffile.imwrite(f"in/{page}.tif", codes[page])
    for shard in (1, 2, 3):
        done = run("batch", "in", "-o", "out", "--format", "npy", "--shard", f"{shard}/3", *words)
        assert "left-aligned" in done.stderr
    assert_same([np.load(f"out/{page}.npy") for page in range(3)], truth)


@pytest.mark.parametrize("words", [[], ["--lambda", 1024], ["--bits", 10], ["--black-level", 32768]])
def test_codes_above_an_offset(words):
    truth = np.stack([grey(100), hill(3500, 1, shift=3)])
    np.save("in.npy", (truth % 1024 + 32768).astype("u2"))
    assert [line["lambda"] for line in lines("in.npy", "out.npy", *words)] == [[1024]] * 2
    assert_same(np.load("out.npy"), truth)


def test_signed_samples_of_imagej():
    values = grey(900) - 400
    tifffile.imwrite("in.tif", (values + 32768).astype("u2"), metadata=None,
                     description="ImageJ=1.53t\ncf=0\nc0=-32768.0\nc1=1.0\nvunit=Gray Value\n")
    run("convert", "in.tif", "out.tif")
    assert_same(tifffile.imread("out.tif"), values)
    assert_same(load("out.tif"), values)


def test_bits_that_a_tiff_states():
    dark = grey(300).astype("u2")
    tifffile.imwrite("a.ome.tif", dark, metadata={"SignificantBits": 12})
    tifffile.imwrite("b.tif", dark, extratags=[(281, "H", 1, 4095, True)])
    tifffile.imwrite("c.tif", dark * 20 + 1, extratags=[(281, "H", 1, 4095, True)])
    assert [line["lambda"] for line in lines("info", "a.ome.tif", "b.tif", "c.tif")] == [[4096], [4096], [8192]]


def test_listed_pages_past_4_gb_are_not_read_from_the_start_again():
    tifffile.imwrite("in.tif", np.zeros((2, 48, 64), "u1"), photometric="minisblack", metadata=None)
    with tifffile.TiffFile("in.tif", mode="r+b") as file:
        offsets = [page.dataoffsets for page in file.pages]
        for page, other in zip(file.pages, reversed(offsets)):
            page.tags["StripOffsets"].overwrite(other)
    run("info", "in.tif")
    os.truncate("in.tif", 5 << 30)
    assert "past 4 GiB" in run("info", "in.tif", status=1).stderr
    os.unlink("in.tif")
