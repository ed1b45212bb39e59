"""Launches as real runs make them, with the arguments before and after, to be replayed on other back ends."""

import contextlib
import copy
import dataclasses
import functools
import math
import re
from collections import Counter, defaultdict
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.binding import all_kernels
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.catalog import ALGORITHMS
from gpu_trees.engine.run import Run
from gpu_trees.engine.search import Search
from gpu_trees.fronts import exchanges, pareto
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.cmst import search as branch_search
from gpu_trees.problems.cmst.search import BranchSearch
from gpu_trees.problems.custom import search as objective_search
from gpu_trees.problems.custom.search import ObjectiveSearch
from gpu_trees.problems.dcmst import prepared as priced_instance
from gpu_trees.problems.dcmst import search as priced_search
from gpu_trees.problems.degrees import RotationSearch
from gpu_trees.problems.depth.search import LevelSearch
from gpu_trees.problems.mrct.search import RoutingPrepared
from gpu_trees.problems.steiner import prepared as path_instance
from gpu_trees.problems.steiner import search as path_search
from gpu_trees.problems.steiner.search import PathSearch
from naive import PROBLEMS, demands_among, problem_named, random_graph, random_parents, with_columns
from ptx.backend import unset_array
from searching import by_trunks
from tree_kernels import cooling
from tree_kernels.degrees.rotations import rotate_trees

FEW, MANY = 13, 151  # nodes: primes, so that no team divides them. The larger takes a block three rounds.


def map_arrays(change, value):
    if isinstance(value, tuple):
        fields = [map_arrays(change, field) for field in value]
        return type(value)(*fields) if hasattr(value, "_fields") else tuple(fields)
    return change(value) if hasattr(value, "shape") and value.shape else value


def arrays_in(value):
    found = []
    map_arrays(found.append, value)
    return found


class Recorder(CpuBackend):
    def __init__(self):
        super().__init__(1)
        self.launches, self.seen = defaultdict(list), Counter()

    def empty(self, shape, dtype):
        return unset_array(shape, dtype)  # so that cells which no kernel writes compare equal

    def launch(self, launch):
        self.seen[launch.kernel] += 1
        if self.seen[launch.kernel] in (1, 4):
            self.launches[launch.kernel].append(copy.deepcopy(dataclasses.replace(launch, cancelled=bool)))
        super().launch(launch)


def small(name):
    """The method, with as little to do as shows its working."""
    method = gt.algorithm(name)
    wanted = {"population": 4, "warm_up": 1, "references": 3, "steps": 300}
    return gt.algorithm(name, **{key: value for key, value in wanted.items() if hasattr(method, key)})


@contextlib.contextmanager
def thorough():
    """No bound ends a run early, short launches have to resume, and not every edge is listed."""

    def prove_nothing(run, bound):
        run.bound = -run.as_cost(1000) if run.as_cost(1) < 0 else 0

    with (
        mock.patch.object(Run, "prove", prove_nothing),
        mock.patch.object(Search, "budget", 6000),
        mock.patch.object(RotationSearch, "budget", 1000),
        mock.patch.object(ObjectiveSearch, "budget", 3000),
        mock.patch.object(objective_search, "LIMITED_STEPS", 0),
        mock.patch.object(objective_search, "STEPS", 10),
        mock.patch.object(BranchSearch, "most_steps", 500),
        mock.patch.object(branch_search, "MOST_PATH_STEPS", 300),
        mock.patch.object(PathSearch, "budget", 6000),
        mock.patch.object(path_instance, "STEPS", 12),
        mock.patch.object(path_search, "SMALL", 0),
        mock.patch.object(objective_search, "LIGHT_STEPS", 5),
        mock.patch.object(LevelSearch, "most_steps", 1500),
        mock.patch.object(priced_instance, "MOST_LISTED", 5),
        mock.patch.object(RoutingPrepared, "most_listed", 5),
        mock.patch.object(priced_search, "LONG_PATH", 14),
        mock.patch.multiple(pareto, FIRST_SUMS=2, MORE_SUMS=2, SHAKEN=3, MOST_ROWS=3, MOST_BLENDS=2, SWEEPS=1),
    ):
        yield


@gt.objective(root=2)
def awkward(tree, pairs, factor=0.3):
    """With products beside sums, which a GPU would fuse, and with trees that are not allowed."""
    total = 0.0
    for v in tree.order[1:]:
        tree.scratch[v] = tree.scratch[tree.parent[v]] + factor * tree.weight[v]
        total += math.sqrt(tree.scratch[v]) * tree.size[v] + pairs[v, tree.parent[v]] / tree.degree[v]
    return math.inf if tree.size[0] == 3 else total


@gt.objective
def limited(tree, capacity=4):
    tree.scratch2[:] = tree.weight
    return tree.scratch2.sum() + tree.depth.max(), sum(
        max(tree.size[v] - capacity, 0) for v in tree.order[tree.roots :]
    )


def own_objective(nodes):
    return awkward.using(pairs=np.random.default_rng(1).random((nodes, nodes)))


def piped(terminals):
    return limited.using(terminals=terminals, planar=True)


def bent_routes(points):
    """Each point to its six nearest, by a bend."""
    import shapely

    places, routes = points.coordinates, nx.Graph()
    routes.add_nodes_from((v, {"x": x, "y": y}) for v, (x, y) in enumerate(places))
    for u, place in enumerate(places):
        for v in np.argsort(np.hypot(*(places - place).T))[1:7].tolist():
            line = shapely.LineString([place, (place + places[v]) / 2 + 2, places[v]])
            routes.add_edge(u, v, geometry=line, weight=line.length)
    return routes


def every_kernel():
    path = Instance.of(gt.Graph.from_networkx(nx.path_graph(3)))
    return [
        *all_kernels(),
        *own_objective(3).posed_on(path).kernels,
        *limited.posed_on(path).kernels,
        *piped([0]).posed_on(path).kernels,
    ]


def _runs(nodes):
    """The graph, the problem, the method, and further options."""
    sparse = random_graph(4, nodes, nodes // 2 + 1, weights=(0, 9))
    points = gt.Graph.from_points(np.random.default_rng(3).random((nodes, 2)) * 100)
    hard, leafy = gt.generate("shrd", nodes=nodes), gt.generate("type2", nodes=nodes)
    built = {"required": list(nx.minimum_spanning_edges(sparse, data=False))[::4]}
    fixed = {"required": [(0, 5), (5, 3)], "forbidden": [(1, 2)]}
    yield from ((sparse, problem_named(name, graph=sparse), small("ga"), {}) for name in PROBLEMS)
    yield points, "mrct", small("restarts"), fixed
    yield from ((sparse, problem, small("auto"), built) for problem in (gt.MRCT(4), "min-leaf", own_objective(nodes)))
    yield from ((leafy, name, small("auto"), {}) for name in ("min-leaf", "min-branch", "max-leaf"))
    yield gt.generate("regular", nodes=nodes + 1, degree=3), "min-branch", "auto", {}
    yield from ((points, gt.MRCT(*bound), small("auto"), options) for bound, options in (((), {}), ((4,), fixed)))
    yield points, gt.OCST(demands_among(points.labels), 3), small("auto"), fixed
    yield points, gt.DCMST(2), small("pss"), fixed
    yield from ((sparse, "mrct", small(name), built) for name in ("aco", "abc", "scatter"))
    yield from ((hard, gt.DCMST(bound), small("auto"), {}) for bound in (2, 3))
    yield gt.generate("regular", nodes=nodes + 1, degree=3), "max-leaf", small("auto"), {}
    yield gt.generate("crd", nodes=nodes + 10), gt.DCMST(3), small("auto"), {}
    yield gt.generate("crd", nodes=nodes + 10), gt.DCMST(2), "auto", {"width": 3}
    loads = [1 + v % 3 for v in range(nodes)]
    yield points, gt.CMST(9, [0, 4], loads), small("auto"), fixed
    yield points, gt.CMST(nodes // 3, max_branches=4, planar=True), small("auto"), {}
    yield bent_routes(points), gt.CMST(nodes // 3, planar=True), small("auto"), {}
    yield from ((points, gt.BDMST(diameter), small("auto"), {}) for diameter in (4, 5))
    yield sparse, gt.HopMST(nodes // 3, [0, 4]), small("auto"), {}
    yield points, limited.using(root=[0, 4]), small("auto"), {}
    houses = list(range(1, nodes, 3))
    yield points, piped(houses), small("auto"), {}
    yield sparse, gt.Steiner(prizes={v: 2 + v % 17 for v in houses}), small("auto"), {}
    yield points, gt.Steiner(houses, root=[0, 4]), small("auto"), fixed
    yield points, gt.Cables([(2, 1), (5, 1.5), (nodes, 2)], [0, 4], loads, 3, True), small("auto"), {}
    yield sparse, gt.Cables([(2, 3), (nodes // 2, 5)], 0, terminals=houses), small("auto"), built
    prizes = {v: 20 + 9 * (v % 17) for v in houses}
    yield points, gt.Cables([(2, 1), (nodes, 2)], [0, 3], prizes=prizes, existing={(0, 1): 2}), small("auto"), {}
    yield sparse, limited.using(terminals=[0], optional=houses), small("ga"), {}
    yield sparse, gt.Steiner(prizes={v: v % 17 - 3 for v in range(nodes)}), "gw", {}
    for name, kind in ALGORITHMS.items():
        if kind.problems and kind.kernels and kind.problems[0] in PROBLEMS:
            graph = hard if kind.problems == ("dcmst",) else leafy
            yield graph, problem_named(kind.problems[0], graph=graph), small(name), {}


@functools.cache
def recorded_launches(nodes=FEW):
    """For each kernel, two of its launches in each of many short runs."""
    recorder = Recorder()
    for graph, problem, method, options in _runs(nodes):
        recorder.seen.clear()
        with thorough():
            gt.solve(graph, problem, method, iterations=3, backend=recorder, **options)
    graph = random_graph(4, nodes, 7)
    with thorough(), by_trunks():
        gt.solve(random_graph(4, nodes, nodes), "mrct", iterations=4, backend=recorder)
    gt.evaluate(graph, "mrct", np.array([random_parents(graph, seed) for seed in range(3)]), backend=recorder)
    for case, pinned in ((graph, list(graph.edges)[:2]), (nx.complete_graph(nodes), [(0, 1)])):
        barred = [(2, 3)] if nx.density(case) == 1 else []
        recorder.seen.clear()
        gt.Operators(case, "min-leaf", backend=recorder, required=pinned, forbidden=barred).random(3)
    costly = with_columns(random_graph(4, nodes, nodes), 2)
    for objectives, width in ((["weight", "w1", "w2"], 64), ([gt.MRCT(4), "w1", "max-leaf"], None)):
        recorder.seen.clear()
        with thorough(), mock.patch.object(exchanges, "CHORDS_A_PART", 2):  # so that rows share a tree's chords
            pinned = list(costly.edges)[:1]
            gt.solve_front(costly, objectives, iterations=3, backend=recorder, required=pinned, width=width)
    with thorough():
        gt.solve_front(graph, ["weight", gt.Served(dict.fromkeys(graph, 1), root=0)], iterations=3, backend=recorder)
    cube = nx.convert_node_labels_to_integers(nx.hypercube_graph(5))  # on which a prover has to work
    odd = [v for v in cube if v.bit_count() % 2][:11]
    recorder.seen.clear()
    gt.solve(cube, gt.Steiner(odd), gt.algorithm("steiner-bb", warm_up=0), backend=recorder)
    for launch in recorder.launches[rotate_trees][::2]:  # cycles here are too short to turn on the look ahead
        plans = launch.arguments[1]
        plans.stages[:], plans.orders[cooling.STATE] = (700, 1, 2, 0, 0, 0), cooling.RESUMING
        plans.orders[cooling.HOT_SWEEPS] += 1
    return recorder.launches


def replay(launch, backend, rows=None):
    """The arguments' arrays after the launch."""

    def upload(array):
        return backend.upload(array.copy(), array.dtype.name)

    arguments, kept = map_arrays(upload, (launch.arguments, launch.kept))
    backend.launch(
        dataclasses.replace(launch, arguments=arguments, kept=kept, rows=min(launch.rows, rows or launch.rows))
    )
    return [backend.download(array).tolist() for array in arrays_in(arguments)]


def assert_replays(kernel, backend, reference, launches, rows=None):
    """At least one of the launches has to change something, or agreeing would be no feat."""
    changed = False
    for launch in launches:
        expected = replay(launch, reference, rows)
        assert replay(launch, backend, rows) == expected
        changed |= expected != [array.tolist() for array in arrays_in(launch.arguments)]
    assert changed, f"no run in recording.py gives {kernel.__name__} work to do"


def name_of(kernel):
    return re.sub("_[0-9a-f]{16}", "", kernel.__name__)


each_kernel = pytest.mark.parametrize("kernel", every_kernel(), ids=name_of)
