"""The paper's experiments on graphs."""
from pathlib import Path
from typing import Iterable

import numpy as np
from matplotlib.figure import Figure

import literal
from literal import Reading
from program import Program
from report import print_table, save_figure

DECIBELS = (15, 20, 40)
DIFFERENCES = 20
TRIALS = 100
READINGS = {
    "The paper's steps": Reading(),
    "20 dB": Reading(decibels=20),
    "λ of 2 deviations": Reading(deviations=2),
    "λ of 8 deviations": Reading(deviations=8),
    "α a tenth": Reading(penalty=0.1),
    "α ten times": Reading(penalty=10),
    "No solve: ζ = 0": Reading(penalty=0),
    "S the first K of the cover": Reading(pivoted=False),
    "Ours: M orthonormal": Reading(orthonormal=True),
    "Ours: the common level": Reading(common_level=True),
    "Ours: the plan": Reading(planned=True),
}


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


#: How each graph is made, K, and K'.
CASES = {"complete": (complete, 50, 20), "network": (network, 20, 10), "lattice": (lattice, 80, 30)}


def lowest_eigenvectors(weights: np.ndarray, count: int) -> np.ndarray:
    return np.linalg.eigh(np.diag(weights.sum(0)) - weights)[1][:, :count]


def random_series(basis: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Frames at the Nyquist rate for B = 1, in units of lambda, and the bound on the first coefficient at f = 1.

    Each coefficient d(i, f) is uniform within a / (i f). Lambda is one deviation of the differences over the graph.
    """
    frequencies = (np.arange(16) + 0.5) / 16
    bounds = 1 / np.outer(np.arange(1, basis.shape[1] + 1), frequencies)
    coefficients = bounds * rng.random(bounds.shape) * np.exp(2j * np.pi * rng.random(bounds.shape))
    waves = np.exp(2j * np.pi * np.outer(frequencies, np.arange(DIFFERENCES + 1) / 2))
    signal = basis @ (2 * (coefficients @ waves).real / len(frequencies))
    rate = np.diff(signal).std(0).mean()
    return signal / rate, 1 / rate


def wrong_folds(differences: np.ndarray, truth: np.ndarray) -> float:
    """The mean number of wrong folds in a difference. Its level is open, so the commonest offset counts as right."""
    offsets = np.round(differences - truth)
    return float(np.mean([len(column) - np.unique(column, return_counts=True)[1].max() for column in offsets.T]))


class Case:
    """One of the paper's three graphs, with a signal and a ladder of tolerances from many components to one."""

    def __init__(self, name: str, deviations: float) -> None:
        make, self.band, self.extra = CASES[name]
        rng = np.random.default_rng(1)
        self.weights = make(rng)
        self.basis = lowest_eigenvectors(self.weights, self.band)
        signal, bound = random_series(self.basis, rng)
        self.signal, self.bound = signal / deviations, bound / deviations
        self.noise = rng.standard_normal(signal.shape)
        self.phi = literal.phi_of(self.basis, self.bound)
        nearest = np.quantile(np.sort(self.phi)[:, 1], 0.2)
        self.epsilons = np.geomspace(max(nearest, 0.5), 1.01 * self.phi.max(), 12) - 0.5

    def noisy(self, decibels: float) -> tuple[np.ndarray, float]:
        deviation = float(np.sqrt(np.mean((self.signal % 1) ** 2)) * 10 ** (-decibels / 20))
        return self.signal + deviation * self.noise, deviation

    def plan(self, program: Program, *words: object) -> tuple[list[int], int]:
        """The samples, and the size of their partition."""
        vertices, summary = program.plan_graph(program.save_edges(self.weights), self.band, self.extra, "--series",
                                               "--bounds", self.bound, *words)
        return vertices, summary["components"]

    def errors(self, program: Program, vertices: list[int], *words: object) -> list[float]:
        """Of the program, at each level of noise."""
        found = []
        for truth, deviation in map(self.noisy, DECIBELS):
            result, _ = program.unfold_graph(program.save_edges(self.weights), vertices, truth[vertices] % 1, None,
                                             "--band", self.band, "--bounds", self.bound, "--noise", deviation, *words)
            found.append(wrong_folds(np.diff(result[vertices]), np.diff(truth[vertices])))
        return found

    def error_of(self, reading: Reading, program: Program, epsilon: float) -> float:
        """Of the transcription in NumPy."""
        among = np.array(self.plan(program, "--epsilon", epsilon)[0] if reading.planned else range(len(self.phi)))
        chosen, centres = literal.greedy_cover(self.phi[np.ix_(among, among)], 0.5 + epsilon, self.band + self.extra)
        truth, deviation = self.noisy(reading.decibels)
        truth = np.diff(truth[among[chosen]])
        found = literal.unfold(self.basis[among[chosen]], centres, truth % 1, np.sqrt(2) * deviation, reading)
        return wrong_folds(found, truth)


def slashed(errors: Iterable[float]) -> str:
    return " / ".join(f"{error:.1f}" for error in errors)


def graphs(program: Program, output: Path) -> None:
    """`unfold plan --literal` and `unfold graph --method sparse --literal` at each tolerance, and then the defaults."""
    figure = Figure(figsize=(10, 5), layout="constrained")
    rows = []
    for name, (top, bottom) in zip(CASES, figure.subplots(2, 3, sharex="col").T):
        case = Case(name, Reading.deviations)
        plans = [case.plan(program, "--literal", "--epsilon", epsilon) for epsilon in case.epsilons]
        errors = [case.errors(program, vertices, "--method", "sparse", "--literal", "--epsilon", epsilon)
                  for (vertices, _), epsilon in zip(plans, case.epsilons)]
        auto = case.errors(program, case.plan(program)[0], "--time-limit", 0.2)
        title = f"{name} ({len(case.weights)}, {case.band}, {case.extra})"
        lines = top.semilogx(case.epsilons + 0.5, errors, "o-", label=[f"{level} dB" for level in DECIBELS])
        for line, error in zip(lines, auto):
            top.axhline(error, color=line.get_color(), linestyle=":")
        top.set(title=title, ylabel="wrong folds a difference")
        bottom.plot(case.epsilons + 0.5, [size for _, size in plans], "o-", color="black")
        bottom.set(xlabel="1/2 + ε/λ", ylabel="partition size")
        bottom.tick_params(axis="x", which="minor", labelbottom=False)
        best = int(np.argmin(np.sum(errors, axis=1)))
        rank = np.linalg.matrix_rank(case.basis[plans[best][0]], 1e-9)
        rows.append([title, slashed(errors[0]), slashed(errors[best]), slashed(errors[-1]), rank, slashed(auto)])
    figure.axes[3].legend(*figure.axes[0].get_legend_handles_labels(), title="dotted: the defaults")
    print_table("Wrong folds in a difference of frames at 15 / 20 / 40 dB. The paper calls them small at 20 and 40.",
                ["Graph (size, K, K')", "Least ε", "Best ε", "Largest ε", "Rank of W_S at best", "Defaults"], rows)
    save_figure(figure, output / "paper-graphs.png")


def readings(program: Program, output: Path) -> None:
    """Varies one thing at a time."""
    rows = []
    for title, reading in READINGS.items():
        cases = [Case(name, reading.deviations) for name in CASES]
        curves = [[case.error_of(reading, program, epsilon) for epsilon in case.epsilons] for case in cases]
        rows.append([title, *(slashed((curve[0], min(curve), curve[-1])) for curve in curves)])
    print_table("Wrong folds in a difference at the least / best / largest ε.", ["Reading", *CASES], rows)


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
