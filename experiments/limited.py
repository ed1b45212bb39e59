"""Runs cmst, bdmst and hop-mst on the cases in targets/limits.csv, and prints each family's mean gaps."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gpu_trees as gt
from benchmark import TARGETS
from rerun import print_table

FAMILIES = ("cmst", "cmst-demand", "wind", "bdmst", "hop")


def solve_case(case: Any, data: Path) -> tuple[float, float]:
    """The gap to the best known value, and that to the run's own bound, in percent."""
    table, roots = pd.read_csv(data / case.file), [int(root) for root in case.root.split()]
    graph = gt.Graph.from_points(table.to_numpy()) if table.shape[1] == 2 else gt.Graph.from_edges(table)
    loads = pd.read_csv(data / case.nodes_file, index_col=0).iloc[:, 0] if case.nodes_file else None
    limit, best = int(case.limit), float(case.best)
    shallow = {"bdmst": gt.BDMST(limit), "hop": gt.HopMST(limit, roots)}
    problem = shallow.get(case.family) or gt.CMST(limit, roots, loads, planar=case.family == "wind")
    result: Any = gt.solve(graph, problem, time_limit=2 if graph.num_nodes <= 100 else 5)
    return (math.nan, math.nan) if result.objective is None else (100 * (result.objective / best - 1), 100 * result.gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of these instances")
    parser.add_argument("families", nargs="*", default=FAMILIES)
    arguments = parser.parse_args()
    cases, rows = pd.read_csv(TARGETS / "limits.csv", dtype=str, keep_default_na=False), []
    for family in arguments.families:
        gaps = np.array([solve_case(case, arguments.data) for case in cases[cases.family == family].itertuples()])
        rows.append(
            [family, len(gaps), f"{gaps[:, 0].mean():.2f}", f"{gaps[:, 0].max():.2f}", f"{gaps[:, 1].mean():.1f}"]
        )
    print_table("auto, seed 1", ["Family", "Cases", "Mean gap, %", "Worst, %", "Mean `gap` to the bound, %"], rows)


if __name__ == "__main__":
    main()
