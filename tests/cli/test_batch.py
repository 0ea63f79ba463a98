import json
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from program import PROGRAM, assert_same, hill, lines, load, load_png, on_terminal, refused, run, save_png, snapshot


def make_frames(numbers, name="in/f%04d.png"):
    for number in numbers:
        save_png(name % number, hill(600 + 10 * number) % 256)


def copies(count, folder, **size):
    first = save_png(f"{folder}/0.png", hill(**size) % 256)
    for number in range(1, count):
        shutil.copy(first, f"{folder}/{number}.png")


def test_folder_with_further_outputs():
    make_frames([1, 2, 3])
    make_frames([1], "in/deeper/g%d.PNG")
    Path("in/notes.txt").write_text("not an image")
    assert "3 files: 3 done" in run("batch", "in", "-o", "out").stderr
    assert sorted(snapshot("out")) == ["f0001.exr", "f0002.exr", "f0003.exr"]
    assert_same(load("out/f0002.exr"), hill(620))

    for _ in range(2):
        assert len(lines("batch", "in", "-r", "-o", "in/out", "--format", "png", "--folds", "z", "--preview", "p")) == 4
    assert_same(load_png("in/out/deeper/g1.png"), hill(610))
    assert_same(load_png("z/deeper/g1.png"), hill(610) // 256 + 1)
    assert sorted(snapshot("p")) == sorted(snapshot("in/out"))


def test_patterns_globs_and_gaps():
    make_frames([2, 3, 4, 7, 9, 10], "in/f%d.png")
    done = run("batch", "in/f%d.png", "--frames", "3-11", "-o", "out")
    assert "4 frames missing: 5-6, 8, 11" in done.stderr
    assert sorted(snapshot("out")) == ["f10.exr", "f3.exr", "f4.exr", "f7.exr", "f9.exr"]
    assert "3 frames missing: 5-6, 8" in run("batch", "in", "-o", "out", "--dry-run").stderr
    inputs = [line["input"] for line in lines("batch", "in/f[19]*.png", "-o", "out")]
    assert inputs == ["in/f9.png", "in/f10.png"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_list_file(encoding):
    make_frames([1, 2], "in/é %d.png")
    Path("in/list.txt").write_bytes('# tonight\r\n"é 2.png"\r\n\r\né 1.png \r\n'.encode(encoding))
    outputs = [line["output"] for line in lines("batch", "--list", "in/list.txt", "-o", "out")]
    assert outputs == ["out/é 2.exr", "out/é 1.exr"]
    Path("in/list.txt").write_bytes("\né 1.png".encode("cp1252"))
    refused("batch", "--list", "in/list.txt", "-o", "out", saying=["list.txt: line 2", "UTF-8"])


@pytest.mark.parametrize("words, status, saying", [
    (["in", "other", "-o", "out"], 1, ["in/f0001.png", "other/f0001.tif", "out/f0001.exr"]),
    (["in/*.png", "-o", "in", "--format", "png"], 1, ["in/f0001.png", "input"]),
    (["in/*.exr", "-o", "out"], 1, ["no file matches"]),
    (["in/f%03d.png", "-o", "out"], 1, ["no file matches"]),
    ([".", "-o", "out"], 1, ["--recursive"]),
    (["in", "-o", "other/f0001.tif"], 1, ["cannot make this folder"]),
    (["in", "-o", "out", "--shard", "0/4"], 2, ["from 1 to 4"]),
    (["in", "-o", "out", "--frames", "1-2"], 2, ["pattern"]),
    (["in/f%04d.png", "-o", "out", "--frames", "9-2"], 2, ["--frames"]),
    (["in", "-o", "out", "--format", "jpg"], 2, [".jpg"]),
    (["in"], 2, ["--output"]),
])
def test_refused_before_any_work(words, status, saying):
    make_frames([1])
    make_frames([1], "other/f%04d.tif")
    refused("batch", *words, saying=saying, status=status)
    assert not Path("out").exists()


def test_a_bad_file_does_not_stop_the_rest():
    make_frames([1, 2, 3])
    Path("in/f0001.png").write_bytes(Path("in/f0001.png").read_bytes()[:200])
    Path("in/photo.jpg").write_bytes(b"\xff\xd8\xff\xe0")
    done = run("batch", "in", "-o", "out", "--json", status=1)
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result["status"] for result in results] == ["failed", "done", "done", "failed"]
    assert "cut short" in results[0]["error"] and "JPEG" in results[3]["error"]
    assert "4 files: 2 done, 0 skipped, 2 failed" in done.stderr
    assert sorted(snapshot("out")) == ["f0002.exr", "f0003.exr"]


def test_dry_run_and_skip_existing():
    make_frames([1, 2])
    assert run("batch", "in", "-o", "out", "--dry-run").stdout.splitlines()[1] == b"in/f0002.png -> out/f0002.exr"
    assert not Path("out").exists()
    Path("out").mkdir()
    run("in/f0001.png", "out/f0001.exr", "--compression", "none")
    kept = Path("out/f0001.exr").read_bytes()
    assert [line["status"] for line in lines("batch", "in", "-o", "out", "--skip-existing")] == ["skipped", "done"]
    run("batch", "in", "-o", "out", "--no-clobber", status=1)
    assert Path("out/f0001.exr").read_bytes() == kept


def test_shards_keep_one_rate_and_equal_the_whole():
    for number, peak in enumerate([200, 400, 3000, 300, 100]):
        save_png(f"in/{number}.png", hill(peak) % 1024, 16)
    assert [line["lambda"] for line in lines("batch", "in", "-o", "whole", "--threads", 1)] == [[1024]] * 5
    assert [len(lines("batch", "in", "-o", "parts", "--shard", f"{index}/3")) for index in (1, 2, 3)] == [1, 2, 2]
    assert snapshot("parts") == snapshot("whole")
    assert lines("batch", "in", "-o", "parts", "--shard", "1/9") == []


def test_a_file_with_another_rate_in_its_header_fails():
    Path("in").mkdir()
    for rate in (200, 250):
        run("fold", save_png("scene.png", hill()), f"in/at{rate}.png", "--lambda", rate)
    assert "other frames have 200" in lines("batch", "in", "-o", "out", status=1)[1]["error"]


def test_one_line_with_a_settings_file():
    Path("night").mkdir()
    stack = np.stack([hill(3000, 1), hill(2000, 1)])
    (stack % 1024).astype(">u2").tofile("night/burst.raw")
    Path("camera.ini").write_text("raw = 64x48\nbits = 10\nendian = big\noutput = out\n")
    assert "--format tif" in run("batch", "night", "--settings", "camera.ini", status=1).stderr
    run("batch", "night", "--settings", "camera.ini", "--format", "npy")
    assert_same(np.load("out/burst.npy"), stack)


def test_a_sequence_of_files_equals_that_of_a_stack():
    texture = np.random.RandomState(3).randint(0, 150, (48, 80, 3))
    film = np.stack([(hill(shift=-step) + texture[:, step:step + 64]) * (step + 1) // 4 for step in range(5)]) % 256
    np.save("film.npy", film.astype("u1"))
    run("film.npy", "stack.npy", "--sequence", "--threads", 1)
    for step, frame in enumerate(film):
        save_png(f"in/a/{step}.png", frame)
        save_png(f"in/b/{step}.png", frame)
    Path("in/a/2 broken.png").write_text("broken")
    words = ["batch", "in", "-r", "-o", "out", "--format", "npy", "--sequence", "--skip-existing"]
    for _ in range(2):
        run(*words, status=1)
        for folder in "ab":
            assert_same([np.load(f"out/{folder}/{step}.npy") for step in range(5)], np.load("stack.npy"))
        Path("out/b/4.npy").unlink()


def test_progress_bar_has_the_time_left():
    copies(30, "in", height=200, width=300)
    assert re.search(r"30 files \[#+\.*\] \d+%, \d+:\d\d left", on_terminal("batch", "in", "-o", "out"))


@pytest.mark.parametrize("how, extra", [(signal.SIGINT, []), (signal.SIGINT, ["--sequence"]), (signal.SIGKILL, [])])
def test_a_rerun_finishes_a_stopped_batch(how, extra):
    copies(40, "in", height=200, width=300)
    words = ["batch", "in", "-o", "out", "--preset", "fast", "--threads", "2", *extra]
    process = subprocess.Popen([PROGRAM, *words], stderr=subprocess.DEVNULL)
    while not Path("out/1.exr").exists():
        assert process.poll() is None
        time.sleep(0.001)
    process.send_signal(how)
    assert process.wait() == -how
    whole = Path("out/1.exr").read_bytes()
    left = snapshot("out")
    assert len(left) < 40
    assert all(content == whole for name, content in left.items() if how == signal.SIGINT or name[0] != ".")
    run(*words, "--skip-existing")
    assert snapshot("out") == {f"{number}.exr": whole for number in range(40)}


def test_a_file_of_another_depth_or_without_a_rate_fails():
    save_png("in/a.png", hill(3000) % 1024)
    save_png("in/b.png", hill() % 256)
    np.save("in/c.npy", hill() % 256 + 0.5)
    assert [line["status"] for line in lines("batch", "in", "-o", "out", status=1)] == ["done", "failed", "failed"]


def test_a_percent_sign_in_a_name_is_text():
    Path("in").mkdir()
    np.save("in/50%dark.npy", np.stack([hill() % 256] * 2).astype(np.uint8))
    run("batch", "in", "-o", "out", "--format", "npy")
    assert os.listdir("out") == ["50%dark.npy"]


def test_a_night_with_nothing_to_do_is_no_error_and_keeps_the_report():
    Path("in").mkdir()
    words = ["batch", "in", "-o", "out", "--skip-existing", "--report", "report.html"]
    run(*words)
    make_frames([1])
    run(*words)
    run(*words)
    assert "f0001.png" in Path("report.html").read_text()


def test_results_stay_out_of_a_folder_that_is_searched():
    make_frames([1])
    refused("batch", "in", "-o", "in", saying=["a rerun would take them for inputs"])
    run("batch", "in/*.png", "-o", "in")
