"""The objectives: a folder each, and beside them the small ones and what several share."""

from __future__ import annotations

import inspect
import os
import re
from pathlib import Path

from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError, unknown

from .custom.loading import load_problem
from .dcmst import DCMST
from .max_leaf import MaxLeaf
from .min_branch import MinBranch
from .min_leaf import MinLeaf
from .mrct import MRCT
from .ocst import OCST

PROBLEMS: dict[str, type[Problem]] = {kind.name: kind for kind in (MRCT, OCST, DCMST, MinLeaf, MaxLeaf, MinBranch)}


def as_problem(problem: str | Problem) -> Problem:
    if isinstance(problem, Problem):
        return problem
    if inspect.isfunction(problem):
        raise InputError(f"{problem.__name__} is a plain function; put @gt.objective above it.")
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return PROBLEMS[problem]()


def named_problem(name: str | Problem, folder: Path = Path()) -> Problem:
    """For the command and for sweeps, which also take FILE.py:NAME."""
    if isinstance(name, str) and (found := re.fullmatch(r"(.+\.py)(?::(.*))?", name)):
        return load_problem(folder / os.path.expanduser(found[1]), found[2] or "")
    return as_problem(name)
