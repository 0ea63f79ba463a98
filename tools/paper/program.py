"""Runs the unfold program on arrays, through the files that a user would give it."""
import json
import os
import subprocess
from pathlib import Path
from typing import Any, Optional, Sequence

import numpy as np


def grid_eigenvalues(height: int, width: int) -> np.ndarray:
    down, across = (2 - 2 * np.cos(np.pi * np.arange(n) / n) for n in (height, width))
    return down[:, None] + across


def listed(values: Sequence[float]) -> str:
    return ",".join(repr(float(value)) for value in values)


class Program:
    """The executable, with a folder for its files."""

    def __init__(self, executable: Path, folder: Path) -> None:
        self.executable = executable
        self.folder = folder

    def run(self, *words: object) -> dict[str, Any]:
        """Returns the command's JSON, with the CPU seconds and peak megabytes of its process added."""
        command = [str(word) for word in (self.executable, *words, "--json", "--quiet", "--threads", 1)]
        errors = self.folder / "errors.txt"
        with errors.open("w") as sink, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=sink) as process:
            assert process.stdout is not None
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(errors.read_text())
        return {**json.loads(printed), "cpu": usage.ru_utime + usage.ru_stime, "megabytes": usage.ru_maxrss / 1024}

    def save(self, name: str, array: np.ndarray) -> Path:
        path = self.folder / f"{name}.npy"
        np.save(path, array.astype(np.float32))
        return path

    def unfold(self, folded: np.ndarray, rate: float, band: float, *words: object,
               name: str = "out") -> tuple[np.ndarray, dict[str, Any]]:
        output = self.folder / f"{name}.npy"
        summary = self.run(self.save("in", folded), output, "--lambda", rate, "--method", "spectral",
                           "--band", band, *words)
        return np.load(output), summary

    def save_edges(self, weights: np.ndarray) -> Path:
        """Writes the graph of an adjacency matrix, naming each vertex by its index."""
        ends = np.nonzero(np.triu(weights))
        return self.save_edge_list(np.column_stack([*ends, weights[ends]]))

    def save_edge_list(self, edges: np.ndarray) -> Path:
        path = self.folder / "edges.csv"
        np.savetxt(path, edges, "%d,%d,%.17g", header="from,to,weight", comments="")
        return path

    def plan_graph(self, edges: Path, band: int, extra: int, *words: object) -> tuple[list[int], dict[str, Any]]:
        """Returns S followed by S'."""
        output = self.folder / "plan.csv"
        summary = self.run("plan", output, "--graph", edges, "--band", band, "--extra", extra, *words)
        return [int(line.split(",")[0]) for line in output.read_text().splitlines()[1:]], summary

    def unfold_graph(self, edges: Path, vertices: Sequence[int], folded: np.ndarray, rates: Optional[np.ndarray],
                     *words: object) -> tuple[np.ndarray, dict[str, Any]]:
        """Takes one row a sample and one column a frame, and returns the same for every vertex. No rates is 1."""
        samples, output = self.folder / "samples.csv", self.folder / "signal.csv"
        table = np.column_stack([np.ones(len(vertices)) if rates is None else rates, folded])
        header = ",".join(["vertex", "lambda", *map(str, range(folded.shape[1]))])
        samples.write_text("\n".join([header, *(f"{v},{listed(row)}" for v, row in zip(vertices, table))]))
        summary = self.run("graph", edges, samples, output, *words)
        signal = np.genfromtxt(output, delimiter=",", skip_header=1)
        return signal[np.argsort(signal[:, 0]), 1:], summary
