"""Does breeding pay? Each population method beside `restarts`, in equal time on one thread. Needs no data."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

import gpu_trees as gt
from rerun import print_table

METHODS = ("restarts", "ga", "abc", "pss", "scatter", "sa", "aco", "auto")
CASES: dict[str, tuple[Any, str, dict[str, Any]]] = {
    "mrct, 250 points": ("mrct", "crd", {"nodes": 250}),
    "dcmst 2, 200 points": (gt.DCMST(2), "crd", {"nodes": 200}),
    "max-leaf, 4-regular, 400 nodes": ("max-leaf", "regular", {"nodes": 400}),
    "min-branch, type1, 800 nodes": ("min-branch", "type1", {"nodes": 800, "k": 5}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=5, help="for each case")
    parser.add_argument("--seconds", type=float, default=0.7)
    arguments, rows = parser.parse_args(), []
    for name, (problem, family, sizes) in CASES.items():
        graphs = [gt.generate(family, seed, **sizes) for seed in range(1, arguments.graphs + 1)]
        runs = [gt.solve_many(graph, problem, METHODS, time_limit=arguments.seconds, threads=1) for graph in graphs]
        costs = np.array([[run.objective for run in each] for each in runs]) * (-1 if problem == "max-leaf" else 1)
        best = costs.min(axis=1, keepdims=True)
        gaps, wins = (100 * (costs - best) / abs(best)).mean(axis=0), (costs < costs[:, :1]).sum(axis=0)
        rows.append([name, f"{gaps[0]:.2f}", *(f"{gaps[at]:.2f} ({wins[at]})" for at in range(1, len(METHODS)))])
    print_table(
        "Mean gap to the best tree in percent (graphs on which restarts is beaten)",
        ["Case", *(f"`{name}`" for name in METHODS)],
        rows,
    )


if __name__ == "__main__":
    main()
