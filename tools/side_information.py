"""Measures what each kind of side information buys, and prints the tables of docs/side-information.md."""
import argparse
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Callable, Iterator

import numpy as np

RATE = 256
SECOND_RATE = 211
FILM_FRAMES = 8
FILM_WIDTH = 400
Rows = list[list[str]]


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

    def unfold(self, truth: np.ndarray, *words: object) -> np.ndarray:
        return self.run(self.save("in", truth % RATE), "out.npy", "--lambda", RATE, "--preset", self.preset, *words)

    def with_anchors(self, truth: np.ndarray, share: float) -> np.ndarray:
        known = np.random.RandomState(1).random_sample(truth.shape[:2]) < share
        return self.unfold(truth, "--anchors", self.save("anchors", np.where(known[..., None], truth // RATE, np.nan)))

    def with_map(self, truth: np.ndarray, rates: np.ndarray) -> np.ndarray:
        return self.run(self.save("in", truth % rates[..., None]), "out.npy", "--lambda-map", self.save("map", rates),
                        "--preset", self.preset)

    def merge(self, first: np.ndarray, second: np.ndarray, rate: int, exposure: float) -> np.ndarray:
        return self.run("merge", self.save("a", first % RATE), self.save("b", second % rate), "-o", "out.npy",
                        "--lambdas", f"{RATE},{rate}", "--exposures", f"1,{exposure}", "--preset", self.preset)


def exposed(scene: np.ndarray, percentile: float, level: float) -> np.ndarray:
    return scene * level / np.percentile(scene.max(2), percentile)


def counts(light: np.ndarray, bits: int) -> np.ndarray:
    return np.minimum(np.round(light), 2**bits - 1)


def noisy(clean: np.ndarray, seed: int) -> np.ndarray:
    noise = np.random.RandomState(seed).standard_normal(clean.shape) * np.sqrt(4 + 0.25 * clean)
    return np.maximum(np.round(clean + noise), 0)


def percent_wrong(result: np.ndarray, truth: np.ndarray) -> float:
    return 100 * float(np.mean(result != truth))


def figure(percent: float) -> str:
    return "0" if percent == 0 else f"{percent:.2g}" if percent < 1 else f"{percent:.1f}"


def still_cases(program: Program, scene: np.ndarray) -> dict[str, tuple[np.ndarray, Callable[[], np.ndarray]]]:
    """By the first cells of its row, each case's truth and the call that recovers it."""
    deep = counts(exposed(scene, 75, RATE), 12)
    shallow = counts(exposed(scene, 99.5, 4 * RATE - 1), 10)
    noisy_deep, noisy_shallow = noisy(deep, 2), noisy(shallow, 2)
    y, x = np.indices(deep.shape[:2])
    random = np.random.RandomState(1)
    scattered = random.random_sample(x.shape) < 0.05
    calibrated = np.round(RATE * (1 + 0.02 * random.standard_normal(x.shape)))

    def second_rate(where: np.ndarray) -> Callable[[], np.ndarray]:
        return lambda: program.with_map(deep, np.where(where, SECOND_RATE, RATE))

    return {
        "12 bits | None": (deep, lambda: program.unfold(deep)),
        "12 bits | Anchors at 0.1% of the pixels": (deep, lambda: program.with_anchors(deep, 0.001)),
        "12 bits | Anchors at 5% of the pixels": (deep, lambda: program.with_anchors(deep, 0.05)),
        "12 bits | Rate 211 on a checkerboard": (deep, second_rate((x + y) % 2 == 1)),
        "12 bits | Rate 211 on every other row": (deep, second_rate(y % 2 == 1)),
        "12 bits | Rate 211 at 5% of the pixels": (deep, second_rate(scattered)),
        "12 bits | Known rates that scatter by 2%": (deep, lambda: program.with_map(deep, calibrated)),
        "12 bits | A second frame at rate 211": (deep, lambda: program.merge(deep, deep, SECOND_RATE, 1)),
        "12 bits, noise | None": (noisy_deep, lambda: program.unfold(noisy_deep)),
        "12 bits, noise | A second frame at rate 211":
            (noisy_deep, lambda: program.merge(noisy_deep, noisy(deep, 3), SECOND_RATE, 1)),
        "12 bits, noise | A second frame at 1/4 exposure":
            (noisy_deep, lambda: program.merge(noisy_deep, noisy(deep / 4, 3), RATE, 1 / 4)),
        "10 bits, noise | None": (noisy_shallow, lambda: program.unfold(noisy_shallow)),
        "10 bits, noise | A second frame at 1/4 exposure":
            (noisy_shallow, lambda: program.merge(noisy_shallow, noisy(shallow / 4, 3), RATE, 1 / 4)),
    }


def stills(program: Program, scenes: list[Path], wanted: re.Pattern[str]) -> Rows:
    wrong: dict[str, list[float]] = {}
    for path in scenes:
        for name, (truth, recover) in still_cases(program, program.read(path)).items():
            if wanted.search(name):
                wrong.setdefault(name, []).append(percent_wrong(recover(), truth))
    rows = [[name, figure(float(np.mean(values))), figure(max(values))] for name, values in wrong.items()]
    return [["Scene | Side information", "Wrong, mean %", "Worst scene %"], *rows]


# Pixels to the right and down, and the factor on the exposure, from one frame to the next; and whether it is noisy.
FILMS = {
    "Pan by whole pixels": (3, 1, 1, False),
    "Pan by fractions of a pixel": (2.6, 0.7, 1, False),
    "Exposure ramp": (0, 0, 1.04, False),
    "Exposure ramp, noise": (0, 0, 1.04, True),
    "Pan by fractions and ramp down": (2.6, 0.7, 0.96, False),
}


def shrunk(scene: np.ndarray) -> np.ndarray:
    factor = -(-max(scene.shape[:2]) // FILM_WIDTH)
    height, width = (length // factor for length in scene.shape[:2])
    return scene[: height * factor, : width * factor].reshape(height, factor, width, factor, -1).mean((1, 3))


def frames_of(light: np.ndarray, right: float, down: float, ramp: float, noise: bool) -> Iterator[np.ndarray]:
    height, width = light.shape[0] - int(down * FILM_FRAMES) - 1, light.shape[1] - int(right * FILM_FRAMES) - 1
    for t in range(FILM_FRAMES):
        (x, across), (y, along) = ((int(speed * t), speed * t % 1) for speed in (right, down))
        view = light[y:, x:][: height + 1, : width + 1]
        view = (1 - along) * view[:-1] + along * view[1:]
        view = (1 - across) * view[:, :-1] + across * view[:, 1:]
        frame = counts(view * ramp ** (t - FILM_FRAMES / 2), 12)
        yield noisy(frame, t) if noise else frame


def percent_flickering(result: np.ndarray, truth: np.ndarray, right: float, down: float) -> float:
    """The share of the scene's points that are right in one frame and wrong in the next."""
    wrong = result != truth
    shares = []
    for t in range(1, len(wrong)):
        x, y = (round(speed * t) - round(speed * (t - 1)) for speed in (right, down))
        before = wrong[t - 1, y:, x:]
        shares.append(np.mean(wrong[t, : before.shape[0], : before.shape[1]] & ~before))
    return 100 * float(np.mean(shares))


def films(program: Program, scenes: list[Path], wanted: re.Pattern[str]) -> Rows:
    scores: dict[str, list[list[float]]] = {name: [] for name in FILMS if wanted.search(name)}
    for path in scenes:
        light = exposed(shrunk(program.read(path)), 75, RATE)
        for name in scores:
            truth = np.stack(list(frames_of(light, *FILMS[name])))
            results = program.unfold(truth), program.unfold(truth, "--sequence")
            scores[name].append([percent_wrong(result, truth) for result in results]
                                + [percent_flickering(result, truth, *FILMS[name][:2]) for result in results])
    rows = [[name, *map(figure, np.mean(values, 0))] for name, values in scores.items()]
    return [["Film", "Wrong alone %", "Wrong in sequence %", "Flicker alone %", "Flicker in sequence %"], *rows]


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
    parser.add_argument("--rows", default="", metavar="REGEX", help="measure only the rows that match")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="put the figures into this page as well")
    arguments = parser.parse_args()
    scenes = sorted(arguments.scenes.glob("*"))
    if not scenes:
        parser.error(f"{arguments.scenes} holds no scenes")
    with tempfile.TemporaryDirectory() as folder:
        program = Program(arguments.program, arguments.preset, Path(folder))
        for table in (stills, films):
            rows = table(program, scenes, re.compile(arguments.rows))
            if len(rows) > 1:
                print(markdown(rows), flush=True)
            if arguments.update:
                arguments.update.write_text(with_rows(arguments.update.read_text(), rows))


if __name__ == "__main__":
    main()
