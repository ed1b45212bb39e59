"""The doctor's trials of a GPU: the same trees as on the CPU, and the seconds of each for the same work."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.algorithms.aco import ACO
from gpu_trees.algorithms.ga import GA
from gpu_trees.backends import Backend
from gpu_trees.engine.run import relative_gap
from gpu_trees.fronts.solve import solve_front
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.graph import Graph
from gpu_trees.operators import Operators
from gpu_trees.problems.custom import objective
from gpu_trees.problems.examples import examples
from gpu_trees.result import Result
from gpu_trees.solve import solve, solve_many

CHECKED_WIDTH = 16
GENERATIONS = 3  # of a front, and of each run in the sweep
PATIENCE = 2  # times the seconds that set a target, after which a race to it is given up
HARD = 3  # times the usual seconds, for the target of the hard row
REPEATS = 3  # of an operator, of which the quickest counts
TREES_MOVED = {"evaluate": 1, "mutate": 2, "cross": 3}  # that an operator has to read or write, for each that it gives


class Sizes(NamedTuple):
    nodes: int = 1000
    checked_nodes: int = 100
    seconds: float = 1.5  # in which the CPU sets a target
    runs: int = 4096
    trees: int = 65_536


FULL, QUICK = Sizes(), Sizes(nodes=16, checked_nodes=12, seconds=0.05, runs=4, trees=64)


class Outcome(NamedTuple):
    """A row of the table."""

    same: bool
    work: str
    cpu_seconds: float | None  # None where it missed the target
    gpu_seconds: float | None
    remark: str = ""


@objective
def own(tree: Any) -> float:
    total = 0.0
    for v in range(len(tree.parent)):
        total += tree.weight[v] * tree.size[v] * tree.degree[v]
    return total


@dataclass(frozen=True)
class Trials:
    gpu: Backend
    cpu: Backend
    sizes: Sizes = FULL

    def by_name(self) -> dict[str, Callable[[], Outcome]]:
        """What users came for is first, in case the time runs out."""
        rows: dict[str, Callable[[], Outcome]] = {"sweep": self._sweep}
        for (name, *large), (_, *small) in zip(_cases(self.sizes.nodes), _cases(self.sizes.checked_nodes), strict=True):
            seconds = self.sizes.seconds * (HARD if name == "mrct-points" else 1)
            rows[name] = functools.partial(self._race, large, small, seconds)
        operators = {name: functools.partial(self._operator, name) for name in TREES_MOVED}
        return {**rows, "front": self._front, **operators}

    def _race(self, large: list[Any], small: list[Any], seconds: float) -> Outcome:
        """The run that sets the target does not race: it would be picked for its luck."""
        there, here = (solve(*small, iterations=2, width=CHECKED_WIDTH, backend=each) for each in (self.gpu, self.cpu))
        same = (there.edges, there.history, there.evaluations) == (here.edges, here.history, here.evaluations)
        if (target := solve(*large, time_limit=seconds, seed=2, backend=self.cpu).objective) is None:
            return Outcome(same, "no tree", None, None)

        def reached(run: Result) -> float | None:
            return run.seconds if run.stop in ("target", "optimal") else None

        runs = [
            solve(*large, time_limit=PATIENCE * seconds, target=target, backend=each) for each in (self.cpu, self.gpu)
        ]
        misses = [
            f"{run.backend} {relative_gap(target, run.objective):.2%} off after {run.seconds:.1f} s"
            for run in runs
            if reached(run) is None and run.objective is not None
        ]
        remark = ", ".join(misses) or f"target {target:.10g}"
        return Outcome(same, f"to the CPU's best of {seconds:g} s", reached(runs[0]), reached(runs[1]), remark)

    def _same_work(self, work: Callable[[Backend], tuple[Any, float]], description: str) -> Outcome:
        (ours, cpu_seconds), (theirs, gpu_seconds) = work(self.cpu), work(self.gpu)
        return Outcome(ours == theirs, description, cpu_seconds, gpu_seconds)

    def _sweep(self) -> Outcome:
        graph = _sparse(self.sizes.nodes)

        def sweep(backend: Backend) -> tuple[Any, float]:
            began = time.perf_counter()
            runs = solve_many(graph, "mrct", GA(8), seeds=self.sizes.runs, iterations=GENERATIONS, backend=backend)
            compiling = sum({run.compile_seconds for run in runs})  # the runs of a batch all give the same
            seconds = time.perf_counter() - began - compiling
            return [(np.asarray(run.parents).tobytes(), run.evaluations) for run in runs], seconds

        return self._same_work(sweep, f"{self.sizes.runs:,} GA runs of mrct")

    def _front(self) -> Outcome:
        graph = _sparse(max(self.sizes.nodes // 5, 8))
        width = self.gpu.width

        def front(backend: Backend) -> tuple[Any, float]:
            found = solve_front(graph, ["weight", "mrct"], iterations=GENERATIONS, width=width, backend=backend)
            return (found.values.tolist(), found.evaluations), found.seconds

        return self._same_work(front, f"{GENERATIONS} rounds, {graph.num_nodes} nodes")

    def _operator(self, name: str) -> Outcome:
        graph, count = _sparse(self.sizes.nodes), self.sizes.trees
        rows = np.arange(count)

        def operate(backend: Backend) -> tuple[Any, float]:
            ops = Operators(graph, "mrct", backend=backend)
            trees = ops.random(min(count, 1024))[rows % 1024]
            children = trees.copy()
            call = {
                "evaluate": lambda: ops.evaluate(children),
                "mutate": lambda: ops.mutate(children, 2),
                "cross": lambda: ops.cross(trees, rows, rows[::-1], into=children),
            }[name]
            seconds = min(_seconds_of(call, backend) for _ in range(REPEATS))
            return (children.hashes().tolist(), ops.costs(children).tolist()), seconds

        outcome = self._same_work(operate, f"{count:,} trees")
        assert outcome.gpu_seconds
        rate = count / outcome.gpu_seconds
        remark = f"{rate:,.0f} trees/s"
        if self.gpu.bandwidth:
            bytes_a_tree = TREES_MOVED[name] * graph.num_nodes * np.dtype(np.int32).itemsize
            remark += f", {rate * bytes_a_tree / self.gpu.bandwidth:.1%} of the bandwidth"
        return outcome._replace(remark=remark)


def _sparse(nodes: int) -> Graph:
    return generate("beasley", nodes=nodes, edges=3 * nodes // 2)


def _cases(nodes: int) -> Iterator[tuple[str, Any, Any, Any]]:
    yield "mrct-points", Graph.from_points(np.random.default_rng(1).random((nodes, 2))), "mrct", "auto"
    yield from ((name.replace(" ", "-"), graph, problem, "auto") for name, graph, problem in examples(nodes))
    yield "objective", _sparse(nodes), own, "auto"
    yield "sample", _sparse(nodes), "mrct", ACO(effort=0)


def _seconds_of(call: Callable[[], Any], backend: Backend) -> float:
    backend.wait()
    began = time.perf_counter()
    call()
    backend.wait()
    return time.perf_counter() - began
