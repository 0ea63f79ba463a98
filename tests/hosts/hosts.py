"""Runs the real gegl program with the operation that was built beside the program."""
import os
import subprocess
from pathlib import Path

from program import PROGRAM

BUILD = Path(PROGRAM).parents[1]


def gegl(*words, folder=BUILD / "gegl"):
    own = subprocess.check_output(["pkg-config", "--variable=pluginsdir", "gegl-0.4"], text=True).strip()
    home = {name: os.getcwd() for name in ("XDG_CACHE_HOME", "XDG_DATA_HOME")}
    return subprocess.run(["gegl", *map(str, words)], capture_output=True, text=True, timeout=300, check=True,
                          env={**os.environ, **home, "GEGL_PATH": f"{own}:{folder}"})
