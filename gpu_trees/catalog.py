"""Every method that can be asked for by name."""

from __future__ import annotations

import sys
from typing import Any

from .algorithms.abc import ABC
from .algorithms.annealing import Annealing
from .algorithms.base import Algorithm
from .algorithms.construction import Heuristic
from .algorithms.exact import ExactMethod
from .algorithms.ga import GA
from .algorithms.memetic import Auto, Memetic
from .algorithms.pss import PSS
from .algorithms.restarts import Restarts
from .algorithms.scatter import Scatter
from .errors import unknown
from .parameters import with_parameters
from .problems import PROBLEMS
from .proofs import MILP, Exact


def _methods_beside(problem: type) -> tuple[type[Algorithm], ...]:
    """A problem's folder lists its own as METHODS."""
    return getattr(sys.modules[problem.__module__.rpartition(".")[0]], "METHODS", ())


_OWN = list(dict.fromkeys(method for problem in PROBLEMS.values() for method in _methods_beside(problem)))
FAMILIES: dict[str, tuple[type[Algorithm], ...]] = {
    "Population methods": (Auto, Memetic, GA, ABC, PSS, Scatter, Annealing, Restarts),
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


def as_algorithm(method: str | Algorithm) -> Algorithm:
    return method if isinstance(method, Algorithm) else algorithm(method)
