"""Checks the layers, and runs clang-format, clang-tidy, flake8 and mypy. `./run lint` installs them.

A source that clang-tidy found clean is remembered under $XDG_CACHE_HOME/unfold/tidy, by a hash of all that the
verdict depends on, so other checkouts of the same text skip it too.
"""
import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Optional

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "unfold" / "tidy"
LAYERS = ("core", "sensor", "evidence", "partition", "solve", "vote", "methods/auto", "methods/spectral",
          "methods/trace", "methods/graph", "methods/frames", "api")
PUBLIC_ONLY = ("cli/", "lib/include/", "samples/", "packaging/", "plugins/gegl/", "plugins/python/")


def output(command: list[str], folder: Path = ROOT) -> str:
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout


def project_files() -> list[Path]:
    names = output(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]).split("\0")
    return [ROOT / name for name in names if (ROOT / name).is_file()]


def tidy_key(entry: dict[str, str], tool: str) -> str:
    """A hash of the tool, its settings, the compiler's flags and every file that the source includes."""
    command = shlex.split(entry["command"])
    object_at = command.index("-o")
    del command[object_at:object_at + 2]
    rule = output([*command, "-M"], Path(entry["directory"]))
    digest = hashlib.sha256((tool + shlex.join(command).replace(str(ROOT), "")).encode())
    for name in shlex.split(rule.replace("\\\n", " "))[1:]:
        path = Path(entry["directory"], name)
        if path.is_relative_to(ROOT):
            digest.update(bytes(path.relative_to(ROOT)) + path.read_bytes())
        else:
            digest.update(f"{path} {path.stat().st_mtime_ns}".encode())
    return digest.hexdigest()


def tidy(entry: dict[str, str], tool: str) -> bool:
    try:
        stamp = CACHE / tidy_key(entry, tool)
    except subprocess.CalledProcessError:
        return False
    if stamp.exists():
        return True
    command = ["clang-tidy", "--quiet", "-p", str(BUILD), "--extra-arg=-Wno-unknown-warning-option", entry["file"]]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(done.stdout + done.stderr, flush=True)
        return False
    stamp.touch()
    return True


def check_tidy(sources: list[Path], jobs: int) -> bool:
    database = json.loads((BUILD / "compile_commands.json").read_text())
    entries = {Path(entry["file"]).resolve(): entry for entry in database}
    for source in sources:
        if source not in entries:
            print(f"{source.relative_to(ROOT)} is not in this build, so clang-tidy skips it")
    tool = output(["clang-tidy", "--version"]) + (ROOT / ".clang-tidy").read_text()
    CACHE.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(jobs) as pool:
        return all(list(pool.map(lambda source: tidy(entries[source], tool), filter(entries.__contains__, sources))))


def passes(command: list[str], files: list[Path]) -> bool:
    return subprocess.run([*command, *files], cwd=ROOT).returncode == 0


def check_types(files: list[Path]) -> bool:
    """One folder at a time, since scripts in different folders may share a name."""
    folders = sorted({file.parent for file in files})
    mypy = [sys.executable, "-m", "mypy", "--no-error-summary"]
    return all([passes(mypy, [file for file in files if file.parent == folder]) for folder in folders])


def layer_of(path: str) -> Optional[int]:
    return next((rank for rank, layer in enumerate(LAYERS) if path.startswith(layer + "/")), None)


def check_layers(files: list[Path]) -> bool:
    """A layer of lib/src includes only those before it, and the program and the hosts include none."""
    clean = True
    for file in files:
        name = file.relative_to(ROOT).as_posix()
        own = layer_of(name.removeprefix("lib/src/")) if name.startswith("lib/src/") else len(LAYERS)
        if own is None:
            print(f"{name}: its folder is not one of the layers of tools/lint.py")
            clean = False
            continue
        allowed = -1 if name.startswith(PUBLIC_ONLY) else own
        for header in re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE):
            rank = layer_of(header)
            if rank is not None and rank > allowed:
                print(f"{name}: may not include {header}; see docs/architecture.md")
                clean = False
    return clean


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="files or folders; the whole project by default")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    for path in args.files:
        if not path.exists():
            parser.error(f"{path} does not exist")
    chosen = [path.resolve() for path in args.files] or [ROOT]
    files = [file for file in project_files() if any(file.is_relative_to(path) for path in chosen)]
    cpp = [file for file in files if file.suffix in (".cpp", ".hpp", ".c", ".h")]
    sources = [file for file in cpp if file.suffix in (".cpp", ".c")]
    python = [file for file in files if file.suffix == ".py"]

    failed = False
    for name, subjects, check in (
        ("clang-format", cpp, lambda them: passes(["clang-format", "--dry-run", "--Werror"], them)),
        ("layers", cpp, check_layers),
        ("clang-tidy", sources, lambda them: check_tidy(them, args.jobs)),
        ("flake8", python, lambda them: passes([sys.executable, "-m", "flake8"], them)),
        ("mypy", [file for file in python if not file.is_relative_to(ROOT / "tests")], check_types),
    ):
        if subjects:
            clean = check(subjects)
            print(f"{name}: {len(subjects)} files, {'clean' if clean else 'FAILED'}", flush=True)
            failed = failed or not clean
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
