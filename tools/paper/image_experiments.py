"""The paper's experiments on images."""
from pathlib import Path
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure

import scenes
from program import Program, listed
from report import print_table, save_figure

BAND = 0.57
SIDE = 128
# The paper's figure for the mouse brain: components per pixel, and percent wrong.
PAPER_SIZES = (0.33, 0.34, 0.21, 0.20, 0.14, 0.076, 0.054, 0.032)
PAPER_ERRORS = (36.7, 37.0, 18.0, 11.0, 2.61, 0.41, 0.13, 0.74)


def percent_wrong(result: np.ndarray, truth: np.ndarray, rate: float) -> float:
    return 100 * float(np.mean(~(abs(result - truth) < rate / 2)))


def anchors_of(program: Program, truth: np.ndarray, rate: float) -> Path:
    """The fold numbers of a random 5% of the pixels."""
    known = np.random.default_rng(1).random(truth.shape[:2]) < 0.05
    return program.save("anchors", np.where(known[..., None], truth // rate, np.nan))


def draw_pictures(rows: Sequence[Sequence[tuple[str, np.ndarray]]], path: Path) -> None:
    figure = Figure(figsize=(1.55 * len(rows[0]), 1.9 * len(rows)), layout="constrained")
    for row, panels in zip(rows, figure.subplots(len(rows), len(rows[0]), squeeze=False)):
        for (title, image), panel in zip(row, panels):
            panel.imshow(np.clip(np.nan_to_num(image), 0, 1), cmap="gray", vmin=0, vmax=1, interpolation="nearest")
            panel.set_title(title, fontsize=9)
            panel.set_axis_off()
    save_figure(figure, path)


def toys(program: Program, output: Path, sides: Sequence[int] = (32, 48, 64)) -> None:
    rate = 0.75
    rows, pictures = [], {}
    for side in sides:
        for scene, band in ((scenes.face, 0.2), (scenes.shapes, 0.3)):
            mask = program.folder / "mask.npy"
            plan = program.run("plan", mask, "--size", f"{side}x{side}", "--band", band, "--extra", 0.05)
            truth = scenes.cut_to_band(scene(side), band)
            folded = np.where(np.load(mask) > 0, truth % rate, 0)
            result, _ = program.unfold(folded, rate, band, "--mask", mask)
            literal, _ = program.unfold(folded, rate, band, "--mask", mask, "--literal")
            rows.append([f"{side}x{side}", band, plan["components"], f"{plan['amplification']:.0f}",
                         f"{plan['cpu']:.1f}", f"{percent_wrong(literal, truth, rate):.2f}",
                         f"{percent_wrong(result, truth, rate):.2f}", f"{abs(result - truth).max():.0e}"])
            pictures[band] = [(f"K = {band}P", truth), ("folded samples", folded), ("recovered", result)]
    print_table("Toy images, from K + 0.05P planned samples. The paper recovers both perfectly.",
                ["Size", "K/P", "Components", "Norm of W_S^-1", "Plan, CPU s", "Literal, % wrong", "Default, % wrong",
                 "Default, largest error"], rows)
    draw_pictures([sum(pictures.values(), [])], output / "paper-toys.png")


def largest_toys(program: Program, output: Path) -> None:
    toys(program, program.folder, sides=(96,))


def first_member(summary: dict[str, Any]) -> tuple[float, int]:
    return summary["members"][0]["epsilon"], summary["members"][0]["components"]


def epsilons_for(program: Program, folded: np.ndarray, rate: float, shares: Sequence[float]) -> list[float]:
    """Tolerances whose partitions are nearest to these sizes, all different. The scale of phi is the image's own."""
    chosen = first_member(program.unfold(folded, rate, BAND, "--preset", "fast")[1])[0]
    ladder = chosen * np.geomspace(0.7, 1.3, 40)
    # Only the partitions are wanted, and with this much noise every solve ends at its first test.
    _, summary = program.unfold(folded, rate, BAND, "--band-noise", 1, "--epsilon", listed(ladder))
    by_share = {member["components"] / folded.size: member["epsilon"] for member in summary["members"]}
    found = []
    for share in shares:
        found.append(by_share.pop(min(by_share, key=lambda other: abs(np.log(other / share)))))
    return sorted(found)


def tolerances(program: Program, output: Path) -> None:
    rate = 0.7
    truth = scenes.cut_to_band(scenes.tissue(SIDE), BAND)
    anchors = anchors_of(program, truth, rate)
    rows, sizes, errors = [], [], []
    for epsilon in epsilons_for(program, truth % rate, rate, PAPER_SIZES):
        words = ["--anchors", anchors, "--epsilon", epsilon]
        literal, summary = program.unfold(truth % rate, rate, BAND, *words, "--literal")
        default, _ = program.unfold(truth % rate, rate, BAND, *words)
        sizes.append(first_member(summary)[1] / truth.size)
        errors.append((percent_wrong(literal, truth, rate), percent_wrong(default, truth, rate)))
        rows.append([f"{epsilon:.1f}", f"{sizes[-1]:.3f}", *(f"{error:.2f}" for error in errors[-1])])
    folded = ", ".join(f"{share:.0%}" for share in (truth >= rate).mean((0, 1)))
    print_table(f"A colour image at K = 0.57P with 5% anchors. Folded in R, G and B: {folded} (paper: 89%, 83%, 8%).",
                ["ε/λ", "Components/P", "Literal, % wrong", "Default, % wrong", "Paper: components/P",
                 "Paper: % wrong"],
                [[*row, size, error] for row, size, error in zip(rows, PAPER_SIZES, PAPER_ERRORS)])

    figure = Figure(figsize=(9, 3), layout="constrained")
    left, middle, plot = figure.subplots(1, 3, width_ratios=(1, 1, 1.7))
    for panel, title, image in ((left, "true", truth), (middle, "folded", truth % rate)):
        panel.imshow(image)
        panel.set_title(title)
        panel.set_axis_off()
    plot.plot(sizes, errors, "o-", label=["literal", "default"])
    plot.plot(PAPER_SIZES, PAPER_ERRORS, "x--", color="grey", label="paper, on its own image")
    plot.set_yscale("symlog", linthresh=0.1)
    plot.set(xscale="log", xlabel="components per pixel (ε rises to the left)", ylabel="% wrong", ylim=(-0.01, 100))
    plot.legend(fontsize=8)
    save_figure(figure, output / "paper-tolerances.png")


def votes(program: Program, output: Path) -> None:
    rate = 0.7
    rows, pictures = [], []
    for name, scene in (("landscape", scenes.landscape), ("still life", scenes.still_life)):
        truth = scenes.cut_to_band(scene(SIDE), BAND)
        words = ["--anchors", anchors_of(program, truth, rate)]
        epsilons = epsilons_for(program, truth % rate, rate, (0.14, 0.1, 0.076, 0.054, 0.032, 0.02))
        members = [program.unfold(truth % rate, rate, BAND, *words, "--literal", "--epsilon", epsilon, name=str(i))[0]
                   for i, epsilon in enumerate(epsilons)]
        fused = program.folder / "fused.npy"
        program.run("fuse", *(program.folder / f"{i}.npy" for i in range(len(members))), "-o", fused, "--lambda", rate)
        default, _ = program.unfold(truth % rate, rate, BAND, *words, "--epsilon", listed(epsilons))
        unanchored, _ = program.unfold(truth % rate, rate, BAND, "--epsilon", listed(epsilons))
        results = [*members, np.load(fused), default, unanchored]
        wrong = [f"{percent_wrong(result, truth, rate):.2f}" for result in results]
        rows.append([name, ", ".join(wrong[:6]), *wrong[6:]])
        titles = [*(f"ε = {epsilon:.1f}λ" for epsilon in epsilons), "their vote", "default variant"]
        panels = [(f"{title}\n{error}% wrong", result) for title, error, result in zip(titles, wrong, results)]
        pictures += [[("true", truth), *panels[:3], panels[6]], [("folded", truth % rate), *panels[3:6], panels[7]]]
    print_table("Two colour images folded at 0.7 of their peak, in % wrong. The paper gives pictures and no figures.",
                ["Image", "Literal, by rising ε", "Their vote", "Default", "Default, no anchors"], rows)
    draw_pictures(pictures, output / "paper-vote.png")


def scaling(program: Program, output: Path) -> None:
    rate = 0.7
    rows = []
    for side in (324, 1024, 1021):
        # Mirrored copies keep the detail per pixel the same at every size.
        tiled = np.pad(scenes.tissue(SIDE), ((0, side - SIDE), (0, side - SIDE), (0, 0)), mode="symmetric")
        truth = scenes.cut_to_band(tiled, BAND)
        result, summary = program.unfold(truth % rate, rate, BAND, "--anchors", anchors_of(program, truth, rate))
        rows.append([f"{side}x{side}", f"{summary['cpu']:.2f}", f"{summary['megabytes']:.0f}",
                     f"{percent_wrong(result, truth, rate):.3f}"])
    print_table("The default variant on a colour image, on one thread. 1021 is prime.",
                ["Size", "CPU s", "Peak MB", "% wrong"], rows)
