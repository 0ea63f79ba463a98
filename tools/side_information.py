"""Measures what each kind of side information buys, and prints the tables of docs/side-information.md."""
import argparse
import re
import resource
import subprocess
import tempfile
from pathlib import Path
from typing import Callable, NamedTuple

import cv2
import numpy as np

RATE = 256
SECOND_RATE = 211
STILL_SIDE = 384
FILM_SIDE = 256
FILM_FRAMES = 6
Rows = list[list[str]]


class Run(NamedTuple):
    wrong: np.ndarray
    seconds: float


class Program:
    """Runs the executable on arrays, through files."""

    def __init__(self, executable: Path, preset: str, folder: Path) -> None:
        self.executable = executable
        self.preset = preset
        self.folder = folder

    def save(self, name: str, array: np.ndarray) -> Path:
        path = self.folder / f"{name}.npy"
        np.save(path, array.astype(np.float32))
        return path

    def run(self, *words: object) -> np.ndarray:
        """Returns the file "out.npy", which the words must name as the output."""
        command = [str(word) for word in (self.executable.resolve(), *words)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        return np.load(self.folder / "out.npy")

    def read(self, path: Path) -> np.ndarray:
        return np.maximum(self.run("convert", path.resolve(), "out.npy")[..., :3], 0).astype(np.float64)

    def score(self, truth: np.ndarray, *words: object) -> Run:
        start = processor_seconds()
        result = self.run(*words, "--preset", self.preset, "--threads", 1)
        return Run(result != truth, processor_seconds() - start)

    def unfold(self, truth: np.ndarray, *words: object) -> Run:
        return self.score(truth, self.save("in", truth % RATE), "out.npy", "--lambda", RATE, *words)

    def with_anchors(self, truth: np.ndarray, share: float) -> Run:
        known = np.random.RandomState(1).random_sample(truth.shape[:2]) < share
        return self.unfold(truth, "--anchors", self.save("anchors", np.where(known[..., None], truth // RATE, np.nan)))

    def with_checkerboard(self, truth: np.ndarray) -> Run:
        rates = np.where(np.indices(truth.shape[:2]).sum(0) % 2, SECOND_RATE, RATE)
        return self.score(truth, self.save("in", truth % rates[..., None]), "out.npy",
                          "--lambda-map", self.save("map", rates))

    def merge(self, first: np.ndarray, second: np.ndarray, rate: int = RATE) -> Run:
        return self.score(first, "merge", self.save("a", first % RATE), self.save("b", second % rate),
                          "-o", "out.npy", "--lambdas", f"{RATE},{rate}")


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def exposed(scene: np.ndarray, percentile: float, level: float) -> np.ndarray:
    return scene * level / np.percentile(scene.max(2), percentile)


def behind_lens(scene: np.ndarray) -> np.ndarray:
    return np.minimum(exposed(cv2.GaussianBlur(scene, (0, 0), 0.6), 99.5, 8 * RATE), 200 * RATE)


def view_of(light: np.ndarray, side: int, right: float = 0, down: float = 0, degrees: float = 0) -> np.ndarray:
    """The middle of the scene, for a camera that has moved so far."""
    centre = np.array(light.shape[1::-1]) // 2
    matrix = cv2.getRotationMatrix2D(centre.tolist(), degrees, 1)
    matrix[:, 2] += np.array([right, down]) + side // 2 - centre
    return cv2.warpAffine(light, matrix, (side, side), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT).clip(0)


def noisy(clean: np.ndarray, seed: int) -> np.ndarray:
    noise = np.random.RandomState(seed).standard_normal(clean.shape) * np.sqrt(4 + 0.25 * clean)
    return np.maximum(np.round(clean + noise), 0)


def figure(percent: float) -> str:
    return "0" if percent == 0 else f"{percent:.2g}" if percent < 1 else f"{percent:.1f}"


def percent(shares: list[np.floating]) -> str:
    return figure(100 * float(np.mean(shares)))


def time_ratio(runs: list[Run], alone: list[Run]) -> str:
    return f"{sum(run.seconds for run in runs) / sum(run.seconds for run in alone):.1f}"


def still_cases(program: Program, scene: np.ndarray) -> dict[tuple[str, str], Callable[[], Run]]:
    deep = np.minimum(np.round(view_of(exposed(scene, 75, RATE), STILL_SIDE)), 4095)
    light = behind_lens(scene)
    still, shaken = view_of(light, STILL_SIDE), view_of(light, STILL_SIDE, 4.4, -3.3, 0.3)
    first = noisy(still, 1)
    return {
        ("12 bits", "None"): lambda: program.unfold(deep),
        ("12 bits", "Anchors at 5% of the pixels"): lambda: program.with_anchors(deep, 0.05),
        ("12 bits", "Rate 211 on a checkerboard"): lambda: program.with_checkerboard(deep),
        ("12 bits", "A second frame at rate 211"): lambda: program.merge(deep, deep, SECOND_RATE),
        ("Camera", "None"): lambda: program.unfold(first),
        ("Camera", "A second frame at rate 211"): lambda: program.merge(first, noisy(still, 2), SECOND_RATE),
        ("Camera", "A second frame at 1/4 exposure"): lambda: program.merge(first, noisy(still / 4, 2)),
        ("Camera", "A second frame at 1/8 exposure"): lambda: program.merge(first, noisy(still / 8, 2)),
        ("Camera", "A hand-held frame at 1/4 exposure"): lambda: program.merge(first, noisy(shaken / 4, 2)),
    }


def stills(program: Program, scenes: list[Path]) -> Rows:
    runs: dict[tuple[str, str], list[Run]] = {}
    for path in scenes:
        for name, case in still_cases(program, program.read(path)).items():
            runs.setdefault(name, []).append(case())
    rows = [["Sensor | Side information", "Wrong, mean %", "Worst scene %", "Time"]]
    for (sensor, side), each in runs.items():
        shares = [run.wrong.mean() for run in each]
        rows.append([f"{sensor} | {side}", percent(shares), percent([max(shares)]),
                     time_ratio(each, runs[sensor, "None"])])
    return rows


# The exposure of each frame.
FILMS: dict[str, Callable[[int], float]] = {
    "Steady exposure": lambda _: 1,
    "Every other frame at 1/4": lambda t: 1 if t % 2 else 0.25,
}


def films(program: Program, scenes: list[Path]) -> Rows:
    rows = [["Film", "Wrong alone %", "Wrong in sequence %", "Time"]]
    for name, exposure in FILMS.items():
        alone, together = [], []
        for path in scenes:
            light = behind_lens(program.read(path))
            truth = np.stack([noisy(exposure(t) * view_of(light, FILM_SIDE, 2.6 * t, 0.7 * t, 0.1 * t), t)
                              for t in range(FILM_FRAMES)])
            alone.append(program.unfold(truth))
            together.append(program.unfold(truth, "--sequence"))
        shares = [percent([run.wrong.mean() for run in runs]) for runs in (alone, together)]
        rows.append([name, *shares, time_ratio(together, alone)])
    return rows


def markdown(rows: Rows) -> str:
    lines = ["| " + " | ".join(row) + " |\n" for row in rows]
    return "".join([lines[0], "|" + "---|" * (lines[0].count("|") - 1) + "\n", *lines[1:]])


def with_rows(page: str, rows: Rows) -> str:
    """Replaces the figures in the page's rows of the same names."""
    for name, *figures in rows[1:]:
        row = "| " + " | ".join([name, *figures]) + " |"
        page, found = re.subn(rf"^\| {re.escape(name)} \|.*$", row, page, flags=re.MULTILINE)
        if found != 1:
            raise SystemExit(f"the page has {found} rows named {name}, but must have one")
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of linear colour images")
    parser.add_argument("--program", type=Path, default=Path("build/bin/unfold"))
    parser.add_argument("--preset", default="default")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="put the figures into this page as well")
    arguments = parser.parse_args()
    scenes = sorted(arguments.scenes.glob("*"))
    if not scenes:
        parser.error(f"{arguments.scenes} holds no scenes")
    with tempfile.TemporaryDirectory() as folder:
        program = Program(arguments.program, arguments.preset, Path(folder))
        for table in (stills, films):
            rows = table(program, scenes)
            print(markdown(rows), flush=True)
            if arguments.update:
                arguments.update.write_text(with_rows(arguments.update.read_text(), rows))


if __name__ == "__main__":
    main()
