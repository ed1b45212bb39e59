"""Small instances of every problem, drawn so that ties, zeros, several roots and fixed edges all meet."""

import random

import networkx as nx
import numpy as np

import gpu_trees as gt
from naive import demands_among, random_graph
from recording import limited, own_objective, piped

WEIGHTS = (0, 3), (1, 99), (0.5, 9.5)
LATTICE = 7  # points on a side, so that many lie in line
MOST_ON_IT = 28  # a larger graph's candidate edges would depend on how SciPy breaks ties


def _graph(rng, n, has_places):
    """With a NetworkX graph of the same edges."""
    if not has_places:
        graph = random_graph(rng.randrange(999), n, rng.choice([n // 4, n, 5 * n]), rng.choice(WEIGHTS))
        return gt.Graph.from_networkx(graph), graph
    side = LATTICE if n <= MOST_ON_IT else 10**5
    places = np.array([divmod(cell, side) for cell in rng.sample(range(side**2), n)])
    return gt.Graph.from_points(places * 10, rng.choice(["rounded", "euclidean"]), range(n)), nx.complete_graph(n)


def _fixed_edges(rng, edges):
    """The required ones lie in a shallow tree, and the forbidden ones outside it."""
    tree = nx.bfs_tree(edges, 0).to_undirected()
    if nx.density(edges) == 1:
        tree = nx.Graph((v, (v - 1) // 2) for v in range(1, len(edges)))
    chords = sorted(edge for edge in edges.edges if not tree.has_edge(*edge))
    return {
        "required": rng.sample(sorted(tree.edges), rng.choice([0, 1, len(edges) // 4])),
        "forbidden": rng.sample(chords, rng.choice([0, min(len(chords) // 3, 200)])),
    }


def _problem(rng, name, n, has_places):
    root, planar = rng.choice([0, [0, n - 1]]), has_places and rng.random() < 0.6
    some, degree = rng.sample(range(1, n), 2 + n // 4), rng.choice([2, 3, [rng.randint(1, 5) for _ in range(n)]])
    loads = rng.choice([None, [rng.choice([0, 1, 2, 2.5]) for _ in range(n)]])
    capacity, branches = rng.choice([4, n // 2 + 3]), rng.choice([None, 2 + n // 3])
    return {
        "mrct": lambda: gt.MRCT(rng.choice([None, None, degree])),
        "ocst": lambda: gt.OCST(demands_among(range(n)), rng.choice([None, degree])),
        "dcmst": lambda: gt.DCMST(degree),
        "cmst": lambda: gt.CMST(capacity, root, loads, branches, planar),
        "cables": lambda: gt.Cables(
            [(1, 2), (3, 3.5), (capacity, 5)], root, loads, branches, planar, rng.choice([None, some])
        ),
        "bdmst": lambda: gt.BDMST(rng.randint(3, 9)),
        "hop-mst": lambda: gt.HopMST(rng.randint(2, 6), root),
        "steiner": lambda: gt.Steiner(
            *rng.choice([(some, None), (None, prizes := {v: 3 * v for v in some}), (some[:2], prizes)]),
            rng.choice([None, root]),
        ),
        "own": lambda: rng.choice(
            [own_objective(n), limited.using(root, capacity=capacity), *[piped(some).using(root)] * 2 * has_places]
        ),
    }.get(name, lambda: name)()


def assorted(name, case):
    """A graph, the problem of that name or "own", and the required and forbidden edges."""
    rng = random.Random(f"{name} {case}")
    n, has_places = rng.choice([5, 9, 14, 22, 28, 45, 140]), rng.random() < (0.1 if "-leaf" in name else 0.5)
    graph, edges = _graph(rng, n, has_places)
    return graph, _problem(rng, name, n, has_places), _fixed_edges(rng, edges)
