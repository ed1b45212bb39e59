"""A seed decides every tree of a search, on any machine. So a slip that only makes a search weaker shows here.

courses.json holds what these runs did when the benchmarks were last measured. After a change to a search that you
meant, run the benchmarks, and then write the file anew:

    PYTHONPATH=tests/support python tests/problems/test_courses.py
"""

import contextlib
import functools
import hashlib
import json
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from assorted import assorted
from gpu_trees.algorithms import highs
from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.algorithms.exact import ExactMethod, Node
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.catalog import ALGORITHMS
from gpu_trees.engine.judge import Judge
from gpu_trees.engine.run import Run
from gpu_trees.fronts import exchanges
from gpu_trees.fronts.sieve import sieve_of
from gpu_trees.graphs.generators import FAMILIES
from gpu_trees.problems.dcmst import pricing
from gpu_trees.problems.shared import central_search, trunk_moves
from naive import PROBLEMS, demands_among, problem_named, random_graph, with_columns
from ptx.backend import unset_array
from recording import arrays_in, limited, name_of, own_objective, piped, small, thorough
from searching import by_trunks
from tree_kernels.arrays import INFINITE

FILE = Path(__file__).with_name("courses.json")
NODES = 60
HOUSES, LOADS = list(range(1, NODES, 3)), [1 + v % 3 for v in range(NODES)]
FIXED = {"required": [(0, 5), (5, 3)], "forbidden": [(1, 2)]}
ASSORTED = 12  # instances in a course
MOST_CELLS = 20_000  # of an array that is on record after each launch. Larger ones are the graph's own.


@functools.cache
def points(count=NODES):
    return gt.Graph.from_points(np.random.default_rng(3).integers(0, 10_000, (count, 2)), "rounded", range(count))


@functools.cache
def streets(count=NODES):
    return random_graph(4, count, count, weights=(1, 99))


@functools.cache
def ties(count=320):
    """Too large for all its edges to be candidates, and many of the nearest are equally near."""
    upper = np.triu(np.random.default_rng(3).integers(1, 40, (count, count)), 1)
    return gt.Graph.from_matrix(upper + upper.T)


def graph_for(problem):
    if problem in ("min-leaf", "max-leaf", "min-branch"):
        return gt.generate("type2", nodes=150, seed=2)
    graphs = {"dcmst": gt.generate("shrd", nodes=30), "mrct": streets(), "steiner": streets(150)}
    return graphs.get(problem) or points(25)


def solved(graph, problem, method="auto", **options):
    result = gt.solve(graph, problem, small(method), **{"iterations": 3, "backend": "cpu"} | options)
    return {"objective": result.objective, "bound": result.bound, "evaluations": result.evaluations}, result.edges


def plainly(problem, method, **options):
    return solved(graph_for(problem), problem_named(problem, graph=graph_for(problem)), method, **options)


def several(graph, problem, methods, **options):
    results = gt.solve_many(graph, problem, methods, **{"seeds": 2, "iterations": 6, "backend": "cpu"} | options)
    trees = [each for result in results for each in result.alternatives]
    return {"objectives": [each.objective for each in trees], "evaluations": trees[0].evaluations}, [
        each.edges for each in trees
    ]


def exactly(graph, problem, method="exact", **options):
    """HiGHS gives no answer here, but its model is on record."""
    return solved(graph, problem, method, **{"iterations": 4} | options)


@gt.objective(compiled=False)
def on_the_host(tree, capacity=99):
    return (tree.weight * np.sqrt(tree.size)).sum(), np.maximum(tree.size[tree.order[tree.roots :]] - capacity, 0).sum()


def by_its_trunks(problem, **options):
    with by_trunks():
        return solved(streets(400), problem, iterations=30, **options)


def as_if_huge(problem):
    with mock.patch.object(trunk_moves, "HUGE", 0), mock.patch.object(central_search, "HUGE", 0):
        return by_its_trunks(problem)


def as_if_too_large_to_price(graph, bound):
    with mock.patch.multiple(pricing, MOST_WIDENED=0, MOST_PRICED_PATH=0):
        return solved(graph, gt.DCMST(bound))


def to_its_end(graph, problem, name, **parameters):
    result = gt.solve(graph, problem, gt.algorithm(name, **parameters), iterations=400, backend="cpu")
    return {"objective": result.objective, "iterations": result.iterations, "stop": result.stop}, result.edges


def of_assorted(problem, first):
    """Most are cut short, for a search that has reached the optimum hides how it came there."""
    found = []
    for case in range(first, first + ASSORTED):
        graph, posed, fixed = assorted(problem, case)
        method = small(("auto", "ga", "pss")[case % 3])
        with thorough() if case % 4 or graph.num_nodes > 30 else contextlib.nullcontext():
            try:
                result = gt.solve(graph, posed, method, iterations=2, backend="cpu", **fixed)
                found.append(result.edges or result.reason)
            except gt.InputError as error:
                found.append(str(error))
    return {"trees found": sum(not isinstance(each, str) for each in found)}, found


def exactly_on_many(problem, name):
    graphs = (random_graph(seed, 9 + seed % 8, 2 + seed % 11) for seed in range(24))
    results = [
        gt.solve(graph, problem, gt.algorithm(name, warm_up=0), iterations=60, backend="cpu") for graph in graphs
    ]
    return {"objectives": sum(each.objective or 0 for each in results)}, [each.edges for each in results]


def on_many_points(problem):
    """Too many for all their edges to be candidates."""
    with thorough():
        return solved(points(610), problem, iterations=1, evaluations=2000, **FIXED)


def front(objectives, iterations=3, **options):
    found = gt.solve_front(with_columns(streets(25), 2), objectives, iterations=iterations, backend="cpu", **options)
    return {"points": len(found), "knee": found.knee(), "evaluations": found.evaluations}, found.values.tolist()


RUNS = {
    **{
        f"{problem} {name}": functools.partial(plainly, problem, name)
        for name, kind in ALGORITHMS.items()
        for problem in kind.problems or PROBLEMS
        if not issubclass(kind, ExactMethod) and name != "exact"
    },
    **{f"{problem} wide": functools.partial(plainly, problem, "auto", width=12) for problem in PROBLEMS},
    **{
        f"mrct {name} points": lambda name=name: solved(points(), "mrct", name)
        for name, kind in ALGORITHMS.items()
        if issubclass(kind, Heuristic) and "mrct" in kind.problems
    },
    "mrct points": lambda: solved(points(), gt.MRCT(4), **FIXED),
    "mrct ties": lambda: solved(ties(), "mrct", iterations=1),
    "mrct trunks": lambda: by_its_trunks("mrct"),
    "mrct wide trunks": lambda: by_its_trunks(gt.MRCT(5), width=12),
    "ocst streets": lambda: solved(streets(), gt.OCST(demands_among(streets()), 4)),
    "ocst trunks": lambda: by_its_trunks(gt.OCST(demands_among(range(0, 400, 9)))),
    "dcmst points": lambda: solved(points(250), gt.DCMST(3)),
    "dcmst ties": lambda: solved(ties(), gt.DCMST(2), iterations=1),
    "dcmst path": lambda: solved(points(), gt.DCMST(2), **FIXED),
    "dcmst built path": lambda: solved(points(520), gt.DCMST(2), required=[(v, v + 99) for v in range(0, 400, 9)]),
    "dcmst long path": lambda: solved(points(520), gt.DCMST(2), iterations=12, width=6),
    "min-leaf regular": lambda: solved(gt.generate("regular", nodes=200, degree=3), "min-leaf"),
    "max-leaf regular": lambda: solved(gt.generate("regular", nodes=200, degree=4), "max-leaf"),
    "min-branch type1": lambda: solved(gt.generate("type1", nodes=300), "min-branch"),
    "cmst loads": lambda: solved(points(), gt.CMST(40, [0, 4], LOADS), "ga", iterations=1, **FIXED),
    "cmst planar": lambda: solved(points(100), gt.CMST(15, max_branches=8, planar=True), iterations=1),
    "cmst large branches": lambda: solved(nx.grid_2d_graph(14, 14), gt.CMST(110)),
    "cmst points": lambda: solved(points(), gt.CMST(5)),
    "cmst wide points": lambda: solved(points(), gt.CMST(5), "pss", iterations=1, **FIXED),
    "bdmst even": lambda: solved(points(), gt.BDMST(6)),
    "bdmst odd": lambda: solved(points(), gt.BDMST(5), **FIXED),
    "hop-mst streets": lambda: solved(streets(), gt.HopMST(5, [0, 4])),
    "steiner prizes": lambda: solved(streets(150), gt.Steiner(prizes={v: 20 + v % 97 for v in range(1, 150, 2)})),
    "steiner hypercube": lambda: solved(cube := nx.hypercube_graph(7), gt.Steiner([v for v in cube if sum(v) % 2])),
    "cables planar": lambda: solved(points(), gt.Cables([(2, 2), (5, 3), (30, 4)], [0, 4], LOADS, 3, True)),
    "cables streets": lambda: solved(streets(), gt.Cables([(2, 3), (30, 5)], 0, terminals=HOUSES)),
    "own": lambda: solved(streets(), own_objective(NODES)),
    "own ring": lambda: solved(random_graph(4, 400, 6), limited.using(capacity=300), iterations=1),
    "own limited": lambda: solved(points(), limited.using(root=[0, 4])),
    "own terminals": lambda: solved(points(), piped(HOUSES), iterations=1),
    "cmst crowded": lambda: solved(points(1100), gt.CMST(4), iterations=1, evaluations=20_000),
    "cmst gates": lambda: solved(points(25), gt.CMST(4.5, 3, [1.5] * 25)),
    "cables town": lambda: solved(
        points(320), gt.Cables([(9, 2), (400, 5)], terminals=range(260)), iterations=1, evaluations=20_000
    ),
    "cables ties": lambda: solved(ties(40), gt.Cables([(3, 2), (40, 5)], terminals=range(0, 40, 4)), iterations=1),
    "host": lambda: solved(streets(25), on_the_host, evaluations=150),
    "host limited": lambda: solved(points(25), on_the_host.using(capacity=6, root=[0, 4]), evaluations=120, width=4),
    "host terminals": lambda: solved(points(25), on_the_host.using(terminals=HOUSES[:8], planar=True), evaluations=60),
    "alternatives": lambda: several(streets(25), "mrct", "auto", seeds=1, iterations=1, keep=3, apart=4),
    "alternative networks": lambda: several(streets(12), gt.Steiner([0, 3, 7]), "auto", seeds=1, keep=2, apart=2),
    "a batch of auto": lambda: several(streets(25), gt.MRCT(3), [gt.algorithm("auto", restart=k) for k in (1, 2)]),
    "a batch of auto, wide": lambda: several(
        streets(25), "mrct", gt.algorithm("auto", restart=1), width=300, iterations=3
    ),
    "a batch of ga": lambda: several(streets(25), "mrct", [gt.GA(4, effort=0), gt.GA(14, tournament=4, exchanges=0)]),
    "a batch of memetic": lambda: several(streets(), "mrct", [gt.Memetic(size, 0) for size in (4, 14)]),
    "a batch of abc": lambda: several(streets(25), "mrct", [gt.ABC(4, limit, effort=0) for limit in (1, 3)]),
    "a batch of sa": lambda: several(
        streets(25), "mrct", [gt.Annealing(4, 2, cooling, effort=0) for cooling in (0.1, 0.9)]
    ),
    "a batch of scatter": lambda: several(streets(12), "mrct", [gt.Scatter(9, size, effort=0) for size in (2, 6)]),
    "exact mrct": lambda: exactly(random_graph(2, 24, 12), "mrct"),
    "exact mrct limited": lambda: exactly(points(9), gt.MRCT(3), required=[(0, 5)]),
    "exact ocst": lambda: exactly(points(7), gt.OCST(demands_among(range(7)), 3)),
    "exact dcmst": lambda: exactly(points(), gt.DCMST(2), **FIXED),
    "exact cmst": lambda: exactly(points(12), gt.CMST(6, [0, 4], [0, *LOADS[:10], 0], 2, True)),
    "exact cables": lambda: exactly(streets(12), gt.Cables([(2500, 2), (9000, 3)], 0, [900] * 12, terminals=[3, 5, 8])),
    "exact steiner": lambda: exactly(streets(25), gt.Steiner([3], {v: 20 + 7 * v for v in range(1, 25, 2)})),
    **{f"exact bdmst {most}": lambda most=most: exactly(points(12), gt.BDMST(most)) for most in (4, 5)},
    "exact hop-mst": lambda: exactly(points(12), gt.HopMST(2, [0, 4])),
    **{
        f"exact {problem} by {name}": functools.partial(exactly, gt.generate("type2", nodes=40), problem, name)
        for problem in ("min-leaf", "max-leaf", "min-branch")
        for name, kind in ALGORITHMS.items()
        if issubclass(kind, ExactMethod) and problem in (kind.problems or [problem])
    },
    **{
        f"assorted {problem} {first}": functools.partial(of_assorted, problem, first)
        for problem in (*PROBLEMS, "own")
        for first in range(0, 2 * ASSORTED, ASSORTED)
    },
    **{f"{name} on many": functools.partial(exactly_on_many, "max-leaf", name) for name in ("fernau", "fujie-pq")},
    **{
        f"{name} on many": functools.partial(exactly_on_many, gt.DCMST(3), name)
        for name in ("volgenant", "krishnamoorthy-bb")
    },
    "ocst on many points": lambda: on_many_points(gt.OCST(demands_among(range(0, 600, 9)))),
    "steiner on many points": lambda: on_many_points(gt.Steiner(HOUSES)),
    "cables on many points": lambda: on_many_points(gt.Cables([(2, 3), (30, 5)], terminals=HOUSES)),
    "bdmst on many points": lambda: on_many_points(gt.BDMST(9)),
    "min-leaf on many points": lambda: on_many_points("min-leaf"),
    "max-leaf on many points": lambda: on_many_points("max-leaf"),
    "own on many points": lambda: on_many_points(piped(HOUSES)),
    "mrct huge": lambda: as_if_huge("mrct"),
    "dcmst unpriced path": lambda: as_if_too_large_to_price(points(520), 2),
    "dcmst unpriced ties": lambda: as_if_too_large_to_price(ties(), 3),
    **{
        f"mrct core by {rule}": functools.partial(to_its_end, streets(), "mrct", "core", rule=rule, improve=False)
        for rule in ("w", "n", "w/n")
    },
    **{
        f"{name} to its end": functools.partial(to_its_end, graph, problem, name, **parameters)
        for graph, problem, methods in (
            (
                gt.generate("shrd", nodes=12),
                gt.DCMST(5),
                {"ga-f": {}, "krishnamoorthy-pss": {"population": 5, "stall": 6}},
            ),
            (
                gt.generate("shrd", nodes=15),
                gt.DCMST(3),
                {"ga-p": {"population": 12, "stall": 15}, "krishnamoorthy-sa": {"cooling": 0.5}},
            ),
            (
                gt.generate("type2", nodes=60),
                "max-leaf",
                {"brueggemann-ga": {"population": 15, "stall": 8}, "brueggemann-abc": {"cycles": 25}},
            ),
            (
                gt.generate("type2", nodes=90),
                "min-leaf",
                {"ss1": {"population": 40, "stall": 9}, "cerrone-ma": {"population": 9, "stall": 40}},
            ),
        )
        for name, parameters in methods.items()
    },
    "front by chains": lambda: front(["w1", gt.HopMST(5)], iterations=4),
    "front of ones own": lambda: front(["w1", limited.using(capacity=14)], iterations=2),
    "front under a bound": lambda: front(["w1", gt.DCMST(3), "min-leaf"], iterations=8, width=8),
    "front of two": lambda: front(["weight", "w1"], iterations=200),
    "front of three": lambda: front(["weight", "w1", "w2"], max_points=300, width=16),
    "front of routing": lambda: front(["weight", gt.MRCT(4)]),
    "front of leaves": lambda: front(["w1", "max-leaf"]),
    "front by nsga2": lambda: front(["weight", "w1"], algorithm="nsga2"),
}


def generated(family):
    graph = gt.generate(family, **{"missing": 20} if family == "grid" else {"nodes": 40})
    return {"edges": graph.num_edges}, list(graph.to_networkx().edges(data="weight"))


# A sweep knows a generated graph by its digest, so these may never change.
RUNS |= {f"the family {family}": functools.partial(generated, family) for family in FAMILIES}


def roughly(values):
    """Their first 16 bits, which no processor's rounding reaches."""
    with np.errstate(over="ignore"):
        return (np.asarray(values, np.float32).view(np.uint32) >> 8).tobytes()


def course(name):
    """Some figures of the run, and digests of the trees that it offered and of its work. No proof cuts it short."""
    trees, work, prove, launch_plainly = hashlib.sha256(), hashlib.sha256(), Run.prove, CpuBackend.launch
    ready, unready = set(), set()

    def watching(owner, method, digest, describe):
        original = getattr(owner, method)

        def watched(*arguments):
            digest.update(describe(*arguments))
            return original(*arguments)

        return mock.patch.object(owner, method, watched)

    def launched(backend, launch):
        unready.update({launch.kernel} - ready)
        launch_plainly(backend, launch)
        numbers = [each for each in launch.arguments if np.isscalar(each)]
        work.update(name_of(launch.kernel).encode() + roughly([launch.rows, *numbers]))
        work.update(b"".join(roughly(each) for each in arrays_in(launch.arguments) if each.size <= MOST_CELLS))

    def unanswered(_, __, model):
        work.update(b"".join(map(roughly, [*model[1:3], *model[3]])))
        return highs.Outcome(-np.inf, None, False)

    def steady_sieve(*arguments):  # the order of its ties depends on the processor, and decides nothing
        with mock.patch.object(np, "argsort", functools.partial(np.argsort, kind="stable")):
            return sieve_of(*arguments)

    with (
        mock.patch.object(exchanges, "sieve_of", steady_sieve),
        watching(
            Judge,
            "offer",
            trees,
            lambda _, offered, leaders=None: offered.parents()[offered.values < INFINITE].tobytes(),
        ),
        mock.patch.object(CpuBackend, "launch", launched),
        mock.patch.object(CpuBackend, "prepare", lambda _, kernels, announce=None: ready.update(kernels)),
        mock.patch.object(CpuBackend, "empty", lambda _, shape, dtype: unset_array(shape, dtype)),
        watching(CpuBackend, "upload", work, lambda _, array, dtype: roughly(array)),
        watching(CpuBackend, "overwrite", work, lambda _, target, values: roughly(values)),
        watching(Node, "__new__", work, lambda _, bound, state: roughly(bound)),
        mock.patch.object(highs, "_ask", unanswered),
        mock.patch.object(Run, "prove", lambda run, bound: prove(run, bound + (1 if run.as_cost(1) < 0 else -1))),
    ):
        figures, found = RUNS[name]()
    assert not [*map(name_of, unready)], "these would be compiled on the run's clock"
    trees.update(repr(found).encode())
    return figures | {"trees": trees.hexdigest()[:12], "work": work.hexdigest()[:12]}


@pytest.mark.filterwarnings("ignore:.*thinned")
@pytest.mark.parametrize("name", RUNS)
def test_a_search_takes_the_course_on_record(name):
    found, recorded = course(name), json.loads(FILE.read_text())[name]
    if recorded.get("bound"):  # some come from BLAS, whose rounding depends on the processor
        recorded["bound"] = pytest.approx(recorded["bound"], rel=0.005)
    assert found == recorded


if __name__ == "__main__":
    FILE.write_text("{\n" + ",\n".join(f'  "{name}": {json.dumps(course(name))}' for name in RUNS) + "\n}\n")
