"""How far five seeds disagree on large routing trees. That shows a weak search where no reference value is known."""

from __future__ import annotations

import argparse
from pathlib import Path

import gpu_trees as gt
from rerun import print_table

FILES = (
    "planar/delaunay10000.txt",
    "pace/instance001.gr",
    "pace/instance004.gr",
    "networks/pace055.gr",
    "networks/pace109.gr",
    "tntp/Hessen-Asym_net.tntp",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("files", nargs="*", default=FILES)
    parser.add_argument("--seconds", type=float, default=5)
    arguments, rows = parser.parse_args(), []
    for file in arguments.files:
        graph = gt.read(arguments.data / file)
        runs = (gt.solve(graph, "mrct", time_limit=arguments.seconds, seed=seed) for seed in range(1, 6))
        costs = [run.objective or 0 for run in runs]
        gaps = (f"{100 * (cost / min(costs) - 1):.3f}" for cost in costs)
        rows.append([Path(file).stem, f"{graph.num_nodes:,}", f"{min(costs):,.0f}", *gaps])
    print_table("Gap to the best of the five, in percent", ["Graph", "Nodes", "Best", "Seed 1", *"2345"], rows)


if __name__ == "__main__":
    main()
