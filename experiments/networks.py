"""Runs steiner and cables on the cases in targets/networks.csv, and prints each family's gaps."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

import gpu_trees as gt
from benchmark import TARGETS
from rerun import print_table

CUSTOMERS = 12  # in the family streets: the terminals after the first, which is the root


def posed(case: Any, data: Path) -> tuple[gt.Graph, Any]:
    kinds = [(int(size), float(price)) for size, price in (kind.split(":") for kind in case.kinds.split())]
    graph = gt.read(data / case.file)
    if case.family == "wind":
        return graph, gt.Cables(kinds, graph.labels[0], max_branches=int(case.max_branches or 0) or None, planar=True)
    if case.family != "streets":
        return graph, "steiner"
    lines = (data / case.file).read_text().splitlines()
    root, *customers = [int(line.split()[1]) for line in lines if line.startswith("T ")][: 1 + CUSTOMERS]
    loads = {v: 1 + at % 4 for at, v in enumerate(customers)}
    return graph, gt.Cables(kinds, root, loads, terminals=customers)


def solve_case(case: Any, data: Path) -> dict[str, Any]:
    (graph, problem), best = posed(case, data), float(case.best)
    result = gt.solve(graph, problem, time_limit=float(case.seconds), target=best * (1 + 1e-9))
    values = {"gap": result.objective or "nan", "peer": case.peer or "nan"}
    gaps = {name: round(100 * (float(value) / best - 1), 6) + 0.0 for name, value in values.items()}
    return gaps | {"family": case.family, "nodes": graph.num_nodes}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of these instances")
    data, rows = parser.parse_args().data, []
    cases = pd.read_csv(TARGETS / "networks.csv", dtype=str, keep_default_na=False)
    runs = pd.DataFrame(solve_case(case, data) for case in cases.itertuples())
    for family, own in runs.groupby("family", sort=False):
        peer = "" if own.peer.isna().any() else f"{own.peer.mean():.2f}"
        gaps = f"{own.gap.mean(skipna=False):.2f}", f"{own.gap.max():.2f}"
        rows.append([family, len(own), f"{own.nodes.max():,}", (own.gap <= 0).sum(), *gaps, peer])
    header = ["Family", "Cases", "Most nodes", "Reached", "Mean gap, %", "Worst, %", "The peer's mean gap, %"]
    print_table("auto, seed 1", header, rows)


if __name__ == "__main__":
    main()
