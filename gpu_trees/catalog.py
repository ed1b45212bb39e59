"""Every method that can be asked for by name."""

from __future__ import annotations

import inspect
import sys
from pathlib import Path
from typing import Any

from .algorithms.abc import ABC
from .algorithms.aco import ACO
from .algorithms.annealing import Annealing
from .algorithms.base import Algorithm
from .algorithms.construction import Heuristic
from .algorithms.exact import ExactMethod
from .algorithms.ga import GA
from .algorithms.memetic import Auto, Memetic
from .algorithms.pss import PSS
from .algorithms.restarts import Restarts
from .algorithms.scatter import Scatter
from .common.parameters import with_parameters
from .errors import InputError, unknown
from .problems import PROBLEMS
from .problems.proofs import MILP, Exact
from .users.loading import Reference


def _methods_beside(problem: type) -> tuple[type[Algorithm], ...]:
    """A problem's folder lists its own as METHODS."""
    return getattr(sys.modules[problem.__module__.rpartition(".")[0]], "METHODS", ())


_OWN = list(dict.fromkeys(method for problem in PROBLEMS.values() for method in _methods_beside(problem)))
FAMILIES: dict[str, tuple[type[Algorithm], ...]] = {
    "Population methods": (Auto, Memetic, GA, ABC, PSS, Scatter, Annealing, ACO, Restarts),
    "The papers' configurations": tuple(kind for kind in _OWN if not issubclass(kind, Heuristic | ExactMethod)),
    "Heuristics": tuple(kind for kind in _OWN if issubclass(kind, Heuristic)),
    "Exact methods": (Exact, MILP, *(kind for kind in _OWN if issubclass(kind, ExactMethod))),
}
ALGORITHMS = {kind.name: kind for family in FAMILIES.values() for kind in family}


def algorithm(name: str, /, **parameters: Any) -> Algorithm:
    """The method that `gpu-trees algorithms` lists under this name, with these parameters changed."""
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return with_parameters(ALGORITHMS[name](), parameters)


def as_algorithm(method: str | Algorithm | type[Algorithm]) -> Algorithm:
    if isinstance(method, type) and issubclass(method, Algorithm):
        return method()
    return method if isinstance(method, Algorithm) else algorithm(method)


def named_algorithm(name: Any, folder: Path = Path()) -> Algorithm:
    """For the command and for sweeps, which also take FILE.py:NAME. NAME is a subclass of Algorithm, or an instance."""
    if (reference := Reference.parse(name, folder)) is None:
        return as_algorithm(name)
    methods = {key: value for key, value in reference.definitions().items() if _is_method(value)}
    if reference.name not in methods:
        raise unknown(f"algorithm in {reference.path} named", reference.name, methods)
    try:
        return as_algorithm(methods[reference.name])
    except TypeError as error:
        raise InputError(f"{name} needs `generations`, and a default for each parameter: {error}") from None


def _is_method(value: Any) -> bool:
    return isinstance(value, Algorithm) or (inspect.isclass(value) and issubclass(value, Algorithm))
