"""How far five seeds disagree on large routing trees. That shows a weak search where no reference value is known."""

from __future__ import annotations

import argparse
from pathlib import Path

import networkx as nx
import numpy as np

import gpu_trees as gt
from rerun import print_table

OBSTACLES = "a generated grid with obstacles"
FILES = (
    "planar/delaunay10000.txt",
    "pace/instance004.gr",
    "networks/pace193.gr",
    "tntp/Hessen-Asym_net.tntp",
    OBSTACLES,
)


def grid_with_obstacles(side: int = 170) -> gt.Graph:
    """Unevenly spaced lines, with rectangles cut out. Many of its routes are equally long."""
    rng, is_open = np.random.default_rng(5), np.ones((side, side), bool)
    for _ in range(45):
        (x, y), (width, height) = rng.integers(side, size=2), rng.integers(4, 28, 2)
        is_open[x : x + width, y : y + height] = False
    grid = nx.grid_2d_graph(side, side).subgraph(map(tuple, np.argwhere(is_open).tolist()))
    xs, ys = np.cumsum(1 + rng.exponential(40, (2, side)).astype(int), axis=1).tolist()
    edges = grid.subgraph(max(nx.connected_components(grid), key=len)).edges
    return gt.Graph.from_edges((u, v, abs(xs[u[0]] - xs[v[0]]) + abs(ys[u[1]] - ys[v[1]])) for u, v in edges)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("files", nargs="*", default=FILES)
    parser.add_argument("--seconds", type=float, default=5)
    arguments, rows = parser.parse_args(), []
    for file in arguments.files:
        graph = grid_with_obstacles() if file == OBSTACLES else gt.read(arguments.data / file)
        runs = (gt.solve(graph, "mrct", time_limit=arguments.seconds, seed=seed) for seed in range(1, 6))
        costs = [run.objective or 0 for run in runs]
        gaps = (f"{100 * (cost / min(costs) - 1):.3f}" for cost in costs)
        rows.append([Path(file).stem, f"{graph.num_nodes:,}", f"{min(costs):,.0f}", *gaps])
    print_table("Gap to the best of the five, in percent", ["Graph", "Nodes", "Best", "Seed 1", *"2345"], rows)


if __name__ == "__main__":
    main()
