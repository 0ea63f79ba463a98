"""Reruns the experiments of "Folded Graph Signals" and our own on graphs and traces, with their tables and figures."""
import argparse
import tempfile
from pathlib import Path
from typing import Callable

import graph_experiments
import image_experiments
import measured_experiments
from program import Program

Experiments = dict[str, Callable[[Program, Path], None]]
EXPERIMENTS: Experiments = {
    "graphs": graph_experiments.graphs,
    "readings": graph_experiments.readings,
    "theorem": graph_experiments.theorem,
    "toys": image_experiments.toys,
    "tolerances": image_experiments.tolerances,
    "votes": image_experiments.votes,
    "measured": measured_experiments.measured,
    "traces": measured_experiments.traces,
}
# These take minutes, and run only when named.
SLOW_EXPERIMENTS: Experiments = {
    "largest-toys": image_experiments.largest_toys,
    "scaling": image_experiments.scaling,
    "large-graphs": measured_experiments.large_graphs,
}


def main() -> None:
    known = EXPERIMENTS | SLOW_EXPERIMENTS
    parser = argparse.ArgumentParser(prog="./run paper", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME",
                        help=f"any of {', '.join(known)}; by default all but the last three")
    parser.add_argument("--program", type=Path, default=Path("build/bin/unfold"))
    parser.add_argument("--output", type=Path, default=Path("docs/images"), help="the folder for the figures")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(known):
        parser.error(f"there is no experiment named {name}")
    arguments.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.names or EXPERIMENTS:
            known[name](Program(arguments.program, Path(folder)), arguments.output)


if __name__ == "__main__":
    main()
