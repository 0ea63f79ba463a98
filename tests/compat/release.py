"""What a release of the program stores and accepts. Run as a script with release 0.1, it wrote data/:

    UNFOLD_PROGRAM=path/to/0.1/unfold PYTHONPATH=../cli python3 release.py

data/ is a promise, so add to it and never write it again with a later release. It also has 0.1's built-in weights, and
filter.yml, which 0.1's Filter::save() wrote.
"""
import hashlib
import json
import os
import re
from pathlib import Path

import numpy as np

from program import hill, lines, load, run

DATA = Path(__file__).resolve().parent / "data"
SCENE = hill(700, height=24, width=32)
COMMANDS = ["", "batch", "compare", "convert", "fold", "fuse", "graph", "info", "merge", "plan", "series"]

#: Each writes into data/.
STORES = [
    *(f"fold scene.npy folded.{suffix} --lambda 200,230,256" for suffix in ("png", "exr", "tif", "ppm", "npy")),
    "fold grey.npy folded.pgm --lambda 200",
    "fold grey.npy folded.pfm --lambda 200",
    "convert folded.png folded.hdr",
    "convert folded.png half.exr --depth half --scale 1",
    "convert folded.png lossy.exr --compression pxr24",
    "convert folded.pgm eight-bits.png --bits 8 --depth 16",
    "fold frames.npy stack.tif --lambda 200",
    "folded.png unfolded.exr --folds folds.png --confidence confidence.png",
    "folded.png unfolded.png --folds folds.exr",
    "plan plan.png --size 16x16 --band 0.1 --extra 0.3",
    "plan plan.csv --graph edges.csv --band 3 --extra 12",
]

#: Each prints JSON, and reads from data/.
JOBS = [
    "folded.png out.exr --preview p.png --members m%d.exr --epsilon 0.2,0.3,0.4",
    "folded.pgm out.exr --settings camera.ini",
    "stack.tif out.tif --sequence",
    "batch folded.png half.exr -o out --report report.html --dry-run",
    "batch folded.png -o out --report report.html",
    "merge folded.pgm folded.pfm -o out.exr --lambdas 200,200 --exposures 1,1",
    "fold scene.npy out.png --lambda 256 --gain 1 --clip 600 --read-noise 1 --seed 2 --truth truth.png",
    "compare unfolded.png confidence.png --error wrong.png",
    "fuse unfolded.png unfolded.exr -o out.exr --align --weights 1,2 --agreement a.png",
    "convert folded.exr out.png --tone-map",
    "info folded.exr",
    "plan out.csv --graph edges.csv --band 3 --extra 12",
    "plan out.png --size 8x8 --band 0.2 --extra 0.1",
    "graph edges.csv samples.csv out.csv --band 3 --lambda 1 --folds z.csv",
    "series stack.tif -o out.npy --band 0.3",
]


def signal_at(vertex):
    return 1.7 * np.cos((vertex + 0.5) * np.pi / 20)


def contents(name):
    """What the program reads from a file."""
    [info] = lines("info", name)
    digest = hashlib.sha256(np.ascontiguousarray(load(name), np.float64)).hexdigest()
    keys = ("format", "width", "height", "channels", "pages", "type", "counts", "bits", "lambda", "lambda_from", "loss")
    return {**{key: info[key] for key in keys}, "values": digest}


def flags(command, help_flag):
    text = run(*command.split(), help_flag).stdout.decode()
    return sorted({flag for pair in re.findall(r"^  (?:(-\w),)?(--[a-z0-9-]+)", text, re.M) for flag in pair if flag})


def keys(value, path=""):
    """Every path through a JSON value, with the kind of what is at its end."""
    if isinstance(value, dict) and path != ".header":
        return {key for name, part in value.items() for key in keys(part, f"{path}.{name}")}
    if isinstance(value, list):
        return {f"{path}: list"} | {key for part in value if isinstance(part, dict) for key in keys(part, path + "[]")}
    return {f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"}


def job_keys(job):
    return sorted(set().union(*map(keys, lines(*job.split()))))


def record():
    os.chdir(DATA)
    np.save("scene.npy", SCENE.astype(np.uint16))
    np.save("grey.npy", SCENE[..., 0].astype(np.uint16))
    np.save("frames.npy", np.stack([SCENE[..., 2], SCENE[..., 1]]).astype(np.uint16))
    Path("edges.csv").write_text("".join(f"v{i},v{i + 1}\n" for i in range(19)))
    Path("camera.ini").write_text('# The lab camera\nlambda = 200\npreset = best\nfill\nmask = "folded.pgm"  # alive\n')
    for store in STORES:
        run(*store.split())
    head, *rows = Path("plan.csv").read_text().splitlines()
    Path("samples.csv").write_text(
        f"{head},value\n" + "".join(f"{row},{signal_at(int(row.split(',')[0][1:])) % 1:.9f}\n" for row in rows))
    for name in ("grey.npy", "frames.npy"):
        os.remove(name)
    kept = set(DATA.iterdir())
    images = [path.name for path in sorted(kept) if re.fullmatch(r"\.(png|exr|tif|p.m|npy|hdr)", path.suffix)]
    promise = {"files": {name: contents(name) for name in images},
               "flags": {command: flags(command, "--help") for command in COMMANDS},
               "keys": {job: job_keys(job) for job in JOBS}}
    for path in sorted(set(DATA.rglob("*")) - kept, reverse=True):
        path.rmdir() if path.is_dir() else path.unlink()
    sections = (f'"{name}": {{\n' + ",\n".join(f" {json.dumps(key)}: {json.dumps(part[key])}" for key in part) + "}"
                for name, part in promise.items())
    Path("promise.json").write_text("{" + ",\n".join(sections) + "}\n")


if __name__ == "__main__":
    record()
