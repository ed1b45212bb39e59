"""How many inner vertices a tree needs, by a linear relaxation of connected domination.

Each set of vertices that separates the graph holds an inner vertex. And as the inner vertices are joined by a
tree from which all others hang, their degrees, less one each, sum to at least n - 2.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from tree_kernels.max_leaf.backbone import FORCED, FREE

MOST_SQUARED = 3_000_000  # the sum of squared degrees up to which neighbourhoods are compared
LAYERINGS = 48
ENTRIES_A_SLICE, ARCS_A_SLICE = 400_000, 50_000
MOST_STEPS = 3000


def fewest_inner(edges: Edges, roles: Array) -> Iterator[int]:
    """Rising bounds. Any multipliers from 0 up prove one, so the iteration need not converge."""
    from scipy.sparse import csr_array, vstack

    n, forced, free = len(roles), roles == FORCED, roles == FREE
    adjacent = edges._replace(weights=np.ones(len(edges.tails))).symmetric(n)
    blocks = [around_each(adjacent)]
    roots = np.random.default_rng(0).choice(n, min(LAYERINGS, n, 1 + 2_000_000 // adjacent.nnz), replace=False)
    for start in range(0, len(roots), step := max(4, ARCS_A_SLICE // adjacent.nnz)):
        blocks.append(layers(adjacent, roots[start : start + step]))
        yield int(forced.sum())
    spare = edges.degrees(n) - 1.0
    separators = vstack(blocks).tocsr()
    separators = separators[(separators @ forced == 0) & (np.diff(separators.indptr) > 0)][:, free]
    matrix = vstack([separators, csr_array(spare[None, free] / spare.mean())]).tocsr()
    need = np.append(np.ones(separators.shape[0]), (n - 2 - spare[forced].sum()) / spare.mean())
    for bound in cover_bounds(matrix, need):
        yield int(forced.sum()) + math.ceil(bound - 1e-6)


def around_each(adjacent: Any) -> Any:
    """For each vertex, the neighbours that lead further: they part it from the rest of the graph."""
    degree = np.diff(adjacent.indptr)
    if (degree**2).sum() > MOST_SQUARED:
        return adjacent[degree < len(degree) - 1]
    leading = adjacent.copy()
    shared = (adjacent @ adjacent)[np.repeat(np.arange(len(degree)), degree), adjacent.indices]
    leading.data = (degree[adjacent.indices] > shared + 1).astype(float)
    leading.eliminate_zeros()
    return leading


def layers(adjacent: Any, roots: Array) -> Any:
    """At each distance from each root, the vertices that lead further."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    depth = dijkstra(adjacent, indices=roots, unweighted=True).astype(np.int64)
    deepest = np.maximum.reduceat(depth[:, adjacent.indices], adjacent.indptr[:-1], axis=1)
    (root, leading), first_rows = (
        np.nonzero((deepest > depth) & (depth > 0)),
        np.append(0, depth.max(axis=1) + 1).cumsum(),
    )
    rows = first_rows[root] + depth[root, leading]
    return csr_array((np.ones(len(leading)), (rows, leading)), shape=(first_rows[-1], depth.shape[1]))


def cover_bounds(matrix: Any, need: Array) -> Iterator[float]:
    """On the least sum of x between 0 and 1 with matrix @ x >= need, by Pock and Chambolle's primal-dual steps."""
    transposed = matrix.T.tocsr()
    primal_step, dual_step = (1 / np.maximum(side.sum(axis=1), 1) for side in (transposed, matrix))
    x, y, best = np.zeros(matrix.shape[1]), np.zeros(matrix.shape[0]), 0.0
    for step in range(1, 1 + MOST_STEPS):
        reduced = 1 - transposed @ y
        best = max(best, need @ y + np.minimum(reduced, 0).sum())
        moved = np.clip(x - primal_step * reduced, 0, 1)
        y, x = np.maximum(y + dual_step * (need - matrix @ (2 * moved - x)), 0), moved
        if step % (1 + ENTRIES_A_SLICE // (matrix.nnz + 10_000)) == 0 or step == MOST_STEPS:
            yield best
            if step > 100 and (matrix @ x >= need - 1e-3).all() and x.sum() < math.ceil(best - 1e-6) + 1e-3:
                return
