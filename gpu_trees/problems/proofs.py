"""The exact methods that take their model, or another method, from the problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.exact import ExactMethod
from gpu_trees.engine.problem import Formulation
from gpu_trees.operators import Operators
from gpu_trees.problems import PROBLEMS


@dataclass(frozen=True)
class MILP(ExactMethod):
    """HiGHS on the problem's mixed-integer model."""

    name = "milp"
    problems = tuple(name for name, kind in PROBLEMS.items() if kind.model)

    def fits(self, ops: Operators) -> bool:
        return cast(Formulation, ops.problem.model).fits(ops)

    def prove(self, ops: Operators) -> Generations:
        return cast(Formulation, ops.problem.model).prove(ops)


@dataclass(frozen=True)
class Exact(ExactMethod):
    """The strongest exact method for the problem: its own branch and bound if it has one, and otherwise milp."""

    name = "exact"
    problems = tuple(name for name, kind in PROBLEMS.items() if kind.prover or kind.model)

    def fits(self, ops: Operators) -> bool:
        return (ops.problem.prover or MILP)().fits(ops)

    def prove(self, ops: Operators) -> Generations:
        return (ops.problem.prover or MILP)().prove(ops)
