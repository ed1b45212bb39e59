"""Seeded graphs of the families that the papers test on. Nodes count from 1, and every graph is connected."""

from __future__ import annotations

import itertools
import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from gpu_trees.common.parameters import Range, check_parameters, parameter, with_parameters
from gpu_trees.errors import InputError, unknown

from .distances import Array
from .edges import distinct_pairs
from .graph import Graph, build_graph
from .kruskal import kruskal
from .limits import MAX_MATRIX_NODES, MAX_NODES, check_size

MOST_DRAWS = 1000
PATIENCE = 3_000_000  # edges that are drawn before a way of drawing is given up
HOPELESSLY_MANY = 20  # nodes without an edge, on average: then one graph in 500 million has none


def nodes_parameter(default: int, least: int = 2, most: int = MAX_NODES) -> Any:
    return parameter(default, "number of nodes", least, most)


@dataclass(frozen=True)
class Family(ABC):
    name: ClassVar[str]

    def __post_init__(self) -> None:
        check_parameters(self)

    @abstractmethod
    def draw(self, rng: Generator) -> Graph: ...


def _graph(n: int, tails: Array, heads: Array, weights: Array | None = None) -> Graph:
    return build_graph(range(1, n + 1), tails, heads, weights)


def _points(coordinates: Array) -> Graph:
    return Graph.from_points(coordinates, "rounded", range(1, len(coordinates) + 1))


class _StalledError(Exception):
    pass


class _Impatient(random.Random):
    """NetworkX shuffles the ends of a regular graph's edges until they fit, which in a dense one they never do."""

    shuffled = 0

    def shuffle(self, x: Any) -> None:
        self.shuffled += len(x) + 10
        if self.shuffled > PATIENCE:
            raise _StalledError
        super().shuffle(x)


def _regular(degree: int, nodes: int, seed: int) -> Any:
    import networkx as nx

    if 2 * degree < nodes:
        return nx.random_regular_graph(degree, nodes, seed)
    try:
        return nx.random_regular_graph(degree, nodes, _Impatient(seed))
    except _StalledError:
        return nx.complement(nx.random_regular_graph(nodes - 1 - degree, nodes, seed))


def _first_connected(make: Callable[..., Any], rng: Generator, nodes: int, *arguments: Any) -> Graph:
    import networkx as nx

    draws = size = 0
    while draws < MOST_DRAWS and size < PATIENCE:
        if nx.is_connected(drawn := make(*arguments, seed=int(rng.integers(1 << 32)))):
            return _graph(nodes, *np.array(drawn.edges).T)
        draws, size = draws + 1, size + nodes + drawn.size()
    raise InputError(f"None of {draws} such graphs was connected; ask for a denser one.")


def _tree_and_chords(n: int, m: int, rng: Generator) -> tuple[Array, Array]:
    """A random tree, and random edges up to m."""
    if not n - 1 <= m <= n * (n - 1) // 2:
        raise InputError(f"A connected graph of {n:,} nodes has {n - 1:,} to {n * (n - 1) // 2:,} edges, not {m:,}.")
    check_size(n, m)
    order = rng.permutation(n)
    tails, heads = order[1:], order[rng.integers(np.arange(1, n))]
    work = 0
    while missing := m - len(tails):
        if (work := work + m) > 10 * PATIENCE and 4 * m > n * n:  # nearly every pair that is drawn is taken already
            absent = np.triu(np.ones((n, n), bool), 1)
            absent[tails, heads] = absent[heads, tails] = False
            more = rng.permutation(np.argwhere(absent))[:missing].T
            return np.append(tails, more[0]), np.append(heads, more[1])
        more = rng.integers(n, size=(2, missing))
        tails, heads = distinct_pairs(np.append(tails, more[0]), np.append(heads, more[1]))
    return tails, heads


@dataclass(frozen=True)
class RandomGraph(Family):
    """Each pair is an edge with the same chance."""

    name = "random"
    nodes: int = nodes_parameter(50)
    density: float = parameter(0.1, "chance of each edge", 0, 1)

    def draw(self, rng: Generator) -> Graph:
        import networkx as nx

        check_size(self.nodes, int(self.density * self.nodes**2 / 2))
        if self.nodes * (1 - self.density) ** (self.nodes - 1) > HOPELESSLY_MANY:
            enough = (math.log(self.nodes) + 1) / self.nodes
            raise InputError(f"So sparse a graph is hardly ever connected; ask for a denser one, from {enough:.2g}.")
        return _first_connected(nx.fast_gnp_random_graph, rng, self.nodes, self.nodes, self.density)


@dataclass(frozen=True)
class Regular(Family):
    """A random graph in which all degrees are equal."""

    name = "regular"
    nodes: int = nodes_parameter(50)
    degree: int = parameter(4, "degree of each node", 1)

    def draw(self, rng: Generator) -> Graph:
        if self.degree >= self.nodes or self.degree * self.nodes % 2:
            raise InputError("A regular graph needs a degree under its number of nodes, and one of the two even.")
        check_size(self.nodes, self.nodes * self.degree // 2)
        return _first_connected(_regular, rng, self.nodes, self.degree, self.nodes)


@dataclass(frozen=True)
class ScaleFree(Family):
    """Barabási and Albert's preferential attachment."""

    name = "scale-free"
    nodes: int = nodes_parameter(50)
    links: int = parameter(2, "edges that each new node brings", 1)

    def draw(self, rng: Generator) -> Graph:
        import networkx as nx

        if self.links >= self.nodes:
            raise InputError("A scale-free graph needs more nodes than links.")
        check_size(self.nodes, self.nodes * self.links)
        return _first_connected(nx.barabasi_albert_graph, rng, self.nodes, self.nodes, self.links)


@dataclass(frozen=True)
class Grid(Family):
    """A grid, complete or with random edges missing."""

    name = "grid"
    rows: int = parameter(10, "number of rows", 1)
    columns: int = parameter(10, "number of columns", 1)
    missing: int = parameter(0, "edges removed at random, keeping it connected", 0)

    def draw(self, rng: Generator) -> Graph:
        check_size(n := self.rows * self.columns)
        cells = np.arange(n).reshape(self.rows, self.columns)
        tails, heads = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
        # Removing edges in random order, bridges aside, spares just the tree that the reverse order builds.
        order = rng.permutation(len(tails))
        spare = order[~np.isin(order, kruskal(n, tails, heads, order[::-1]))]
        if self.missing > len(spare):
            raise InputError(f"This grid stays connected with at most {len(spare):,} edges missing.")
        graph = _graph(n, np.delete(tails, spare[: self.missing]), np.delete(heads, spare[: self.missing]))
        return replace(graph, coordinates=np.column_stack(np.divmod(np.arange(n), self.columns)[::-1]) * 1.0)


@dataclass(frozen=True)
class CRD(Family):
    """Uniform points in a square of side 1,000, with rounded distances."""

    name = "crd"
    nodes: int = nodes_parameter(100)

    def draw(self, rng: Generator) -> Graph:
        return _points(rng.integers(1001, size=(self.nodes, 2)))


@dataclass(frozen=True)
class SYM(Family):
    """As crd, in more dimensions."""

    name = "sym"
    nodes: int = nodes_parameter(50, most=MAX_MATRIX_NODES)
    dimensions: int = parameter(10, "number of axes", 1, 1000)

    def draw(self, rng: Generator) -> Graph:
        return _points(rng.integers(1001, size=(self.nodes, self.dimensions)))


@dataclass(frozen=True)
class STR(Family):
    """One point at the origin, and a cluster of side 50 at 500 units along each axis, both ways."""

    name = "str"
    nodes: int = nodes_parameter(50, most=MAX_MATRIX_NODES)
    dimensions: int = parameter(5, "number of axes", 1, 1000)

    def draw(self, rng: Generator) -> Graph:
        centres = 500 * np.vstack([np.eye(self.dimensions), -np.eye(self.dimensions)])
        points = centres[np.arange(self.nodes - 1) % len(centres)]
        return _points(np.vstack([np.zeros(self.dimensions), points + rng.integers(-25, 26, points.shape)]))


@dataclass(frozen=True)
class SHRD(Family):
    """Complete, and hard under degree bounds: edge i-j weighs 20 (min(i, j) - 1), and 1 to 18 more."""

    name = "shrd"
    nodes: int = nodes_parameter(30, most=MAX_MATRIX_NODES // 3)

    def draw(self, rng: Generator) -> Graph:
        tails, heads = np.triu_indices(self.nodes, 1)
        return _graph(self.nodes, tails, heads, 20 * tails + rng.integers(1, 19, len(tails)))


@dataclass(frozen=True)
class Type1(Family):
    """Carrabs' very sparse graphs, with n - 1 + 1.5 k ceil(sqrt(n)) edges."""

    name = "type1"
    nodes: int = nodes_parameter(200)
    k: int = parameter(3, "density class; the papers use 1 to 5", 0)

    def draw(self, rng: Generator) -> Graph:
        edges = self.nodes - 1 + 3 * self.k * math.ceil(math.sqrt(self.nodes)) // 2
        return _graph(self.nodes, *_tree_and_chords(self.nodes, edges, rng))


@dataclass(frozen=True)
class Type2(Family):
    """Cerrone's graphs: from a 4-cycle, each new node joins two random ones that are not neighbours."""

    name = "type2"
    nodes: int = nodes_parameter(200, least=4)

    def draw(self, rng: Generator) -> Graph:
        edges = {(0, 1), (1, 2), (2, 3), (0, 3)}
        for new in range(4, self.nodes):
            pairs = (tuple(sorted(rng.integers(new, size=2).tolist())) for _ in itertools.count())
            u, v = next(pair for pair in pairs if pair[0] != pair[1] and pair not in edges)
            edges |= {(u, new), (v, new)}
        return _graph(self.nodes, *np.array(sorted(edges)).T)


@dataclass(frozen=True)
class Beasley(Family):
    """A random tree with random further edges and weights from 1 to 10, like OR-Library's Steiner graphs."""

    name = "beasley"
    nodes: int = nodes_parameter(1000)
    edges: int | None = parameter(None, "number of edges; by default 1.25 a node", 1, kind=int)

    def draw(self, rng: Generator) -> Graph:
        count = self.edges or min(self.nodes * 5 // 4, self.nodes * (self.nodes - 1) // 2)
        return _graph(self.nodes, *_tree_and_chords(self.nodes, count, rng), rng.integers(1, 11, count))


FAMILIES: dict[str, type[Family]] = {
    kind.name: kind for kind in (RandomGraph, Regular, ScaleFree, Grid, CRD, SYM, STR, SHRD, Type1, Type2, Beasley)
}


def family(name: str) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise unknown("generator", name, FAMILIES)
    return FAMILIES[name]()


def generate(name: str, /, seed: int = 1, **parameters: Any) -> Graph:
    """A graph of a family that `gpu-trees generate` describes. The same seed gives the same graph."""
    rng = np.random.default_rng(Range(int, 0).check("seed", seed))
    return with_parameters(family(name), parameters).draw(rng)
