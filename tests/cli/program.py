"""Runs the real program, and reads and writes its files with other libraries than its own."""
import json
import os
import pty
import subprocess
from pathlib import Path

import numpy as np
import png
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.path.abspath(os.environ.get("UNFOLD_PROGRAM", ROOT / "build/bin/unfold"))


def run(*words, status=0, **options):
    done = subprocess.run([PROGRAM, *map(str, words)], capture_output=True, timeout=300, **options)
    done.stderr = done.stderr.decode(errors="replace")
    assert done.returncode == status, done.stderr
    return done


def lines(*words, **options):
    """The command's JSON, in which each warning must have a documented code."""
    rows = [json.loads(line) for line in run(*words, "--json", **options).stdout.splitlines()]
    manual = (ROOT / "docs/warnings.md").read_text()
    for row in rows:
        assert len(row.get("warning_codes", [])) == len(row.get("warnings", [])), row
        for code in row.get("warning_codes", []):
            assert f"| `{code}`" in manual, f"docs/warnings.md lacks {code}"
    return rows


def refused(*words, saying, status=1, **options):
    """The command fails with one line that has each text of `saying`, and leaves the folder as it was."""
    before = snapshot()
    message = run(*words, status=status, **options).stderr
    assert message.startswith("unfold: error: ") and message.count("\n") == 1, message
    for text in saying:
        assert text in message
    assert snapshot() == before


def on_terminal(*words):
    """What the command shows on standard error when that is a terminal."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen([PROGRAM, *words], stderr=theirs)
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError):
        while True:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert process.wait() == 0
    return shown.decode()


def snapshot(folder="."):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def shared(name):
    path = ROOT.parent / "shared/data" / name
    if not path.exists():
        pytest.skip(f"{path} is not there")
    return path


def hill(peak=1000, channels=3, height=48, width=64, shift=0):
    """A smooth RGB or grey scene in whole counts, with dark corners."""
    y, x = np.mgrid[:height, :width]
    bump = np.exp(-(((x - shift) / width - 0.5) ** 2 + (y / height - 0.5) ** 2) * 14)
    scene = np.stack([bump * peak * share for share in (1, 0.8, 0.6)[:channels]], -1)
    return np.round(scene if channels > 1 else scene[..., 0]).astype(np.int64)


def save_png(path, codes, bits=None):
    """With a `bits` that PNG does not have, the codes are left-aligned and an sBIT chunk says so."""
    planes = np.atleast_3d(codes)
    height, width, channels = planes.shape
    bits = bits or (8 if planes.max() < 256 else 16)
    writer = png.Writer(width, height, greyscale=channels < 3, alpha=channels % 2 == 0, bitdepth=bits)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with open(path, "wb") as file:
        writer.write(file, planes.reshape(height, -1).tolist())
    return path


def load_png(path):
    width, height, rows, info = png.Reader(bytes=Path(path).read_bytes()).read()
    pixels = np.array(list(rows), f"uint{max(8, info['bitdepth'])}").reshape(height, width, -1)
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels


def load(path, *options):
    """The values that the program reads from a file."""
    target = Path("loaded.npy")
    run("convert", path, target, *options)
    values = np.load(target)
    target.unlink()
    return values


def assert_same(actual, expected):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_array_equal(actual, expected)
