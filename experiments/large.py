"""Time, memory and quality on large graphs, and time limits on awkward ones. Each run has its own process."""

from __future__ import annotations

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import gpu_trees as gt

CENTRAL_TREES = 32


def megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def routing(side: int, seconds: float) -> str:
    """A grid with random weights, against the shortest-path trees from around its middle."""
    rng, cells = np.random.default_rng(1), np.arange(side * side).reshape(side, side)
    ends = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    matrix = coo_array((rng.integers(1, 101, len(ends[0])), ends), (cells.size, cells.size)).tocsr()
    graph = gt.Graph.from_sparse(matrix + matrix.T)
    result, peak = gt.solve(graph, "mrct", time_limit=seconds), megabytes()
    roots = cells[tuple(side // 2 + rng.integers(-side // 20, side // 20, (2, CENTRAL_TREES)))]
    trees = (np.maximum(dijkstra(matrix, False, root, return_predecessors=True)[1], -1) for root in roots)
    plain = min(gt.evaluate(graph, "mrct", tree) for tree in trees)
    return (
        f"mrct, {cells.size:,} nodes: {result.iterations} iterations in {result.seconds:.1f} s and {peak:.0f} MB, "
        f"{1 - result.objective / plain:.2%} under the best of {CENTRAL_TREES} central shortest-path trees"
    )


def limited(problem: Any, baseline: str) -> str:
    graph = gt.Graph.from_points(np.random.default_rng(1).random((10_000, 2)))
    result, peak = gt.solve(graph, problem, time_limit=10), megabytes()
    plain: Any = gt.solve(graph, problem, baseline).objective
    gain = 1 - result.objective / plain
    return f"{problem}, 10,000 points: {gain:.1%} under {baseline} in {result.seconds:.1f} s and {peak:.0f} MB"


@gt.objective
def weighed_depths(tree: Any) -> float:
    return sum(tree.weight[v] * tree.depth[v] for v in tree.order)


def awkward(shape: str) -> str:
    n, rng = 20_000, np.random.default_rng(1)
    graph = {
        "ring": lambda: gt.Graph.from_edges((v, (v + 1) % n, 1 + v % 7) for v in range(n)),
        "wheel": lambda: gt.Graph.from_edges((u, v, 1 + v % 7) for v in range(1, n) for u in {0, v - 1}),
        "points": lambda: gt.Graph.from_points(rng.random((n, 2))),
        "ten sites": lambda: gt.Graph.from_points(rng.random((10, 2))[rng.integers(10, size=n)]),
    }[shape]()
    traffic = gt.OCST({(v, n - 1 - v): 1 for v in range(n // 2)})
    limits = gt.DCMST(3), gt.CMST(n // 2), gt.BDMST(n), gt.HopMST(n // 2)
    problems: list[Any] = ["mrct", traffic, *limits, "min-leaf", "max-leaf", "min-branch", weighed_depths]
    slowest = max((gt.solve(graph, problem, time_limit=1) for problem in problems), key=lambda result: result.seconds)
    return f"{shape}, {n:,} nodes: of a limit of 1 s, {slowest.problem} takes longest, {slowest.seconds:.2f} s"


PARTS: dict[str, list[tuple[Any, ...]]] = {
    "routing": [(routing, 100, 5), (routing, 316, 15), (routing, 1000, 60)],
    "limited": [(limited, gt.CMST(20), "esau-williams"), (limited, gt.BDMST(25), "centre-greedy")],
    "awkward": [(awkward, shape) for shape in ("ring", "wheel", "points", "ten sites")],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for call in PARTS[parser.parse_args().part]:
            print(pool.submit(*call).result(), flush=True)


if __name__ == "__main__":
    main()
