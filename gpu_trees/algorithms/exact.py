"""What the exact methods share: the default solver's tree to start from, and branch and bound."""

from __future__ import annotations

import heapq
import itertools
import logging
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from gpu_trees.common.parameters import parameter
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Number, Run
from gpu_trees.errors import InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.operators import Operators

from .base import Algorithm, Generations
from .memetic import Auto

NODES_AN_ITERATION = 32


@dataclass(frozen=True)
class ExactMethod(Algorithm):
    patience = None
    most_edges: ClassVar[int] = 200_000

    warm_up: int = parameter(12, "generations of the default solver that come first", 0)

    @abstractmethod
    def prove(self, ops: Operators) -> Generations:
        """Offers better trees and proves bounds, until the two meet."""

    def check(self, problem: Problem, graph: Instance) -> None:
        super().check(problem, graph)
        if problem.has_no_exact_method:
            raise InputError(problem.has_no_exact_method)

    def fits(self, ops: Operators) -> bool:
        return ops.graph.num_edges <= self.most_edges

    def generations(self, ops: Operators) -> Generations:
        default = Auto().generations(ops)
        yield from itertools.islice(default, self.warm_up)
        if not self.fits(ops):
            logging.getLogger("gpu_trees").warning("The graph is too large for %s; auto goes on.", self.name)
            yield from default
        yield from self.prove(ops)


class Node(NamedTuple):
    bound: Number  # no tree in this part of the search is better
    state: Any


def branch_and_bound(
    run: Run, roots: Iterable[Node], branch: Callable[[Any], Iterable[Node]], best_first: bool = False
) -> Generations:
    """`branch` offers the trees that it meets and returns a node's parts. Depth-first, they go in that order."""
    waiting: list[tuple[Number, int, Node]] = []
    age = itertools.count()

    def add(nodes: Iterable[Node], inherited: Number | None) -> None:
        for node in reversed(list(nodes)):
            bound = node.bound if inherited is None else max(node.bound, inherited, key=run.as_cost)
            if not run.settles(bound):
                heapq.heappush(waiting, (run.as_cost(bound) if best_first else 0, -next(age), Node(bound, node.state)))

    add(roots, None)
    for visited in itertools.count(1):
        if not waiting:
            break
        node = heapq.heappop(waiting)[2]
        if not run.settles(node.bound):
            add(branch(node.state), node.bound)
        run.check()
        if visited % NODES_AN_ITERATION == 0 and waiting:
            still_open = [entry[2].bound for entry in (waiting[:1] if best_first else waiting)]
            run.prove_unless_beaten(min(still_open, key=run.as_cost))
            yield None


def conclude(run: Run) -> None:
    """For a search that has ruled out every better tree."""
    if run.objective is None:
        run.refute("A complete search has shown that no tree keeps the constraints.")
    else:
        run.prove(run.objective)
