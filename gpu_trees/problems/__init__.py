"""The objectives, one file each."""

from __future__ import annotations

from ..errors import unknown
from .base import Problem
from .dcmst import DCMST
from .max_leaf import MaxLeaf
from .min_branch import MinBranch
from .min_leaf import MinLeaf
from .mrct import MRCT

PROBLEMS: dict[str, type[Problem]] = {kind.name: kind for kind in (MRCT, DCMST, MinLeaf, MaxLeaf, MinBranch)}


def as_problem(problem: str | Problem) -> Problem:
    if isinstance(problem, Problem):
        return problem
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return PROBLEMS[problem]()
