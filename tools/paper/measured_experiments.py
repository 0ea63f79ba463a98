"""What the paper does not try: signals in no exact band, large graphs, and traces."""
from pathlib import Path
from time import process_time

import numpy as np
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import eigsh

import weather
from program import Program
from report import print_table

NETWORKS = 30


def measured(program: Program, output: Path) -> None:
    """Nothing is given but the graph and the rate."""
    rows = []
    for frames, part in ((1, 2), (1, 4), (200, 2), (200, 4), (200, 6)):
        found = []
        for seed in range(NETWORKS):
            edges, signal = weather.month(seed)
            truth = part * signal[-frames:]
            folded = np.round(truth % 1, 3)
            result, summary = program.unfold_graph(program.save_edge_list(edges), range(truth.shape[1]), folded.T, None)
            answers = (result.T, weather.along_tree(edges, folded), weather.along_time(edges, folded))
            found.append([*(weather.percent_wrong(answer, truth) for answer in answers), summary["doubtful"]])
        auto, tree, time, doubtful = np.array(found, float).T
        rows.append([frames, f"1/{part}", *(f"{wrong.mean():.2f}" for wrong in (auto, tree, time)),
                     sum(auto > np.minimum(tree, time)), int(doubtful.sum()), sum((auto > 10) & (doubtful == 0))])
    print_table(f"Percent wrong on {NETWORKS} made-up weather networks, and counts of networks.",
                ["Frames", "λ/range", "Auto", "Tree", "Time", "Worse than either", "Doubtful", "Over 10%, no doubt"],
                rows)


def traces(program: Program, output: Path) -> None:
    """Low-pass noise, with a sample in a thousand replaced by a random code."""
    rows = []
    for count, oversampling, step, noise in ((10 ** 6, 10, 2, 0.003), (10 ** 5, 20, 8, 0.003), (10 ** 5, 10, 1, 0.03),
                                             (10 ** 5, 4, 2, 0.003), (10 ** 5, 2, 1, 0.003), (10 ** 5, 10, 1, 0.1)):
        rng = np.random.default_rng(1)
        truth = np.fft.irfft(np.fft.rfft(rng.standard_normal(count))[:count // (2 * oversampling)], count)
        truth = truth * step / abs(np.diff(truth)).max() + rng.normal(0, noise, count)
        sound = rng.random(count) > 0.001
        folded = np.where(sound, truth % 1, rng.random(count)) - 0.3
        result = program.folder / "trace.npy"
        summary = program.run("trace", program.save("codes", folded), result, "--lambda", 1)
        answers = (np.load(result), np.unwrap(folded, period=1))
        rows.append([f"{count:,}", oversampling, step, noise,
                     *(f"{weather.percent_wrong(answer[sound], truth[sound]):.2f}" for answer in answers),
                     "yes" if summary["doubtful"] else "no", f"{summary['cpu']:.1f}"])
    print_table("Traces with glitches: percent wrong among the other samples.",
                ["Samples", "Oversampling", "Largest step/λ", "Noise/λ", "Unfold", "numpy.unwrap", "Doubtful",
                 "Seconds"], rows)


def large_graphs(program: Program, output: Path) -> None:
    """Every vertex is sampled. SciPy's time is for the 50 eigenvectors alone."""
    rows = []
    for size in (10_000, 30_000, 100_000):
        rng = np.random.default_rng(1)
        edges = weather.nearest_neighbours(rng.random((size, 2)), 8)
        matrix = weather.matrix_of(edges)
        started = process_time()
        values, vectors = eigsh(laplacian((matrix + matrix.T).tocsc()).tocsc(), 50, sigma=-1e-6)
        peer = process_time() - started
        truth = vectors[:, np.argsort(values)] @ (rng.uniform(-1, 1, (50, 1)) / np.arange(1, 51)[:, None])
        truth *= 20 / np.ptp(truth)
        result, summary = program.unfold_graph(program.save_edge_list(edges), range(size), truth % 1, None,
                                               "--band", 50)
        rows.append([f"{size:,}", f"{weather.percent_wrong(result, truth):.3f}", f"{summary['cpu']:.1f}",
                     f"{summary['cpu'] / peer:.1f}", f"{summary['megabytes']:.0f}"])
    print_table("Graphs of 8 nearest neighbours at K = 50, with a signal that spans 20 folds.",
                ["Vertices", "% wrong", "Seconds", "Ratio to SciPy's eigsh", "Peak MB"], rows)
