"""The exact methods that take their model, or another method, from the problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .algorithms.base import Generations
from .algorithms.exact import ExactMethod
from .problems import PROBLEMS


@dataclass(frozen=True)
class MILP(ExactMethod):
    """HiGHS on the problem's mixed-integer model."""

    name = "milp"
    problems = tuple(name for name, kind in PROBLEMS.items() if kind.model)

    def fits(self, search: Any) -> bool:
        return search.problem.model.fits(search)

    def prove(self, search: Any) -> Generations:
        return search.problem.model.prove(search)


@dataclass(frozen=True)
class Exact(ExactMethod):
    """The strongest exact method for the problem: its own branch and bound if it has one, and otherwise milp."""

    name = "exact"
    problems = tuple(name for name, kind in PROBLEMS.items() if kind.prover or kind.model)

    def fits(self, search: Any) -> bool:
        return (search.problem.prover or MILP)().fits(search)

    def prove(self, search: Any) -> Generations:
        return (search.problem.prover or MILP)().prove(search)
