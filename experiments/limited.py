"""Runs cmst, bdmst and hop-mst on the cases in targets/limits.csv, and prints each family's mean gap."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

import gpu_trees as gt
from benchmark import TARGETS
from rerun import print_table

FAMILIES = ("cmst", "cmst-demand", "wind", "bdmst", "hop")


def solve_case(case: Any, data: Path) -> float:
    """The gap to the best known value, in percent."""
    table, roots = pd.read_csv(data / case.file), [int(root) for root in case.root.split()]
    graph = gt.Graph.from_points(table.to_numpy()) if table.shape[1] == 2 else gt.Graph.from_edges(table)
    loads = pd.read_csv(data / case.nodes_file, index_col=0).iloc[:, 0] if case.nodes_file else None
    limit, best = int(case.limit), float(case.best)
    shallow = {"bdmst": gt.BDMST(limit), "hop": gt.HopMST(limit, roots)}
    problem = shallow.get(case.family) or gt.CMST(limit, roots, loads, planar=case.family == "wind")
    seconds, target = 2 if graph.num_nodes <= 100 else 5, None if case.family == "wind" else best
    return 100 * ((gt.solve(graph, problem, time_limit=seconds, target=target).objective or float("nan")) / best - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of these instances")
    parser.add_argument("families", nargs="*", default=FAMILIES)
    arguments = parser.parse_args()
    cases, rows = pd.read_csv(TARGETS / "limits.csv", dtype=str, keep_default_na=False), []
    for family in arguments.families:
        gaps = pd.Series([solve_case(case, arguments.data) for case in cases[cases.family == family].itertuples()])
        rows.append([family, len(gaps), f"{gaps.mean(skipna=False):.3f}"])
    print_table("auto, seed 1", ["family", "cases", "mean gap %"], rows)


if __name__ == "__main__":
    main()
