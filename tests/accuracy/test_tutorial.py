"""Runs the commands of docs/tutorial.md, and checks what it says of their results."""
import subprocess
import sys
from pathlib import Path

from program import PROGRAM, ROOT, lines


def test_the_tutorial(tmp_path):
    done = subprocess.run([sys.executable, ROOT / "tools/demo/tutorial.py", Path(PROGRAM).parent, tmp_path],
                          stderr=subprocess.PIPE, text=True)
    assert done.returncode == 0, done.stderr
    assert "long.npy: the result is doubtful" in done.stderr

    def wrong(result, truth="long-truth.png"):
        return lines("compare", tmp_path / result, tmp_path / truth)[0]["wrong_share"]

    assert wrong("easy.exr", "truth.png") < 0.01
    assert wrong("alone.exr") > wrong("level.exr") > 2 * wrong("merged.exr")
