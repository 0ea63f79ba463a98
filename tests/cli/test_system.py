"""Descriptors, commits, reruns and names: the program as a Unix tool."""
import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from program import PROGRAM, assert_same, hill, lines, load, refused, run, save_png, snapshot


@pytest.fixture(autouse=True)
def folded_frame():
    save_png("a.png", hill() % 256)


def shell(line, status=0):
    done = subprocess.run(["bash", "-c", line], env={**os.environ, "U": PROGRAM}, capture_output=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done


def statuses(*words, **options):
    return {Path(line["input"]).stem: line.get("stale", line["status"])
            for line in lines("batch", "in", "-o", "out", "--skip-existing", *words, **options)}


@pytest.mark.parametrize("closed", ["2>&-", ">&-", "<&- >&- 2>&-"])
def test_closed_streams_leave_the_output_alone(closed):
    np.save("s.npy", np.stack([hill() % 256] * 2).astype("u1"))
    run("s.npy", "good.tif")
    shell(f'"$U" s.npy out.tif {closed}')
    assert Path("out.tif").read_bytes() == Path("good.tif").read_bytes()


@pytest.mark.parametrize("line", ["a.png - >&-", "a.png /dev/stdout >&-", "a.png o.exr --json >&-", "- o.exr <&-"])
def test_a_closed_stream_that_is_needed_is_an_error(line):
    assert b"Bad file descriptor" in shell(f'"$U" {line}', 1).stderr


@pytest.mark.parametrize("name, redirection", [("/dev/stdout", ">>"), ("/dev/fd/5", "5>>"), ("link", ">>")])
def test_a_named_descriptor_is_written_in_place(name, redirection):
    os.symlink("/proc/self/fd/1", "link")
    Path("log").write_bytes(b"KEEP")
    shell(f'"$U" a.png {name} --no-clobber {redirection} log')
    assert Path("log").read_bytes() == b"KEEP" + run("a.png", "-").stdout


def test_standard_input_is_read_from_its_position():
    Path("both").write_bytes(b"line\n" + Path("a.png").read_bytes())
    shell('{ read -r; "$U" /dev/stdin out.npy; } < both')
    assert_same(np.load("out.npy"), hill())


@pytest.mark.parametrize("line, status", [
    ("- a.png < a.png", 1), ("/dev/stdin a.png < a.png", 1), ("a.png - >> a.png", 1),
    ("convert - - < a.png 1<> a.png", 1), ("a.png /dev/stdout --json", 2), ("a.png - --folds /dev/stdout", 2),
])
def test_a_descriptor_is_the_file_behind_it(line, status):
    before = snapshot()
    shell(f'"$U" {line}', status)
    assert snapshot() == before


def test_pipes_that_do_not_block():
    values = np.arange(300 * 300.0).reshape(300, 300)
    np.save("big.npy", values)
    (source, feed), (drain, sink) = os.pipe(), os.pipe()
    os.set_blocking(source, False)
    os.set_blocking(sink, False)
    process = subprocess.Popen([PROGRAM, "convert", "-", "-"], stdin=source, stdout=sink)
    os.close(source)
    os.close(sink)
    time.sleep(0.3)
    with open(feed, "wb") as pipe:
        pipe.write(Path("big.npy").read_bytes())
    time.sleep(0.3)
    with open(drain, "rb") as pipe:
        assert pipe.read().endswith(values.tobytes())
    assert process.wait() == 0


@pytest.mark.parametrize("words, late", [
    (["pipe", "o.exr", "--folds", "z.png"], "o.exr"), (["pipe", "o.exr", "--folds", "z.png"], "z.png"),
    (["merge", "pipe", "a.png", "-o", "o.exr"], "o.exr"), (["fuse", "pipe", "--lambda", "256", "-o", "o.exr"], "o.exr"),
])
def test_no_clobber_holds_for_a_file_that_appears_late(words, late):
    os.mkfifo("pipe")
    process = subprocess.Popen([PROGRAM, *words, "--no-clobber"], stderr=subprocess.DEVNULL)
    with open("pipe", "wb") as pipe:
        Path(late).write_text("mine")
        pipe.write(Path("a.png").read_bytes())
    assert process.wait() == 1
    assert Path(late).read_text() == "mine" and sorted(snapshot()) == sorted(["a.png", late])


@pytest.mark.parametrize("line", [
    'ulimit -f 16; "$U" a.png o.npy --folds z.png --members m%d.png',
    '"$U" a.png - --folds z.png --confidence new.png > /dev/full',
    'ulimit -f 16; "$U" fold a.png o.npy --lambda 99.5 --depth double --truth z.png',
    '"$U" convert bad.npy z%d.png',
])
def test_a_failed_run_changes_nothing(line):
    np.save("bad.npy", np.stack([hill(), hill(), -hill()]))
    for name in ("z.png", "m1.png", "z0.png"):
        Path(name).write_text("old")
    before = snapshot()
    shell(line, 1)
    assert snapshot() == before


def test_more_pages_than_descriptors():
    np.save("s.npy", np.zeros((100, 2, 8), "u1"))
    shell('ulimit -n 40; "$U" convert s.npy p%d.png')
    assert len(snapshot()) == 102


def test_a_replaced_file_keeps_its_owner_and_mode():
    run("a.png", "o.exr")
    owner = (1234, 4321) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown("o.exr", *owner)
    os.chmod("o.exr", 0o640)
    run("a.png", "o.exr", "--folds", "z.png")
    status = os.stat("o.exr")
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (*owner, 0o640)
    assert sorted(snapshot()) == ["a.png", "o.exr", "z.png"]


def can_label():
    try:
        os.setxattr("a.png", "user.trial", b"")
        return True
    except OSError:
        return False


@pytest.mark.parametrize("suffix", ["exr", "png", "tif", "npy"])
def test_a_rerun_redoes_what_is_stale_and_says_why(suffix):
    if suffix == "npy" and not can_label():
        pytest.skip("this file system has no extended attributes")
    names = ["cut", "empty", "good", "newer", "swapped"]
    for name in names:
        save_png(f"in/{name}.png", hill() % 256)
    words = ["--format", suffix, "--preset", "fast"]
    assert set(statuses(*words).values()) == {"done"}
    os.truncate(f"out/cut.{suffix}", os.path.getsize(f"out/cut.{suffix}") // 2)
    os.truncate(f"out/empty.{suffix}", 0)
    os.utime(f"out/newer.{suffix}", (0, 0))
    os.utime(save_png("in/swapped.png", hill(700) % 256), (0, 0))
    found = statuses(*words)
    for name, reason in zip(names, ["unreadable", "empty", "skipped", "older than its input", "another input"]):
        assert reason in found[name]
    assert set(statuses(*words, "--lambda", 256, "--threads", 1).values()) == {"skipped"}
    assert "made without --black-level" in statuses(*words, "--black-level", 4)["good"]
    assert "made with --black-level 4" in run("batch", "in", "-o", "out", "--skip-existing", *words).stderr
    statuses(*words, "--mask", save_png("mask.png", hill() * 0 + 1))
    assert "another --mask" in statuses(*words, "--mask", save_png("mask.png", hill() > 5))["good"]


def test_outputs_that_were_copied_or_record_nothing():
    for name in "abc":
        save_png(f"in/{name}.png", hill() % 256)
    run("batch", "in", "-o", "made", "--black-level", 4)
    Path("out").mkdir()
    run("in/a.png", "out/a.exr")
    run("in/b.png", "out/b.exr", "--lambda", 300)
    shutil.copyfile("made/c.exr", "out/c.exr")
    Path("out/.a.exr.0.part").write_text("left by a killed run")
    assert statuses() == {"a": "skipped", "b": "out/b.exr: made with --lambda 300",
                          "c": "out/c.exr: made with --black-level 4"}
    assert len(snapshot("out")) == 3


def test_a_guessed_rate_does_not_drift():
    save_png("in/a.png", hill(800), 16)
    statuses()
    save_png("in/b.png", hill(9000) % 4096, 16)
    assert statuses() == {"a": "out/a.exr: made with --lambda 1024", "b": "done"}
    shutil.rmtree("in")
    save_png("in/c.png", hill(800), 16)
    assert "made with lambda 4096" in run("batch", "in", "-o", "out", "--skip-existing").stderr


def test_an_input_that_shrinks_fails_alone():
    Path("in").mkdir()
    with open("in/a.raw", "wb") as file:
        file.truncate(256 * 256 * 1100)
    Path("in/b.raw").write_bytes(bytes(256 * 256))
    words = "batch in -o out --raw 256x256 --bits 8 --format tif --threads 1".split()
    process = subprocess.Popen([PROGRAM, *words], stderr=subprocess.PIPE, text=True)
    while not list(Path("out").glob(".a.tif*")):
        assert process.poll() is None
        time.sleep(0.002)
    os.truncate("in/a.raw", 0)
    assert "in/a.raw: the file became shorter" in process.communicate()[1]
    assert process.returncode == 1 and os.listdir("out") == ["b.tif"]


def test_names_that_are_not_utf8_stay_distinct():
    names = [b"in/x\\udcfe.png", b"in/x\xc3\xa9.png", b"in/x\xed\xa0\x80.png", b"in/x\xfe.png", b"in/x\xff.png"]
    Path("in").mkdir()
    for name in names:
        shutil.copy(b"a.png", name)
    done = run("batch", "in", "-o", "out", "--json", "--report", "r.html", "--preset", "fast")
    assert sorted(os.fsencode(json.loads(line)["input"]) for line in done.stdout.decode().splitlines()) == names
    assert "x\\xfe.png" in Path("r.html").read_text("utf-8")


def test_patterns():
    np.save("s.npy", np.stack([hill(700), hill()]).astype("u2"))
    for name, words in {"f.####.png": [], "g.#.png": [], "p%03d.png": ["--page", 1]}.items():
        run("convert", "s.npy", name, *words)
    for name in ("one%02d.exr", "take#1.exr", "50%dark.exr"):
        run("a.png", name)
    assert sorted(snapshot()) == ["50%dark.exr", "a.png", "f.0000.png", "f.0001.png", "g.0.png", "g.1.png", "one00.exr",
                                  "p001.png", "s.npy", "take#1.exr"]
    run("batch", "f.####.png", "--frames", 1, "-o", "out")
    assert os.listdir("out") == ["f.0001.exr"]
    assert_same(load("out/f.0001.exr"), hill())


def test_a_dry_run_finds_what_the_run_does():
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:300])
    np.save("stack.npy", np.zeros((2, 8, 8), "u1"))
    save_png("wide.png", hill())
    save_png("small.png", hill(height=9) % 256)
    save_png("mask.png", hill() * 0 + 1)
    words = ["batch", "a.png", "missing.png", "cut.png", "stack.npy", "wide.png", "small.png", "-o", "out",
             "--lambda", 256, "--mask", "mask.png"]
    planned = lines(*words, "--dry-run", status=1)
    assert not Path("out").exists()
    assert [line["status"] for line in planned] == ["planned"] + ["failed"] * 5
    assert [line.get("error") for line in planned] == [line.get("error") for line in lines(*words, status=1)]
    refused("batch", "f.####.png", "-o", "out", "--dry-run", saying=["no file matches"])
    refused("batch", "a.png", "-o", "a.png/out", "--dry-run", saying=["cannot make this folder"])


def test_shards_keep_each_others_reports():
    for number in range(3):
        save_png(f"in/frame{number}.png", hill() % 256)
    for report in ("r.html", "r.html", "p%d.html"):
        words = [PROGRAM, "batch", "in", "-o", "out", "--report", report, "-q", "--shard"]
        assert [shard.wait() for shard in [subprocess.Popen([*words, f"{i}/3"]) for i in (1, 2, 3)]] == [0] * 3
        pages = [page.read_text() for page in Path().glob(report[0] + "*.html")]
        assert len(pages) == 3 and all(sum(f"frame{i}.png" in page for page in pages) == 1 for i in range(3))
