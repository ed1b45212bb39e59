"""An instance of any size for each problem in the registry, for the doctor and for measurements."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.engine.problem import PROBLEMS, Problem
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.graph import Graph


def examples(nodes: int) -> Iterator[tuple[str, Graph, Problem]]:
    """A problem that needs arguments and has none here fails as it is posed, so none can be left out."""
    rng = np.random.default_rng(1)
    sparse, points = generate("beasley", nodes=nodes, edges=3 * nodes // 2), Graph.from_points(rng.random((nodes, 2)))
    pairs: Any = rng.choice(np.array(sparse.labels), (4 * nodes, 2)).tolist()
    settings: dict[str, list[tuple[Graph, Any]]] = {
        "ocst": [(sparse, {(u, v): 1 + (u + v) % 9 for u, v in pairs})],
        "dcmst": [(points, 3), (points, 2)],
        "cmst": [(points, 10)],
        "bdmst": [(points, 10)],
        "hop-mst": [(points, 5)],
        "steiner": [(generate("beasley", nodes=nodes, edges=4 * nodes), sparse.labels[::4])],
        "cables": [(points, [(3, 10), (8, 17)])],
    }
    for name, kind in PROBLEMS.items():
        for graph, *arguments in settings.get(name, [(sparse,)]):
            limit = [f" {each}" for each in arguments if isinstance(each, int)]
            yield "".join([name, *limit]), graph, kind(*arguments)
