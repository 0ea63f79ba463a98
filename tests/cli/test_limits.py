"""Input past each stated limit is refused by a program that has 1 GB of memory and one second of CPU time."""
import resource
import shutil
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

from program import hill, lines, refused, run, save_png

SIDE = 16385
PIXELS = "limit of 268435456 pixels"
PAGES = "limit of 65536 pages"


def capped(seconds=1):
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))


def png(side):
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT", b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)


def tiff(side=1, channels=1, pages=1):
    tags = {256: side, 257: side, 258: 8, 262: 1, 273: 0, 277: channels, 279: 1}
    page = struct.pack("<H", len(tags)) + b"".join(struct.pack("<HHII", tag, 4, 1, tags[tag]) for tag in tags)
    starts = [8 + number * (len(page) + 4) for number in range(1, pages)] + [0]
    return b"II*\0\x08\0\0\0" + b"".join(page + struct.pack("<I", start) for start in starts)


def exr(side=1, channels=1, parts=1):
    def attribute(name, kind, value):
        return name + b"\0" + kind + b"\0" + struct.pack("<I", len(value)) + value

    names = b"".join(b"c%d\0" % number + struct.pack("<4i", 2, 0, 1, 1) for number in range(channels)) + b"\0"
    header = attribute(b"channels", b"chlist", names) + attribute(
        b"dataWindow", b"box2i", struct.pack("<4i", 0, 0, side - 1, side - 1)) + b"\0"
    return b"\x76\x2f\x31\x01" + struct.pack("<I", 0x1002 if parts > 1 else 2) + header * parts + bytes(9)


def npy(*shape):
    header = repr({"descr": "|u1", "fortran_order": False, "shape": shape}).encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header


FILES = {
    "png pixels": (lambda: png(SIDE), PIXELS),
    "tiff pixels": (lambda: tiff(SIDE), PIXELS),
    "tiff channels": (lambda: tiff(channels=513), "513 channels"),
    "tiff pages": (lambda: tiff(pages=65537), PAGES),
    "exr pixels": (lambda: exr(SIDE), PIXELS),
    "exr channels": (lambda: exr(channels=1025), "limit of 1024 channels"),
    "exr parts": (lambda: exr(parts=1025), "limit of 1024 parts"),
    "npy pixels": (lambda: npy(SIDE, SIDE), PIXELS),
    "npy channels": (lambda: npy(1, 8, 8, 5), "1 to 4 channels"),
    "npy pages": (lambda: npy(65537, 8, 8), PAGES),
    "pgm pixels": (lambda: b"P5 %d %d 255\n" % (SIDE, SIDE), PIXELS),
    "pgm pages": (lambda: b"P5 1 1 255\nx" * 65537, PAGES),
    "pfm pixels": (lambda: b"PF %d %d -1\n" % (SIDE, SIDE), PIXELS),
    "radiance pixels": (lambda: b"#?RADIANCE\n\n-Y %d +X %d\n" % (SIDE, SIDE), PIXELS),
}


@pytest.mark.parametrize("name", FILES)
def test_image_files(name):
    content, saying = FILES[name]
    Path("in").write_bytes(content())
    refused("in", "out.tif", "--lambda", 256, saying=[saying], preexec_fn=capped)


def test_an_exr_window_inside_another_attribute():
    run("convert", save_png("in.png", hill() % 256), "in.exr")
    before, name, after = Path("in.exr").read_bytes().partition(b"pixelAspectRatio\0float\0")
    window = b"dataWindow\0box2i\0" + struct.pack("<5i", 16, 0, 0, 5_600_000, 47)
    Path("in.exr").write_bytes(before + name + struct.pack("<i", 4 + len(window)) + after[4:8] + window + after[8:])
    refused("in.exr", "out.tif", saying=[PIXELS], preexec_fn=capped)


@pytest.mark.parametrize("size, saying", [(f"{SIDE}x{SIDE}", PIXELS), ("1x1", PAGES)])
def test_raw_frames(size, saying):
    Path("in.raw").write_bytes(bytes(65537))
    refused("in.raw", "out.tif", "--raw", size, "--bits", 8, saying=[saying], preexec_fn=capped)


@pytest.mark.parametrize("vertices, band, limit", [(1_000_001, 2, "1000000"), (200_000, 101, "at most 100 ")])
def test_graph_size(vertices, band, limit):
    Path("edges.csv").write_text("".join(f"{i},{i + 1}\n" for i in range(vertices - 1)))
    Path("samples.csv").write_text("0,0.5\n1,0.5\n2,0.5\n")
    # The size is known only once the million lines have been read.
    refused("graph", "edges.csv", "samples.csv", "out.csv", "--lambda", 1, "--band", band, saying=[limit],
            preexec_fn=lambda: capped(10))


def test_fold_depth():
    save_png("in.png", hill() % 256)
    np.save("anchors.npy", np.full((48, 64), 32768.0))
    refused("in.png", "out.exr", "--anchors", "anchors.npy", saying=["32767"], preexec_fn=capped)
    refused("in.png", "out.exr", "--max-fold", 32768, saying=["32767"], status=2, preexec_fn=capped)


def test_an_ordinary_image_fits_under_the_same_caps():
    run(save_png("in.png", hill() % 256), "out.exr", preexec_fn=capped)


def test_a_file_too_large_for_the_memory_fails_alone():
    def tightly_capped():
        resource.setrlimit(resource.RLIMIT_AS, (200_000 << 10,) * 2)

    save_png("a.png", hill() % 256)
    run("a.png", "o.exr", preexec_fn=tightly_capped)
    Path("in").mkdir()
    shutil.copy("a.png", "in")
    np.save("in/big.npy", np.zeros((5000, 5000), "u1"))
    shutil.copy("a.png", "in/c.png")
    found = lines("batch", "in", "-o", "out", status=1, preexec_fn=tightly_capped)
    assert [line["status"] for line in found] == ["done", "failed", "done"]
    assert found[1]["error"].startswith("in/big.npy: out of memory")
