"""The objectives: a folder each, and beside them the small ones and what several share."""

from __future__ import annotations

from gpu_trees.engine.problem import Problem
from gpu_trees.errors import unknown

from .dcmst import DCMST
from .max_leaf import MaxLeaf
from .min_branch import MinBranch
from .min_leaf import MinLeaf
from .mrct import MRCT
from .ocst.problem import OCST

PROBLEMS: dict[str, type[Problem]] = {kind.name: kind for kind in (MRCT, OCST, DCMST, MinLeaf, MaxLeaf, MinBranch)}


def as_problem(problem: str | Problem) -> Problem:
    if isinstance(problem, Problem):
        return problem
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return PROBLEMS[problem]()
