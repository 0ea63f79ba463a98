"""The commands of the published method: plan, graph and series, and trace beside them."""
from pathlib import Path

import numpy as np
import pytest

from program import lines, refused, run

SIZE = 24
GRAPH = ["graph", "edges.csv", "samples.csv", "out.csv", "--band", 6]


@pytest.fixture
def basis():
    """Writes edges.csv, and returns the graph's lowest eigenvectors but for the constant one."""
    weights = np.triu(np.random.default_rng(1).random((SIZE, SIZE)), 1) * np.tri(SIZE, k=3)
    rows = [f"s{u},s{v},{float(weights[u, v])!r}" for u, v in zip(*np.nonzero(weights))]
    Path("edges.csv").write_text("\n".join(["Source,Target,Weight", *rows]))
    weights += weights.T
    return np.linalg.eigh(np.diag(weights.sum(0)) - weights)[1][:, 1:6]


def planned(extra):
    run("plan", "plan.csv", "--graph", "edges.csv", "--band", 6, "--extra", extra)
    return [int(row.split(",")[0][1:]) for row in Path("plan.csv").read_text().splitlines()[1:]]


def save_samples(vertices, columns, header="", digits=17):
    rows = [",".join([f"s{v}", *(f"{value:.{digits}g}" for value in row)]) for v, row in zip(vertices, columns)]
    Path("samples.csv").write_text("\n".join([header, *rows]))


def table(path):
    rows = [row.split(",") for row in Path(path).read_text().splitlines()[1:]]
    return np.array([row[1:] for row in sorted(rows, key=lambda row: int(row[0][1:]))], float)


def wave(t):
    """16x16, in the lowest fifth of the grid's spectrum."""
    y, x = (np.indices((16, 16)) + 0.5) * np.pi / 16
    return 0.5 + 0.1 * t + (0.2 + 0.09 * t) * np.cos(2 * x) * np.cos(y) + 0.1 * np.cos(3 * y)


def test_graph_recovers_every_vertex_from_planned_samples_with_few_digits(basis):
    truth = basis @ [[5], [-4], [3], [1], [2]]
    vertices = sorted(planned(8))
    save_samples(vertices, truth[vertices] % 0.5, digits=5)
    (summary,) = lines(*GRAPH, "--lambda", 0.5, "--folds", "folds.csv", "--strict")
    assert np.allclose(table("out.csv"), truth, atol=1e-4)
    assert np.array_equal(table("folds.csv"), truth[vertices] // 0.5)
    assert summary["level_open"] and summary["samples"] == 14


def test_exact_method_needs_one_extra_sample_and_says_when_digits_run_out(basis):
    truth = basis @ [[5], [-4], [3], [1], [2]] + 2.3
    vertices = planned(1)
    rates = np.array([[1.0]] * 6 + [[0.8137]])
    columns = np.hstack([truth[vertices] % rates, rates])
    save_samples(vertices, columns, "vertex,value,lambda")
    (summary,) = lines(*GRAPH, "--method", "exact")
    assert np.allclose(table("out.csv"), truth)
    assert summary["unique"] and summary["independence"] == "holds" and not summary["level_open"]

    save_samples(vertices, columns, "vertex,value,lambda", digits=4)
    assert "the answer is open" in run(*GRAPH, "--method", "exact", "--strict", status=3).stderr


def test_graph_sums_frames_and_interpolates_between_them(basis):
    def signal(times):
        return 0.5 + np.outer(basis @ [5, -4, 3, 1, 2], 1 - np.cos(np.pi * times / 10))

    vertices = planned(8)
    save_samples(vertices, signal(np.arange(21))[vertices] % 1)
    run(*GRAPH, "--lambda", 1, "--unfolded-start", "--upsample", 2, "--strict")
    assert Path("out.csv").read_text().startswith("vertex,0,0.5,1,")
    assert np.allclose(table("out.csv"), signal(np.arange(41) / 2), atol=0.02)


def test_graph_and_plan_refuse_bad_input(basis):
    save_samples([0, 99], [[0.1], [0.2]])
    refused(*GRAPH, "--lambda", 1, saying=["samples.csv", "line 3", "s99"])
    save_samples(range(6), [[0.125]] * 6)
    refused(*GRAPH, saying=["--lambda"], status=2)
    refused(*GRAPH, "--lambda", 1, saying=["at least one more"])
    refused("plan", "m.png", "--band", 0.2, "--extra", 0.05, saying=["--size or --graph"], status=2)
    refused("plan", "m.png", "--size", "999x999", "--band", 0.2, "--extra", 0.05, saying=["too large"])
    refused("plan", "p.csv", "--graph", "edges.csv", "--band", 0.2, "--extra", 1, saying=["whole"], status=2)


def test_names_that_look_alike_get_a_warning():
    Path("edges.csv").write_text("mill,dam\nMill.,port\nport,dam\n")
    done = run("plan", "-", "--graph", "edges.csv", "--band", 2, "--extra", 1)
    assert '"mill" and "Mill." are taken as two vertices' in done.stderr


def test_a_planned_mask_recovers_the_unobserved_pixels():
    (plan,) = lines("plan", "mask.npy", "--size", "16x16", "--band", 0.2, "--extra", 0.05)
    mask = np.load("mask.npy")
    assert ((mask == 255).sum(), (mask == 128).sum()) == (plan["band"], 13)
    np.save("in.npy", np.where(mask, wave(6) % 0.75, 0))
    run("in.npy", "out.npy", "--lambda", 0.75, "--method", "spectral", "--band", 0.2, "--mask", "mask.npy", "--strict")
    assert np.allclose(np.load("out.npy"), wave(6), atol=1e-4)


def test_series_unfolds_and_interpolates_frames():
    names = [f"in{t}.npy" for t in range(12)]
    for t, name in enumerate(names):
        np.save(name, wave(t) % 1)
    run("series", *names, "-o", "out%d.npy", "--lambda", 1, "--band", 0.2, "--unfolded-start", "--upsample", 2)
    outputs = sorted(Path().glob("out*.npy"), key=lambda path: int(path.stem[3:]))
    assert len(outputs) == 23
    assert np.allclose(np.load(outputs[22]), wave(11))
    assert np.allclose(np.load(outputs[11]), wave(5.5), atol=0.01)


def test_uneven_times_are_refused(basis):
    save_samples(range(SIZE), np.zeros((SIZE, 3)), "vertex,0,10,50")
    refused(*GRAPH, "--lambda", 1, saying=["samples.csv", "equally spaced"])


def test_a_series_checks_the_codes_of_every_frame():
    np.save("film.npy", np.stack([np.full((16, 16), code, np.uint8) for code in (10, 60, 110, 160, 170)]))
    refused("series", "film.npy", "-o", "out.npy", "--lambda", 150, saying=["film.npy", "frame 3", "160"])


def test_graph_estimates_the_band_and_reads_networkx(basis):
    rows = [row.split(",") for row in Path("edges.csv").read_text().splitlines()[1:]]
    truth = basis @ [[5], [-4], [3], [1], [2]]
    vertices = planned(10)
    Path("edges.csv").write_text("".join(f"{u} {v} {{'weight': {weight}}}\n" for u, v, weight in rows))
    save_samples(vertices, truth[vertices] % 0.5, digits=6)
    (summary,) = lines(*GRAPH[:4], "--lambda", 0.5, "--strict")
    assert np.allclose(table("out.csv"), truth, atol=1e-4)
    assert (summary["band"], summary["smooth"]) == (6, False) and summary["noise"] < 1e-6


def test_graph_warns_by_flag_and_code_of_a_band_that_the_samples_are_not_in(basis):
    truth = np.cumsum(np.random.default_rng(2).normal(0, 0.1, (SIZE, 30)), 0)
    truth = truth[:, :1] + 0.02 * truth
    save_samples(range(SIZE), truth % 1)
    (summary,) = lines(*GRAPH, "--lambda", 1, "--noise", 0.001, "--strict")
    assert np.ptp(table("out.csv") - truth) < 1e-9
    assert summary["smooth"] and summary["warning_codes"] == ["band-unused"] and "--band" in summary["warnings"][0]


def test_trace_takes_text_and_arrays_where_numpy_unwrap_fails():
    truth = 9 * np.sin(np.arange(2000) * 0.2) + 4 * np.sin(np.arange(2000) * 0.031)
    codes = (truth + 1) % 2 - 1
    assert not np.allclose(np.unwrap(codes, period=2), truth)
    np.save("in.npy", codes)
    (summary,) = lines("trace", "in.npy", "out.npy", "--lambda", 2, "--folds", "folds.txt", "--strict")
    np.testing.assert_allclose(np.load("out.npy"), truth, atol=1e-9)
    assert np.array_equal(np.loadtxt("folds.txt"), np.round((truth - codes) / 2))
    assert (summary["samples"], summary["glitches"], summary["breaks"]) == (2000, 0, [])

    np.savetxt("in.csv", np.c_[np.arange(2000) / 8, codes, codes * 0], delimiter=",", header="t,a,b", comments="")
    run("trace", "in.csv", "out.csv", "--lambda", 2, "--column", "a", "--unfolded-start")
    assert np.allclose(np.loadtxt("out.csv", delimiter=",", skiprows=1), np.c_[np.arange(2000) / 8, truth])
    refused("trace", "in.csv", "new.csv", "--lambda", 2, saying=["in.csv", "--column"])
    np.save("in.npy", np.zeros((8, 8)))
    refused("trace", "in.npy", "new.npy", "--lambda", 2, saying=["in.npy", "one dimension"])
