"""Every method that can be asked for by name."""

from __future__ import annotations

from typing import Any

from .algorithms.abc import ABC
from .algorithms.annealing import Annealing
from .algorithms.base import Algorithm
from .algorithms.ga import GA
from .algorithms.memetic import Auto, Memetic
from .algorithms.pss import PSS
from .algorithms.scatter import Scatter
from .errors import unknown
from .parameters import with_parameters

FAMILIES: dict[str, tuple[type[Algorithm], ...]] = {
    "Population methods": (Auto, Memetic, GA, ABC, PSS, Scatter, Annealing),
}
ALGORITHMS = {kind.name: kind for family in FAMILIES.values() for kind in family}


def algorithm(name: str, /, **parameters: Any) -> Algorithm:
    """The method that `gpu-trees algorithms` lists under this name, with these parameters changed."""
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return with_parameters(ALGORITHMS[name](), parameters)


def as_algorithm(method: str | Algorithm) -> Algorithm:
    return method if isinstance(method, Algorithm) else algorithm(method)
