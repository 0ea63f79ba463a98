import os
import select
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from program import PROGRAM, assert_same, hill, load_png, refused, run, save_png

GREY = ["live", "--raw", "64x48", "--pixel-format", "gray", "--preset", "fast"]


def film(count, channels=1):
    return np.stack([hill(900 - 20 * (i % 9), channels, shift=i % 5) for i in range(count)])


def codes(truth):
    return (truth % 256).astype("u1").tobytes()


def test_each_frame_leaves_before_the_next_arrives():
    process = subprocess.Popen([PROGRAM, *GREY], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    for frame in film(4):
        process.stdin.write(codes(frame))
        received = b""
        while len(received) < 2 * frame.size:
            assert select.select([process.stdout], [], [], 60)[0]
            received += process.stdout.read(2 * frame.size) or pytest.fail("the stream ended")
        assert_same(np.frombuffer(received, "<u2").reshape(frame.shape), frame)
    process.stdin.close()
    assert process.wait() == 0


def test_a_stream_that_ends_in_mid_frame_keeps_the_frames_before():
    truth = film(3)
    done = run(*GREY, input=codes(truth)[:-100], status=1)
    assert "mid-frame, after 2972 of 3072 bytes; 2 whole frames" in done.stderr
    assert done.stdout == truth[:2].astype("<u2").tobytes()
    assert "0 frames" in run(*GREY, input=b"").stderr


def test_a_frame_may_start_like_a_file():
    frame = b"\x89PNG\r\n\x1a\n" + codes(film(1))[8:]
    assert codes(np.frombuffer(run(*GREY, input=frame).stdout, "<u2")) == frame


@pytest.mark.parametrize("name, dtype, arrange", [
    ("rgb48le", "<u2", lambda rgb: rgb), ("rgbf32le", "<f4", lambda rgb: rgb),
    ("gbrpf32le", "<f4", lambda rgb: np.moveaxis(rgb[..., [1, 2, 0]], -1, 1)),
])
def test_output_formats(name, dtype, arrange):
    truth = film(2, 3)
    done = run(*GREY, "--pixel-format", "rgb24", "--output-format", name, input=codes(truth))
    assert done.stdout == arrange(truth).astype(dtype).tobytes()


def test_it_equals_the_main_job_and_says_once_what_it_clips():
    Path("in.raw").write_bytes(codes(film(4)))
    words = ["--raw", "64x48", "--bits", 8, "--sequence", "--black-level", 3]
    run("in.raw", "out.npy", *words)
    done = run("live", *words, "--output-format", "gray", input=codes(film(4)))
    assert done.stdout == np.load("out.npy").clip(0, 255).astype("u1").tobytes()
    assert done.stderr.count("clipped") == 1


@pytest.mark.parametrize("words, saying", [
    (["--bits", 8], "--raw"), (["--raw", "8x8"], "--bits"),
    (["--raw", "4x4", "--pixel-format", "gray16le"], "--lambda"),
    (["--raw", "4x4", "--pixel-format", "rgb24", "--output-format", "gray"], "colour"),
])
def test_wrong_usage(words, saying):
    refused("live", *words, input=bytes(96), saying=[saying], status=2)


def test_memory_is_flat_past_the_limit_of_a_stack(monkeypatch):
    # AddressSanitizer would hold freed blocks back.
    reuse = ":quarantine_size_mb=0:thread_local_quarantine_size_kb=0"
    monkeypatch.setenv("ASAN_OPTIONS", os.environ.get("ASAN_OPTIONS", "") + reuse)

    def peak(frames):
        Path("in.raw").write_bytes(bytes(range(16)) * frames)
        with open("in.raw") as source, open("out.raw", "w") as sink:
            process = subprocess.Popen(["/usr/bin/time", "-f", "%M", PROGRAM, *GREY, "--raw", "4x4", "--threads", "1"],
                                       stdin=source, stdout=sink, stderr=subprocess.PIPE)
            kilobytes = int(process.communicate()[1].split()[-1])
        assert os.path.getsize("out.raw") == 32 * frames
        return kilobytes

    assert peak(66000) < peak(100) + 4000


def test_large_frames_keep_their_order():
    truth = np.stack([hill(600 + 100 * frame, 1, 180, 240) for frame in range(5)])
    out = run(*GREY, "--raw", "240x180", input=(truth % 256).astype("u1").tobytes()).stdout
    assert_same(np.frombuffer(out, "<u2").reshape(truth.shape), truth)


def test_ffmpeg_on_both_ends():
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    truth = film(5, 3)
    for number, frame in enumerate(truth):
        save_png(f"in{number}.png", frame % 256)
    source = 'ffmpeg -v error -i in%d.png -f rawvideo -pix_fmt rgb24 - | "$0" live --raw 64x48 --pixel-format rgb24'
    sink = "| ffmpeg -v error -f rawvideo -video_size 64x48 -pixel_format"
    for line in (f"{source} {sink} rgb48le -i - out%d.png", f"{source} --tone-map {sink} rgb24 -i - look%d.png"):
        subprocess.run(["bash", "-o", "pipefail", "-c", line, PROGRAM], check=True, stdin=subprocess.DEVNULL,
                       timeout=120)
    assert_same([load_png(f"out{number + 1}.png") for number in range(5)], truth)
    red = load_png("look5.png")[..., 0].ravel().astype(int)[np.argsort(truth[4, ..., 0].ravel())]
    assert red[-1] > 200 and np.corrcoef(red, np.arange(red.size))[0, 1] > 0.8
