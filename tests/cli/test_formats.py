import struct
import zlib
from pathlib import Path

import numpy as np
import png
import pytest
import tifffile

from program import assert_same, hill, lines, load, load_png, refused, run, save_png, shared


def noise(shape, dtype, top=None):
    random = np.random.RandomState(0)
    if np.dtype(dtype).kind == "f":
        return (random.standard_normal(shape) * 100).astype(dtype)
    limits = np.iinfo(dtype)
    return random.randint(max(limits.min, -2**40), top or min(limits.max, 2**40), shape).astype(dtype)


def chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def grey_png(width, height, rows, extra=b""):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 16, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + extra + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def true_codes(path):
    reader = png.Reader(bytes=path.read_bytes())
    width, height, rows, info = reader.read()
    codes = np.array(list(rows)).reshape(height, width, -1)
    depth = info["bitdepth"]
    if reader.colormap:
        codes, depth = np.array(reader.palette())[codes[..., 0]], 8
    for channel, bits in enumerate((reader.sbit or b"")[:1 if info["greyscale"] else 3]):
        codes[..., channel] >>= depth - bits
    return codes[..., 0] if codes.shape[2] == 1 else codes


def test_pngsuite():
    files = sorted(shared("formats/pngsuite").glob("*.png"))
    assert len(files) > 100
    for path in files:
        if path.name.startswith("x"):
            refused("convert", path, "out.png", saying=[path.name])
        else:
            run("convert", path, "out.png")
            assert_same(load_png("out.png"), true_codes(path))


def test_png_is_big_endian_and_ignores_gamma():
    Path("in").write_bytes(grey_png(2, 1, b"\0\x01\x02\xff\x00", chunk(b"gAMA", struct.pack(">I", 45455))))
    assert_same(load("in"), [[0x0102, 0xFF00]])


@pytest.mark.parametrize("bits", [10, 12])
def test_codes_in_a_16_bit_png(bits):
    codes = noise((9, 11), np.uint16, 2**bits)
    assert_same(load(save_png("sbit.png", codes, bits)), codes)
    assert lines("info", "sbit.png")[0]["lambda"] == [2**bits]
    assert_same(load("sbit.png", "--bits", 16), load_png("sbit.png"))
    assert_same(load(save_png("right.png", codes), "--bits", bits), codes)
    assert_same(load(save_png("left.png", codes << 16 - bits), "--bits", bits), codes)
    dark = codes % 8
    assert_same(load(save_png("dark.png", dark << 16 - bits, 16), "--bits", bits, "--bit-align", "left"), dark)
    refused("convert", "right.png", "out.npy", "--bits", 9, saying=["right.png", "more than 9 bits"])


def test_sbit_on_right_aligned_codes_is_not_believed():
    Path("in.png").write_bytes(grey_png(2, 1, b"\0\x0f\xff\x01\x23", chunk(b"sBIT", b"\x0c")))
    assert "sBIT" in run("convert", "in.png", "out.npy").stderr
    assert_same(np.load("out.npy"), [[0xFFF, 0x123]])


def test_png_text_survives_unfolding():
    texts = [(b"tEXt", b"Author\0caf\xe9"), (b"iTXt", b"Title\0\0\0ja\0\0" + "夕日".encode())]
    Path("in.png").write_bytes(grey_png(1, 1, b"\0\0\7", b"".join(chunk(*text) for text in texts)))
    run("in.png", "out.png")
    assert set(texts) <= set(png.Reader(bytes=Path("out.png").read_bytes()).chunks())


@pytest.mark.parametrize("dtype", ["u1", "i1", "<u2", ">u2", "i2", "u4", ">i4", "i8", "u8", "f2", ">f4", "f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_npy_types(dtype, order):
    values = noise((2, 5, 7, 3), dtype)
    np.save("in.npy", np.asarray(values, order=order))
    assert_same(load("in.npy"), values)


def test_npy_shapes():
    np.save("in.npy", np.array([True, False, True]))
    assert_same(load("in.npy"), [[1, 0, 1]])
    np.save("in.npy", noise((5, 7, 3), "u1"))
    run("convert", "in.npy", "out.png")
    assert_same(load_png("out.png"), np.load("in.npy"))
    np.save("in.npy", noise((3, 5, 7), "u1"))
    assert "channels last" in run("convert", "in.npy", "out.npy").stderr
    assert_same(np.load("out.npy"), np.load("in.npy"))


@pytest.mark.parametrize("array, saying", [
    (np.zeros((2, 2), complex), "c16"), (np.array([[None]]), "dtype"), (np.zeros(2, "u1,f4"), "record"),
    (np.zeros((0, 4)), "no pixels"), (np.zeros((1, 3, 8, 8)), "transpose"), (np.zeros([1] * 5), "dimensions"),
])
def test_npy_that_is_no_image(array, saying):
    np.save("in.npy", array)
    refused("convert", "in.npy", "out.exr", saying=["in.npy", saying])


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "f2", "f4", "f8"])
@pytest.mark.parametrize("layout", [
    {}, {"byteorder": ">", "rowsperstrip": 7}, {"tile": (16, 32), "compression": "zlib"}, {"bigtiff": True},
    {"planarconfig": "separate"},
])
def test_tiff_layouts(dtype, layout):
    values = noise((2, 21, 37, 3), dtype)
    stored = np.moveaxis(values, -1, 1) if "planarconfig" in layout else values
    tifffile.imwrite("in.tif", stored, photometric="rgb", **layout)
    assert_same(load("in.tif"), values)
    run("convert", "in.tif", "out.tiff")
    assert_same(tifffile.imread("out.tiff"), values)


def test_a_tiff_says_whether_a_channel_is_alpha():
    truth = hill()[..., :2]
    for meaning, last in (("unspecified", truth[..., 1]), ("unassalpha", truth[..., 1] % 256 / 255)):
        tifffile.imwrite("in.tif", (truth % 256).astype("u1"), photometric="minisblack", planarconfig="contig",
                         extrasamples=[meaning])
        run("in.tif", "out.npy")
        assert_same(np.load("out.npy"), np.dstack([truth[..., 0], last]).astype("f4"))


def test_long_png_text_is_kept_or_named():
    for length, kept in ((3_000_000, True), (70_000_000, False)):
        text = chunk(b"zTXt", b"Comment\0\0" + zlib.compress(b"x" * length, 1))
        Path("in.png").write_bytes(grey_png(1, 1, b"\0\0\7", text))
        assert ("text chunk is left out" in run("convert", "in.png", "out.png").stderr) != kept
        texts = [data for kind, data in png.Reader(bytes=Path("out.png").read_bytes()).chunks() if kind == b"zTXt"]
        assert [len(zlib.decompress(data[9:])) for data in texts] == [length] * kept


def test_an_index_past_the_palette():
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 2, 1, 8, 3, 0, 0, 0)) + chunk(b"PLTE", bytes(6))
    pixels = chunk(b"IDAT", zlib.compress(b"\0\1\2"))
    Path("in.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b""))
    refused("convert", "in.png", "out.npy", saying=["in.png", "index 2", "2 colours"])


@pytest.mark.parametrize("dtype, suffix", [
    ("f2", "npy"), ("f2", "tif"), ("f2", "exr"), ("u4", "npy"), ("u4", "tif"), ("u4", "exr"),
    ("i8", "tif"), ("u8", "npy"),
])
def test_convert_keeps_the_sample_type(dtype, suffix):
    values = noise((5, 7, 3), dtype)
    np.save("in.npy", values)
    assert run("convert", "in.npy", f"copy.{suffix}").stderr == ""
    back = load(f"copy.{suffix}")
    assert back.dtype == dtype
    assert_same(back, values)


@pytest.mark.parametrize("largest, top, rate",
                         [(999, 1000, 1000), (1023, 1024, 1024), (1024, 1024, 1024), (199, 200, 200)])
def test_the_largest_value_of_a_pgm_tells_the_rate(largest, top, rate):
    truth = hill(3 * top, 1)
    codes = (truth % top).astype(">u2" if largest > 255 else "u1")
    Path("in.pgm").write_bytes(b"P5 64 48 %d\n" % largest + codes.tobytes())
    assert lines("in.pgm", "out.npy")[0]["lambda"] == [rate]
    assert_same(np.load("out.npy"), truth)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(save):
    stack, other = noise((2, 9, 8, 3), "u2"), noise((6, 7), "f4")
    save("in.npz", rate=256, other=other, frames=stack)
    assert "reading 'frames' of 3 parts" in run("convert", "in.npz", "out.npy").stderr
    assert_same(np.load("out.npy"), stack)
    assert_same(load("in.npz", "--part", "other"), other)
    refused("convert", "in.npz", "x.npy", "--part", "none", saying=["rate, other, frames"])
    damaged = bytearray(Path("in.npz").read_bytes())
    damaged[-400] ^= 1
    Path("in.npz").write_bytes(damaged)
    refused("convert", "in.npz", "x.npy", saying=["in.npz", "not a valid NPZ"])


def test_a_camera_format_gives_the_rate_and_the_mosaic():
    truth = hill(9000, 1)
    a, b = (truth.ravel() + 5)[::2] % 4096, (truth.ravel() + 5)[1::2] % 4096
    np.stack([a & 255, a >> 8 | (b & 15) << 4, b >> 4], 1).astype("u1").tofile("in.raw")
    refused("in.raw", "out.npy", "--raw", "64x48", "--bits", 12, saying=["Mono12p", "Mono12Packed", "--mipi"])
    Path("dark.pgm").write_bytes(b"P5 64 48 255\n" + b"\5" * truth.size)
    run("in.raw", "out.npy", "--raw", "64x48", "--pixel-format", "Mono12p", "--bits", 12, "--dark", "dark.pgm")
    assert_same(np.load("out.npy"), truth)
    [line] = lines("in.raw", "out.npy", "--raw", "64x48", "--pixel-format", "BayerGB12p", "--demosaic")
    assert line["channels"] == 3
    refused("in.raw", "x.npy", "--raw", "64x48", "--pixel-format", "YUV422", saying=["YUV422", "Mono8"], status=2)


def test_dwa_makes_no_infinity():
    edges = np.random.RandomState(0).randint(0, 2, (64, 64, 3)).astype("f4")
    np.save("in.npy", edges * 100000)
    refused("convert", "in.npy", "out.exr", "--compression", "dwaa", saying=["out.exr", "65504", "--scale"])
    run("convert", "in.npy", "out.exr", "--compression", "dwaa", "--scale", 0.16)
    assert np.isfinite(load("out.exr")).all()


def test_the_rate_survives_more_text_than_libpng_keeps():
    chunks = list(png.Reader(bytes=Path(save_png("in.png", hill() % 200)).read_bytes()).chunks())
    with open("in.png", "wb") as file:
        png.write_chunks(file, [chunks[0], *((b"tEXt", b"key%d\0text" % i) for i in range(250)), *chunks[1:]])
    assert "text chunks are read" in run("in.png", "out.png", "--lambda", 200).stderr
    assert lines("info", "out.png")[0]["lambda"] == [200]


def test_tiff_with_packed_bits_and_a_thumbnail():
    with tifffile.TiffWriter("in.tif") as file:
        file.write(np.zeros((1, 1), "u1"), subfiletype=1, metadata=None)
        file.write(np.array([[0x12, 0x34, 0x56]], "u1"), metadata=None)
    with tifffile.TiffFile("in.tif", mode="r+b") as file:
        file.pages[1].tags["BitsPerSample"].overwrite(12)
        file.pages[1].tags["ImageWidth"].overwrite(2)
    assert_same(load("in.tif"), [[0x123, 0x456]])


@pytest.mark.parametrize("content, values", [
    (b"P2 # comment\n2 2\n300\n0 1\n299 300\n", [[0, 1], [299, 300]]),
    (b"P3\r\n1 1\r\n255\r\n1 2 3", [[[1, 2, 3]]]),
    (b"P5\n2 1\n4095\n\x0a\x02\x00\x20", [[0x0A02, 0x20]]),
    (b"P5\r\n2 1\r\n255\r\n\x0a\x02", [[10, 2]]),
    (b"P6 1 1 255 \x01\x02\x03P6 1 1 255 \x04\x05\x06", [[[[1, 2, 3]]], [[[4, 5, 6]]]]),
    (b"Pf\n1 2\n-1.0\n" + struct.pack("<2f", 1.5, -2), [[-2], [1.5]]),
    (b"PF\n1 1\n1\n" + struct.pack(">3f", 1, 2, 3), [[[1, 2, 3]]]),
    (b"#?RADIANCE\nEXPOSURE=2\n\n+Y 2 +X 1\n\x80\x40\x20\x81\x80\0\0\x88", [[[64, 0, 0]], [[0.5, 0.25, 0.125]]]),
    (b"#?RGBE\n\n-Y 1 +X 3\n\x80\0\0\x81\1\1\1\2", [[[1, 0, 0]] * 3]),
    (b"#?RADIANCE\n\n+X 2 -Y 1\n\x80\0\0\x81\0\x80\0\x81", [[[1, 0, 0], [0, 1, 0]]]),
    (b"#?RADIANCE\n\n-Y 1 +X 8\n\2\2\0\x08\x88\x80\2\1\2\x86\3\x88\0\x88\x88",
     [[[128, 1, 0], [128, 2, 0]] + [[128, 3, 0]] * 6]),
])
def test_spelled_out_files(content, values):
    Path("in").write_bytes(content)
    assert_same(load("in"), values)


def test_written_bytes():
    np.save("in.npy", np.array([[[1, 2, 258]], [[4, 5, 6]]], "u2"))
    for name in ("out.ppm", "out.pfm", "out.hdr"):
        run("convert", "in.npy", name)
    assert Path("out.ppm").read_bytes() == b"P6\n1 2\n65535\n" + struct.pack(">6H", 1, 2, 258, 4, 5, 6)
    assert Path("out.pfm").read_bytes() == b"PF\n1 2\n-1.0\n" + struct.pack("<6f", 4, 5, 6, 1, 2, 258)
    assert Path("out.hdr").read_bytes().endswith(b"\n\n-Y 2 +X 1\n\0\1\x81\x89\x80\xa0\xc0\x83")


@pytest.mark.parametrize("content, options, values", [
    (b"\1\2\3\4", "2x2 --bits 8", [[1, 2], [3, 4]]),
    (b"\1\2\3\4", "1x2 --bits 12", [[0x201], [0x403]]),
    (b"\1\2\3\4", "1x2 --bits 12 --endian big", [[0x102], [0x304]]),
    (b"\1\2\3\4", "1x2 --bits 8 --stride 2", [[1], [3]]),
    (b"\1\2\3\4\5\6\7\x08\x09\x0a", "5x1 --bits 8", [[[1, 2, 3, 4, 5]], [[6, 7, 8, 9, 10]]]),
    (struct.pack("<f", 0.25), "1x1 --bits 32", [[0.25]]),
    (b"P5", "2x1 --bits 8", [[80, 53]]),
    (b"\x01\x02\x03\xff\xe4", "4x1 --bits 10 --mipi", [[4, 9, 14, 1023]]),
    (b"\x12\xab\xc3\0", "2x1 --bits 12 --mipi --stride 4", [[0x123, 0xABC]]),
    (b"\1\2\3\4\x81\x30\x10", "4x1 --bits 14 --mipi", [[65, 130, 195, 260]]),
    (b"\x23\xc1\xab", "2x1 --pixel-format Mono12p", [[0x123, 0xABC]]),
    (b"\x12\xc3\xab", "2x1 --pixel-format mono12packed", [[0x123, 0xABC]]),
    (b"\x12\x31\xab", "2x1 --pixel-format BayerRG10Packed", [[0x49, 0x2AF]]),
    (b"\x01\x08\x30\xc0\xff", "2x2 --pixel-format Mono10p", [[1, 2], [3, 1023]]),
    (b"\x01\x08\0\x03\xfc\x0f", "2x2 --pixel-format Mono10p --stride 3", [[1, 2], [3, 1023]]),
    (b"\1\2\3", "1x1 --pixel-format bgr24", [[[3, 2, 1]]]),
    (b"\1\2\3\4\5\6", "1x1 --pixel-format rgb48be", [[[0x102, 0x304, 0x506]]]),
])
def test_raw_frames(content, options, values):
    Path("in.raw").write_bytes(content)
    assert_same(load("in.raw", "--raw", *options.split()), values)


@pytest.mark.parametrize("content, options, saying", [
    (b"", "", "empty"),
    (b"hello", "", "--raw"),
    (b"\xff\xd8\xff\xe0\0\x10JFIF", "", "JPEG is refused: its lossy compression"),
    (grey_png(60000, 60000, b""), "", "past the limit"),
    (grey_png(16000, 16000, b""), "", "cut short"),
    (b"P5 99999 99999 255 ", "", "past the limit"),
    (b"P5 2 1 255 abc", "", "do not match"),
    (b"P5 1 1 1023 \xff\x03", "", "big-endian"),
    (b"P2 1 1 255 1.5", "", "'1.5'"),
    (b"#?RADIANCE\n\n-Y 99999 +X 99999\n", "", "past the limit"),
    (b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n", "", "xyze"),
    (b"\x93NUMPY\1\0\x3d\0{'descr':'<u2','fortran_order':False,'shape':(99999,99999)}  ", "", "past the limit"),
    (b"12345", "--raw 2x1 --bits 16", "has 5 bytes"),
    (b"1234", "--raw 2x1", "--bits"),
    (b"\1\xff\1\xff", "--raw 2x1 --bits 10", "byte order"),
])
def test_bad_files(content, options, saying):
    Path("bad.png").write_bytes(content)
    refused("bad.png", "out.exr", *options.split(), saying=["bad.png", saying])


@pytest.mark.parametrize("suffix, options", [("exr", ["--compression", "dwaa"]), ("hdr", [])])
def test_lossy_input_gets_a_warning(suffix, options):
    run("convert", save_png("in.png", hill(100)), f"lossy.{suffix}", *options)
    assert "saved lossily" in run(f"lossy.{suffix}", "out.exr", "--lambda", 256).stderr
    run("convert", f"lossy.{suffix}", "copy.tif")
    assert "saved lossily" in run("copy.tif", "out.exr", "--lambda", 256).stderr


def test_parts_of_an_exr():
    ball = shared("formats/exr/Beachball_multipart.0001.exr")
    [facts] = lines("info", ball)
    assert {"rgba_right", "rgba_left"} <= set(facts["parts"])
    assert "--part" in run("convert", ball, "first.npy").stderr
    assert (load(ball, "--part", "rgba_left") != np.load("first.npy")).any()
    assert load(ball, "--part", "whitebarmask_left").ndim == 2
    refused("convert", ball, "out.exr", "--part", "middle", saying=["middle", "rgba_left"])
