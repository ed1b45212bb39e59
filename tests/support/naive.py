"""References that share nothing with the product: NetworkX, loops and brute force."""

import itertools
import math
import random

import networkx as nx

import gpu_trees as gt
from gpu_trees.problems import PROBLEMS as REGISTRY

PROBLEMS = tuple(REGISTRY)  # a new problem is in every shared test, and fails it until it has a reference here


def problem_named(name, max_degree=3, graph=None):
    """With limits that some tree of the graph keeps. A `max_degree` that binds no tree lifts the other limits too."""
    graph = graph.to_networkx() if isinstance(graph, gt.Graph) else graph
    if name == "ocst":
        return gt.OCST(demands_among(graph))
    if name == "steiner":
        return gt.Steiner(terminals_of(graph))
    if name in LIMITED:
        limit = len(graph) if max_degree >= max(len(graph) - 1, 5) else limit_on(graph, name)
        return REGISTRY[name]([*KINDS, (limit, DEAREST)] if name == "cables" else limit)
    return gt.DCMST(max_degree) if name == "dcmst" else name


KINDS, DEAREST = [(1, 4), (3, 7)], 9


def terminals_of(graph):
    return list(graph)[::2]


def without_dead_ends(tree, kept):
    tree = tree.copy()
    while ends := [v for v, degree in tree.degree if degree < 2 and v not in kept]:
        tree.remove_nodes_from(ends)
    return tree


def carried(tree, roots, loads):
    """Each link from the roots outward, with the loads beyond it."""
    for root in roots:
        arcs = nx.bfs_tree(tree, root)
        yield from ((u, v, sum(loads.get(w, 0) for w in {v} | nx.descendants(arcs, v))) for u, v in arcs.edges)


def price_of(load, kinds):
    return min((price for capacity, price in kinds if capacity >= load), default=math.inf)


def largest_branch(tree):
    return max(map(len, nx.connected_components(tree.subgraph(list(tree)[1:]))), default=0)


# What each problem limits, and the least limit that the tests set.
LIMITED = {
    "cmst": (largest_branch, 4),
    "cables": (largest_branch, 4),
    "bdmst": (nx.diameter, 4),
    "hop-mst": (lambda tree: nx.eccentricity(tree, next(iter(tree))), 2),
}


def limit_on(graph, name):
    """One that a breadth-first tree from the first node keeps."""
    measure, least = LIMITED[name]
    return max(measure(spanning_tree(graph, list(nx.bfs_edges(graph, next(iter(graph)))))), least)


def within_its_limit(tree, graph, name):
    return name not in LIMITED or LIMITED[name][0](tree) <= limit_on(graph, name)


def demands_among(nodes):
    """Each node talks to a few others, and every fifth to none."""
    nodes = list(nodes)
    pairs = ((i, (i * step + 1) % len(nodes)) for i in range(len(nodes)) for step in (1, 3, 7))
    return {(nodes[i], nodes[j]): 1 + i * j % 9 for i, j in pairs if i != j and 4 not in (i % 5, j % 5)}


def random_graph(seed, nodes, chords, weights=(1, 30)):
    """Connected, with labels that are the vertices' indices. Float limits give float weights."""
    rng, graph = random.Random(seed), nx.empty_graph(nodes)
    order = rng.sample(range(nodes), nodes)
    graph.add_edges_from((order[i], order[rng.randrange(max(i - 3, 0), i)]) for i in range(1, nodes))
    absent = sorted(nx.non_edges(graph))
    graph.add_edges_from(rng.sample(absent, min(chords, len(absent))))
    for u, v in graph.edges:
        graph[u][v]["weight"] = (rng.uniform if isinstance(weights[1], float) else rng.randint)(*weights)
    return graph


def with_columns(graph, count, draw=lambda rng: rng.randint(1, 30)):
    """Each edge gets the further weights w1, w2 and so on."""
    rng = random.Random(len(graph.edges))
    for _, _, data in graph.edges(data=True):
        data.update({f"w{at + 1}": draw(rng) for at in range(count)})
    return graph


def spanning_tree(graph, edges, problem=None):
    """The tree with its weights, once it is checked to be one. That of steiner need only reach the terminals."""
    tree = nx.empty_graph(graph)
    tree.add_weighted_edges_from((u, v, graph[u][v].get("weight", 1)) for u, v in edges)
    if problem == "steiner":
        tree.graph["kept"] = {*terminals_of(graph), *itertools.chain(*edges)}
    assert len(edges) == len(tree.graph.get("kept", graph)) - 1
    assert nx.is_tree(tree.subgraph(tree.graph.get("kept", graph)))
    return tree


def edges_of(parent):
    return [(v, int(above)) for v, above in enumerate(parent) if above >= 0]


def edge_set(edges):
    return set(map(frozenset, edges))


def random_parents(graph, seed):
    rng, shuffled = random.Random(seed), nx.empty_graph(graph)
    shuffled.add_weighted_edges_from((u, v, rng.random()) for u, v in graph.edges)
    return parents_of(nx.minimum_spanning_tree(shuffled), len(graph), rng.randrange(len(graph)))


def objective(tree, problem, required=()):
    if problem == "steiner":
        kept = tree.graph.get("kept") or {*terminals_of(tree), *itertools.chain(*required)}
        return sum(weight for _, _, weight in without_dead_ends(tree, kept).edges(data="weight"))
    if problem == "cables":
        links = carried(tree, list(tree)[:1], dict.fromkeys(tree, 1))
        return sum(tree[u][v]["weight"] * price_of(load, [*KINDS, (math.inf, DEAREST)]) for u, v, load in links)
    if problem == "mrct":
        distances = dict(nx.all_pairs_dijkstra_path_length(tree))
        return sum(distances[u][v] for u, v in itertools.combinations(tree, 2))
    if problem == "ocst":
        distances = dict(nx.all_pairs_dijkstra_path_length(tree))
        return sum(amount * distances[u][v] for (u, v), amount in demands_among(tree).items())
    if problem in ("dcmst", *LIMITED):
        return sum(weight for _, _, weight in tree.edges(data="weight"))
    counted = {"min-branch": range(3, len(tree)), "min-leaf": [1], "max-leaf": [1]}[problem]
    return sum(degree in counted for _, degree in tree.degree)


def all_trees(graph):
    for edges in itertools.combinations(graph.edges, len(graph) - 1):
        parts = nx.utils.UnionFind()
        if not any(parts[u] == parts[v] or parts.union(u, v) for u, v in edges):
            yield spanning_tree(graph, edges)


def all_forests(graph, roots):
    """Those with one root in each tree."""
    for edges in itertools.combinations(graph.edges, len(graph) - len(roots)):
        parts = nx.utils.UnionFind()
        parts.union(*roots)
        if not any(parts[u] == parts[v] or parts.union(u, v) for u, v in edges):
            forest = nx.empty_graph(graph)
            forest.add_weighted_edges_from((u, v, graph[u][v]["weight"]) for u, v in edges)
            yield forest


def keeps(tree, limits=None, required=(), forbidden=()):
    within = limits is None or all(degree <= limits[v] for v, degree in tree.degree)
    return within and all(tree.has_edge(*e) for e in required) and not any(tree.has_edge(*e) for e in forbidden)


def optimum(graph, problem, limits=None, **constraints):
    """Over all spanning trees; None if none keeps the limits and the constraints."""
    allowed = (tree for tree in all_trees(graph) if keeps(tree, limits, **constraints))
    required = constraints.get("required", ())
    values = [objective(tree, problem, required) for tree in allowed if within_its_limit(tree, graph, problem)]
    return (max if problem == "max-leaf" else min)(values, default=None)


def most_leaves(graph):
    """By the smallest connected dominating set, which reaches larger graphs than `optimum` does."""
    for size in range(1, len(graph)):
        for inner in itertools.combinations(graph, size):
            if nx.is_dominating_set(graph, inner) and nx.is_connected(graph.subgraph(inner)):
                return len(graph) - size


def from_one(text):
    """Edges such as "14 17", between vertices that count from 1."""
    return [(int(u) - 1, int(v) - 1) for u, v in text.split()]


def parents_of(edges, n, root=0):
    above = {child: parent for parent, child in nx.bfs_edges(nx.Graph(edges), root)}
    return [above.get(v, -1) for v in range(n)]
