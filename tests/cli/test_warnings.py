"""Warnings have codes, and messages name options as they are typed."""
import numpy as np
import pytest
import tifffile

from program import hill, lines, run, save_png


@pytest.fixture(autouse=True)
def inputs():
    grey = hill(channels=1)
    save_png("a.png", hill() % 256)
    save_png("bright.png", (grey + 120) % 256)
    save_png("shifted.png", hill(14000, channels=1) % 4096 << 4, 16)
    save_png("dim.png", hill(200, channels=1) << 4, 16)
    np.save("planes.npy", np.stack([grey % 256] * 3).astype("u1"))
    np.save("alpha.npy", np.dstack([grey % 256, grey // 4]).astype("u1"))
    np.save("holes.npy", np.where(grey > 900, np.nan, grey).astype("f4"))
    np.save("thirds.npy", (grey / 3).astype("f4"))
    np.savez("two.npz", image=(grey % 256).astype("u1"), gain=np.ones(2))
    tifffile.imwrite("white.tif", (grey % 256).astype("u1"), photometric="miniswhite")


@pytest.mark.parametrize("words, code", [
    ("a.png o.npy --lambda 400", "wrong-rate"),
    ("shifted.png o.npy", "left-aligned"),
    ("dim.png o.npy --bits 12", "alignment-open"),
    ("planes.npy o.npy", "pages-assumed"),
    ("alpha.npy o.npy", "alpha-assumed"),
    ("two.npz o.npy", "several-parts"),
    ("white.tif o.npy", "read-as-stored"),
    ("info white.tif", "read-as-stored"),
    ("fuse white.tif white.tif -o o.npy --lambda 256", "read-as-stored"),
    ("batch white.tif -o out", "read-as-stored"),
    ("convert alpha.npy o.pgm", "alpha-dropped"),
    ("convert holes.npy o.png", "not-finite"),
    ("convert thirds.npy o.exr --depth half", "rounded"),
    ("fold thirds.npy o.npy --lambda 4096", "nothing-folds"),
])
def test_codes(words, code):
    assert code in lines(*words.split())[0]["warning_codes"]


def test_a_sound_run_has_none():
    assert lines("a.png", "o.npy")[0]["warning_codes"] == []


def test_a_warning_names_flags():
    done = run("bright.png", "o.npy", "--json")
    for text in (done.stderr, done.stdout.decode()):
        assert "--dark-level" in text and "darkLevel" not in text


def test_an_error_names_flags_in_json_and_the_report_too():
    words = ("batch", "a.png", "-o", "out", "--lambda", 200, "--report", "report.html")
    error = lines(*words, status=1)[0]["error"]
    assert "--overshoot" in error and "`" not in error
    with open("report.html") as report:
        assert "--overshoot" in report.read()
