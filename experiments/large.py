"""Time, memory and quality on large graphs, and time limits on awkward ones. Each run has its own process."""

from __future__ import annotations

import argparse
import math
import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import gpu_trees as gt
from rerun import print_table

CENTRAL_TREES = 32


def megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def routing(side: int, seconds: float) -> tuple[str, str]:
    """A grid with random weights, against the shortest-path trees from around its middle."""
    rng, cells = np.random.default_rng(1), np.arange(side * side).reshape(side, side)
    ends = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    matrix = coo_array((rng.integers(1, 101, len(ends[0])), ends), (cells.size, cells.size)).tocsr()
    graph = gt.Graph.from_sparse(matrix + matrix.T)
    result, peak = gt.solve(graph, "mrct", time_limit=seconds), megabytes()
    roots = cells[tuple(side // 2 + rng.integers(-side // 20, side // 20, (2, CENTRAL_TREES)))]
    trees = (np.maximum(dijkstra(matrix, False, root, return_predecessors=True)[1], -1) for root in roots)
    plain = min(gt.evaluate(graph, "mrct", tree) for tree in trees)
    gain = f"{1 - result.objective / plain:.1%} under the best of {CENTRAL_TREES} central shortest-path trees"
    return f"mrct, a grid of {cells.size:,} nodes", f"{gain}, in {result.seconds:.1f} s and {peak:,.0f} MB"


def limited(problem: Any, baseline: str) -> tuple[str, str]:
    graph = gt.Graph.from_points(np.random.default_rng(1).random((10_000, 2)))
    result, peak = gt.solve(graph, problem, time_limit=10), megabytes()
    plain: Any = gt.solve(graph, problem, baseline).objective
    gain = 1 - result.objective / plain
    return (
        f"{problem.name}, 10,000 points",
        f"{gain:.1%} under `{baseline}`, in {result.seconds:.1f} s and {peak:.0f} MB",
    )


def town(streets: int) -> gt.Graph:
    """A grid of blocks of 80 m whose corners are shifted."""
    side, rng = round((streets / 2) ** 0.5) + 1, np.random.default_rng(1)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), label_attribute="corner")
    places = {v: 80 * (corner + 0.6 * rng.random(2)) for v, corner in graph.nodes(data="corner")}
    nx.set_node_attributes(graph, {v: tuple(place.tolist()) for v, place in places.items()}, "pos")
    nx.set_edge_attributes(graph, {(u, v): math.dist(places[u], places[v]) for u, v in graph.edges}, "weight")
    return gt.Graph.from_networkx(graph)


def piping(streets: int, priced: bool) -> tuple[str, str]:
    """A house for every ten streets, and a second for every 5,000."""
    graph, seconds = town(streets), streets / 5000
    root, *houses = np.random.default_rng(2).choice(graph.num_nodes, streets // 10 + 1, replace=False).tolist()
    kinds = [(20, 1.0), (200, 1.8), (len(houses), 3.0)]
    problem = gt.Cables(kinds, root, terminals=houses) if priced else gt.Steiner([root, *houses])
    runs: list[Any] = [gt.solve(graph, problem, time_limit=seconds, seed=seed) for seed in range(1, 6)]
    costs, longest = [run.objective for run in runs], max(run.seconds for run in runs)
    spread = f"five seeds within {max(costs) / min(costs) - 1:.2%}, in {longest:.1f} s each and {megabytes():.0f} MB"
    return f"{problem.name}, {streets:,} streets and {len(houses):,} houses", spread


def crowded_front() -> tuple[str, str]:
    warnings.simplefilter("ignore", gt.InputWarning)  # that it was thinned
    graph, rng, names = nx.complete_graph(150), np.random.default_rng(1), ["cost", "delay", "risk"]
    for name in names:
        nx.set_edge_attributes(graph, {edge: int(rng.integers(1, 1000)) for edge in graph.edges}, name)
    objectives = [gt.Weight(name) for name in names]
    gt.solve_front(graph, objectives, iterations=1)
    before, front = megabytes(), gt.solve_front(graph, objectives, time_limit=10)
    memory = f"{megabytes():.0f} MB, which is {megabytes() - before:.0f} MB more than for its first iteration"
    return "A front of three sums, 150 nodes", f"{len(front):,} trees in {front.seconds:.1f} s and {memory}"


@gt.objective
def weighed_depths(tree: Any) -> float:
    return sum(tree.weight[v] * tree.depth[v] for v in tree.order)


def awkward(shape: str) -> tuple[str, str]:
    n, rng = 20_000, np.random.default_rng(1)
    graph = {
        "ring": lambda: gt.Graph.from_edges((v, (v + 1) % n, 1 + v % 7) for v in range(n)),
        "wheel": lambda: gt.Graph.from_edges((u, v, 1 + v % 7) for v in range(1, n) for u in {0, v - 1}),
        "points": lambda: gt.Graph.from_points(rng.random((n, 2))),
        "ten sites": lambda: gt.Graph.from_points(rng.random((10, 2))[rng.integers(10, size=n)]),
    }[shape]()
    traffic = gt.OCST({(v, n - 1 - v): 1 for v in range(n // 2)})
    limits: Any = gt.DCMST(3), gt.CMST(n // 2), gt.BDMST(n), gt.HopMST(n // 2), gt.Steiner(range(0, n, 10))
    limits += (gt.Cables([(10, 1), (n, 2)]), *([gt.CMST(20, planar=True)] if shape == "points" else []))
    problems: list[Any] = ["mrct", traffic, *limits, "min-leaf", "max-leaf", "min-branch", weighed_depths]
    slowest = max((gt.solve(graph, problem, time_limit=1) for problem in problems), key=lambda result: result.seconds)
    return (
        f"Each problem on 20,000 nodes, {shape}",
        f"at most {slowest.seconds:.2f} s of a limit of 1 s ({slowest.problem})",
    )


PARTS: dict[str, list[tuple[Any, ...]]] = {
    "routing": [(routing, 100, 5), (routing, 316, 15), (routing, 1000, 30)],
    "limited": [(limited, gt.CMST(20), "esau-williams"), (limited, gt.BDMST(25), "centre-greedy")],
    "towns": [(piping, streets, priced) for priced in (False, True) for streets in (5000, 50_000)],
    "front": [(crowded_front,)],
    "awkward": [(awkward, shape) for shape in ("ring", "wheel", "points", "ten sites")],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    calls = [call for part in parser.parse_args().only or PARTS for call in PARTS[part]]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        print_table("Large graphs", ["Case", "Result"], [pool.submit(*call).result() for call in calls])


if __name__ == "__main__":
    main()
