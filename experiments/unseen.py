"""Checks `auto` on freshly generated graphs, against the optima that `exact` proves. Needs no data."""

from __future__ import annotations

import argparse
from typing import Any

import gpu_trees as gt
from rerun import print_table

CASES: list[tuple[Any, str, dict[str, Any]]] = [
    ("mrct", "beasley", {"nodes": 30}),
    (gt.DCMST(3), "sym", {"nodes": 150}),
    (gt.DCMST(3), "str", {"nodes": 100}),
    (gt.DCMST(2), "crd", {"nodes": 60}),
    ("min-leaf", "type1", {"nodes": 700, "k": 5}),
    ("min-leaf", "type2", {"nodes": 300}),
    ("max-leaf", "grid", {"rows": 8, "columns": 8, "missing": 20}),
    ("max-leaf", "scale-free", {"nodes": 150}),
    ("min-branch", "type1", {"nodes": 300}),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    first, rows = parser.parse_args().first_seed, []
    for problem, family, parameters in CASES:
        proven = reached = 0
        for seed in range(first, first + 5):
            graph = gt.generate(family, seed=seed, **parameters)
            if (best := gt.solve(graph, problem, "exact", time_limit=10)).optimal:
                proven += 1
                reached += (
                    gt.solve(graph, problem, time_limit=1, target=best.objective, seed=2).objective == best.objective
                )
        rows.append(
            [
                " ".join([best.problem, *map(str, best.problem_parameters.values())]),
                family,
                graph.num_nodes,
                proven,
                reached,
            ]
        )
    print_table("Five graphs a row", ["Problem", "Family", "Nodes", "Proven in 10 s", "Of those, reached in 1 s"], rows)


if __name__ == "__main__":
    main()
