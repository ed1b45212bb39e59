"""The methods that pick a model or a method by the problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.exact import ExactMethod
from gpu_trees.engine.search import Search

from .arborescence import COUNTS, prove_by_arborescence
from .dcmst.branch_and_bound import Volgenant
from .flow_model import flows_fit, prove_by_flows


@dataclass(frozen=True)
class MILP(ExactMethod):
    """HiGHS on the flow model of mrct and ocst, or on an arborescence model whose cycles are cut off in rounds."""

    name = "milp"
    problems = ("mrct", "ocst", *COUNTS)
    most_edges = 50_000

    def fits(self, search: Search) -> bool:
        return super().fits(search) if search.problem.name in COUNTS else flows_fit(search.graph)

    def prove(self, search: Any) -> Generations:
        return prove_by_arborescence(search) if search.problem.name in COUNTS else prove_by_flows(search)


@dataclass(frozen=True)
class Exact(ExactMethod):
    """The strongest exact method for the problem: volgenant for dcmst, and otherwise milp."""

    name = "exact"
    problems = (*Volgenant.problems, *MILP.problems)

    def fits(self, search: Search) -> bool:
        return self._strongest(search).fits(search)

    def prove(self, search: Search) -> Generations:
        return self._strongest(search).prove(search)

    def _strongest(self, search: Search) -> ExactMethod:
        return Volgenant() if search.problem.name in Volgenant.problems else MILP()
