"""The problem of a saved result, as far as the file tells it: enough to draw the tree."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import with_parts
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.reach import as_solved
from gpu_trees.problems import PROBLEMS


def recorded_problem(saved: Mapping[str, Any], graph: Instance, parent: Array | None) -> Problem:
    kind: Any = PROBLEMS.get(saved["problem"])
    unstated = Unstated(saved["problem"], kind.measure if kind else saved["problem"])
    if kind is None or parent is None:
        return unstated
    graph = as_solved(graph)
    taken = {field.name for field in fields(kind)}
    try:
        problem = kind(**{key: value for key, value in saved["problem_parameters"].items() if key in taken})
        if graph.roots:  # JSON has made lists of any tuples
            problem = replace(problem, root=[graph.labels[v] for v in graph.roots])
        problem = problem.posed_on(graph)
    except InputError:  # it had demands or bounds that this graph lacks
        return unstated
    if math.isclose(found := problem.objective(graph, parent), saved["objective"], rel_tol=1e-9):
        return problem
    if not graph.usual_loads.all():  # earlier releases gave a map's junctions a load
        return recorded_problem(saved, with_parts(graph, junctions=None), parent)
    if kind.has_unsaved_data:  # it was solved with other data
        return unstated
    raise InputError(f"This is not the graph that was solved: here the tree has {found}, not {saved['objective']}.")


@dataclass(frozen=True)
class Unstated(Problem):
    """One whose function or demands the file does not hold. It can be named, and no more."""

    name: str = ""  # type: ignore[misc]
    measure: str = ""  # type: ignore[misc]

    def objective(self, *_: Any, **__: Any) -> Any:
        raise InputError(f"The saved result does not say enough about {self.name} to pose it again.")

    evaluation = search_type = objective
