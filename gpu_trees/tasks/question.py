"""A user's problem on a user's graph, checked and posed, and the result that a run gives to it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from gpu_trees.algorithms.base import Algorithm, for_each
from gpu_trees.engine.device import Device
from gpu_trees.engine.posing import pose_shaped, shaped
from gpu_trees.engine.prepared import Prepared
from gpu_trees.engine.problem import Problem, as_problem
from gpu_trees.engine.run import Number, Run
from gpu_trees.formats.objects import as_instance, warn_of_notes
from gpu_trees.graphs.built import as_built, built_nodes, labelled_edges, shown_parents
from gpu_trees.graphs.constraints import initial_trees, recorded_constraints
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.result import Result
from gpu_trees.version import __version__

from .driver import NONE_FOUND, start_of_a_call
from .settings import Entry, Settings


class Question:
    """It needs no back end, and raises whatever is wrong with the input."""

    def __init__(self, graph: Any, problem: str | Problem, algorithms: Sequence[Algorithm], settings: Settings) -> None:
        self.asked = start_of_a_call()
        given, self._problem = as_instance(graph), as_problem(problem)
        self._given = given = shaped(self._problem.weighing(given), self._problem)
        warn_of_notes(given, self._problem.weighted)
        self.graph, self.posed = pose_shaped(given, self._problem, settings.required, settings.forbidden)
        for_each(algorithms, lambda algorithm: algorithm.check(self.posed, self.graph))
        self.search_type = self.posed.search_type()
        self._initials = None if settings.initial is None else initial_trees(settings.initial, given, self.graph)
        self._parameters = self._problem.parameters() | recorded_constraints(given, self.graph, settings.forbidden)

    def prepare(self, device: Device, cap: Number | None = None) -> Prepared:
        return self.search_type.prepared_type(self.posed, self.graph, device, self._initials, cap)

    def result(self, run: Run, entry: Entry, device: Device, compile_seconds: float) -> Result:
        parent, optimal = run.parent, run.optimal
        graph: Any = self._given
        if parent is not None:
            self.posed.confirm(self.graph, parent[None], [run.objective])
        if parent is not None and graph.reach is not None:
            graph = functools.partial(_as_built, graph, self.graph, parent)
        edges: Any = [] if parent is None else functools.partial(labelled_edges, self.graph, parent)
        parents: Any = None if parent is None else functools.partial(shown_parents, self.graph, parent)
        return Result(
            objective=run.objective,
            bound=run.objective if optimal else run.bound,
            optimal=optimal,
            stop=run.stop or "running",
            reason=None if parent is not None else run.reason or f"{NONE_FOUND} {run.advice}".strip(),
            seconds=run.seconds,
            compile_seconds=compile_seconds,
            iterations=run.iterations,
            problem=self._problem.name,
            problem_parameters=dict(self._parameters),
            algorithm=entry.algorithm.name,
            parameters=entry.algorithm.parameters(),
            seed=entry.seed,
            backend=device.backend.name,
            version=__version__,
            history=tuple(run.history),
            edges=edges,
            parents=parents,
            _graph=graph,
            _problem=self.posed,
            width=device.width,
            evaluations=run.evaluations,
        )


def _as_built(given: Instance, posed: Instance, parent: Array) -> Instance:
    return as_built(given, built_nodes(posed, parent))
