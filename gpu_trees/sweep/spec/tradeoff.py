"""The objectives of a front, in the place that a problem has in a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gpu_trees.common.parameters import Range
from gpu_trees.engine.options import Option
from gpu_trees.engine.posing import pose
from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError
from gpu_trees.fronts.objectives import as_objective, as_objectives, names_of, pose_together
from gpu_trees.fronts.solve import MAX_POINTS
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems import option_of
from gpu_trees.problems.recorded import Unstated

from .grid import axis


@dataclass(frozen=True)
class Tradeoff(Unstated):
    """Its runs are compared by hypervolume, of which more is better."""

    name: str = "front"  # type: ignore[misc]
    objectives_given: tuple[Problem, ...] = ()
    max_points: int = MAX_POINTS

    maximise = True

    @property
    def options(self) -> tuple[Option, ...]:  # type: ignore[override]
        return tuple(option for each in self.objectives_given for option in each.options)

    @property
    def needs_a_cpu(self) -> str | None:
        return next(filter(None, (each.needs_a_cpu for each in self.objectives_given)), None)

    def with_options(self, given: dict[str, Any]) -> Problem:
        changed = (
            each.with_options({name: value for name, value in given.items() if option_of(each, name)})
            for each in self.objectives_given
        )
        return replace(self, objectives_given=tuple(changed))

    def parameters(self) -> dict[str, Any]:
        names = names_of(list(self.objectives_given))
        found: dict[str, Any] = {"objectives": ", ".join(names), "maximise": True}
        for name, each in zip(names, self.objectives_given, strict=True):
            own = {key: value for key, value in each.parameters().items() if key not in ("column", "maximise")}
            found |= {key if key not in found else f"{key} of {name}": value for key, value in own.items()}
        kinds = {"problems": ", ".join(each.name for each in self.objectives_given)}
        return found | kinds | ({} if self.max_points == MAX_POINTS else {"max_points": self.max_points})

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        return {"data": [data for each in self.objectives_given if (data := each.unsaved_data(graph))]}


def posed_parts(graph: Instance, problem: Problem, constraints: dict[str, Any]) -> list[tuple[Instance, Problem]]:
    """The problem, or each objective of a front."""
    if not isinstance(problem, Tradeoff):
        return [pose(problem.weighing(graph), problem, **constraints)]
    objectives = as_objectives(problem.objectives_given, graph)
    return [each[:2] for each in pose_together(graph, objectives, **constraints)]


def tradeoffs(table: Mapping[str, Any], folder: Path) -> list[Problem]:
    """A list of objectives is one front, and a list of such lists is an axis."""
    if barred := [key for key in ("problem", "target", "references", "race") if table.get(key)]:
        raise InputError(f"A spec with objectives finds fronts, and takes no {barred[0]}.")
    given = table["objectives"]
    listed = axis("objectives", given.split(",") if isinstance(given, str) else given)
    most = Range(int, 2).check("max_points", table.get("max_points", MAX_POINTS))
    return [
        Tradeoff(objectives_given=tuple(as_objective(name, None, folder) for name in names), max_points=most)
        for names in (listed if all(isinstance(each, list | tuple) for each in listed) else [listed])
    ]
