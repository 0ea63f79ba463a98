"""The paper's experiments on graphs."""
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from program import Program
from report import print_table, save_figure

DECIBELS = (15, 20, 40)
DIFFERENCES = 20
TRIALS = 100


def complete(rng: np.random.Generator) -> np.ndarray:
    """Whole weights from 1 to 10."""
    upper = np.triu(rng.integers(1, 11, (120, 120)), 1)
    return upper + upper.T


def network(rng: np.random.Generator) -> np.ndarray:
    """Like a power grid: each site is wired to the nearest earlier one, and every third to the next nearest too."""
    size = 47
    sites = rng.random((size, 2))
    weights = np.zeros((size, size))
    for v in range(1, size):
        weights[v, np.argsort(np.hypot(*(sites[:v] - sites[v]).T))[: 2 if v % 3 == 0 else 1]] = 1
    return weights + weights.T


def lattice(rng: np.random.Generator) -> np.ndarray:
    upper = np.kron(np.eye(25), np.eye(20, k=1)) + np.kron(np.eye(25, k=1), np.eye(20))
    return upper + upper.T


def lowest_eigenvectors(weights: np.ndarray, count: int) -> np.ndarray:
    return np.linalg.eigh(np.diag(weights.sum(0)) - weights)[1][:, :count]


def random_series(basis: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Frames at the Nyquist rate for B = 1, in units of lambda, and the bound on the first coefficient at f = 1.

    Each coefficient d(i, f) is uniform within a / (i f). Lambda is five deviations of the differences over the graph.
    """
    frequencies = (np.arange(16) + 0.5) / 16
    bounds = 1 / np.outer(np.arange(1, basis.shape[1] + 1), frequencies)
    coefficients = bounds * rng.random(bounds.shape) * np.exp(2j * np.pi * rng.random(bounds.shape))
    waves = np.exp(2j * np.pi * np.outer(frequencies, np.arange(DIFFERENCES + 1) / 2))
    signal = basis @ (2 * (coefficients @ waves).real / len(frequencies))
    rate = 5 * np.diff(signal).std(0).mean()
    return signal / rate, 1 / rate


def wrong_differences(result: np.ndarray, truth: np.ndarray) -> float:
    """The mean number of wrong folds in a difference. Its level is open, so the commonest offset counts as right."""
    offsets = np.round(np.diff(result) - np.diff(truth))
    return float(np.mean([len(column) - np.unique(column, return_counts=True)[1].max() for column in offsets.T]))


def sweep(program: Program, weights: np.ndarray, band: int, extra: int, rng: np.random.Generator) -> dict[str, Any]:
    """Plans and recovers at a ladder of tolerances, and then with everything left to the program."""
    edges = program.save_edges(weights)
    truth, bound = random_series(lowest_eigenvectors(weights, band), rng)
    deviations = [np.sqrt(np.mean((truth % 1) ** 2)) * 10 ** (-decibels / 20) for decibels in DECIBELS]
    noise = rng.standard_normal(truth.shape)

    def errors(vertices: list[int], *words: object) -> list[float]:
        found = []
        for deviation in deviations:
            folded = (truth % 1 + deviation * noise)[vertices]
            result, _ = program.unfold_graph(edges, vertices, folded, None, "--band", band, "--bounds", bound,
                                             "--noise", deviation, "--time-limit", 0.2, *words)
            found.append(wrong_differences(result[vertices], (truth + deviation * noise)[vertices]))
        return found

    vertices, plan = program.plan_graph(edges, band, extra, "--series", "--bounds", bound)
    centred = np.diff(truth) - np.median(np.diff(truth), axis=0)
    figures: dict[str, Any] = {"auto": errors(vertices), "epsilon": [], "size": [], "sparse": [],
                               "nothing": float(np.mean((abs(centred[vertices]) > 0.5).sum(0)))}
    for epsilon in (0.5 + plan["epsilon"]) * np.geomspace(0.15, 1.8, 8) - 0.5:
        vertices, fixed = program.plan_graph(edges, band, extra, "--series", "--bounds", bound,
                                             "--epsilon", max(epsilon, 0))
        figures["epsilon"].append(fixed["epsilon"])
        figures["size"].append(fixed["components"])
        figures["sparse"].append(errors(vertices, "--method", "sparse", "--epsilon", fixed["epsilon"]))
    return figures


def graphs(program: Program, output: Path) -> None:
    cases = (("complete", complete, 50, 20), ("network", network, 20, 10), ("lattice", lattice, 80, 30))
    figure = Figure(figsize=(10, 5), layout="constrained")
    rows = []
    for (name, make, band, extra), (top, bottom) in zip(cases, figure.subplots(2, 3, sharex="col").T):
        rng = np.random.default_rng(1)
        weights = make(rng)
        figures = sweep(program, weights, band, extra, rng)
        title = f"{name} ({len(weights)}, {band}, {extra})"
        lines = top.plot(figures["epsilon"], figures["sparse"], "o-", label=[f"{level} dB" for level in DECIBELS])
        for line, error in zip(lines, figures["auto"]):
            top.axhline(error, color=line.get_color(), linestyle=":")
        top.set(title=title, ylabel="wrong folds a difference")
        bottom.plot(figures["epsilon"], figures["size"], "o-", color="black")
        bottom.set(xlabel="ε/λ", ylabel="partition size")
        best = int(np.argmin(np.sum(figures["sparse"], axis=1)))
        errors = [" / ".join(f"{error:.1f}" for error in row) for row in (figures["sparse"][best], figures["auto"])]
        rows.append([title, f"{figures['nothing']:.1f}", f"{figures['epsilon'][best]:.1f}", figures["size"][best],
                     *errors])
    figure.axes[3].legend(*figure.axes[0].get_legend_handles_labels(), title="dotted: --method auto")
    print_table("Wrong folds in a difference of frames at 15 / 20 / 40 dB. The paper calls them small at 20 and 40.",
                ["Graph (size, K, K')", "Folded", "Best ε/λ", "Components", "Sparse at that ε", "Auto"], rows)
    save_figure(figure, output / "paper-graphs.png")


def theorem(program: Program, output: Path) -> None:
    """K + 1 samples on complete graphs of random weights, of signals that reach 3 folds either way."""
    rows = []
    for band in (10, 12, 13, 14):
        rng = np.random.default_rng(band)
        exact = proven = unwarned = 0
        for _ in range(TRIALS):
            upper = np.triu(rng.random((2 * band, 2 * band)), 1)
            edges = program.save_edges(upper + upper.T)
            truth = lowest_eigenvectors(upper + upper.T, band) @ rng.uniform(-1, 1, (band, 1))
            truth *= 2.999 / abs(truth).max()
            vertices, _ = program.plan_graph(edges, band, 1)
            rates = np.append(np.ones(band), rng.uniform(0.75, 1))
            result, summary = program.unfold_graph(edges, vertices, truth[vertices] % rates[:, None], rates,
                                                   "--band", band, "--method", "exact", "--max-fold", 4)
            right = bool(abs(result - truth).max() < 1e-6)
            exact += right
            proven += right and summary["unique"]
            unwarned += not right and not summary["doubtful"]
        rows.append([band, exact, proven, unwarned])
    print_table(f"The K + 1 theorem, in {TRIALS} trials. The paper proves it for exact numbers, and runs no trial.",
                ["K", "Exact", "Shown to be unique", "Wrong with no warning"], rows)
