"""The objectives, with a folder each. A new one is added to PROBLEMS, and nowhere else."""

from __future__ import annotations

import inspect
from pathlib import Path

from gpu_trees.engine.options import Option
from gpu_trees.engine.problem import PROBLEMS, Problem, as_problem
from gpu_trees.errors import InputError, unknown
from gpu_trees.users.loading import Reference

from .cables import Cables
from .cmst import CMST
from .custom import Objective
from .dcmst import DCMST
from .depth import BDMST, HopMST
from .max_leaf import MaxLeaf
from .min_branch import MinBranch
from .min_leaf import MinLeaf
from .mrct import MRCT
from .ocst import OCST
from .steiner import Steiner

PROBLEMS.update(
    (kind.name, kind) for kind in (MRCT, OCST, DCMST, CMST, BDMST, HopMST, MinLeaf, MaxLeaf, MinBranch, Steiner, Cables)
)
_KINDS: list[type[Problem]] = [*PROBLEMS.values(), Objective]
OPTIONS: dict[str, Option] = {option.name: option for kind in _KINDS for option in kind.options}


def named_problem(name: str | Problem, folder: Path = Path()) -> Problem:
    """For the command and for sweeps, which also take FILE.py:NAME."""
    if (reference := Reference.parse(name, folder)) is None:
        return as_problem(name)
    defined = reference.definitions()
    if inspect.isfunction(defined.get(reference.name)):
        raise InputError(f"{reference.name} in {reference.path} is a plain function; put @gt.objective above it.")
    problems = {key: value for key, value in defined.items() if isinstance(value, Problem)}
    if reference.name not in problems:
        raise unknown(f"objective in {reference.path} named", reference.name, problems)
    return problems[reference.name]


def option_of(problem: Problem | type[Problem], name: str) -> Option | None:
    return next((option for option in problem.options if option.name == name), None)


def owners_of(option: str) -> str:
    *most, last = [name for name, kind in PROBLEMS.items() if option_of(kind, option)] or ["your own objective"]
    return f"{', '.join(most)} and {last}" if most else last
