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
from .exact.bounded_degree import TreeBranching, Volgenant
from .exact.fernau import Fernau
from .exact.fujie import Fujie, QueuedFujie
from .exact.milp import MILP, Exact
from .heuristics.bounded_prim import BoundedPrim
from .heuristics.core_nodes import CoreNodes
from .heuristics.leafy import BestBFS, LiaoLu, LuRavi, MaxPriorityBFS, PrescribedLeaves, PriorityBFS
from .heuristics.pathlike import H1, H2, H3, H4, H5
from .heuristics.routing import Campos, Wong
from .papers.brueggemann import LeafyABC, LeafyAnnealing, LeafyGA
from .papers.kardam import SS1, SS2, SS3, SS4, CerroneMA
from .papers.krishnamoorthy import CutAndPaste, FeasibleGA, PenaltyGA, PerturbedPrim
from .parameters import with_parameters

FAMILIES: dict[str, tuple[type[Algorithm], ...]] = {
    "Population methods": (Auto, Memetic, GA, ABC, PSS, Scatter, Annealing),
    "The papers' configurations": (
        *(FeasibleGA, PenaltyGA, PerturbedPrim, CutAndPaste),
        *(LeafyGA, LeafyABC, LeafyAnnealing),
        *(SS1, SS2, SS3, SS4, CerroneMA),
    ),
    "Heuristics": (
        *(Wong, Campos, CoreNodes, BoundedPrim, H1, H2, H3, H4, H5),
        *(BestBFS, PriorityBFS, MaxPriorityBFS, LuRavi, LiaoLu, PrescribedLeaves),
    ),
    "Exact methods": (Exact, MILP, Volgenant, TreeBranching, Fujie, QueuedFujie, Fernau),
}
ALGORITHMS = {kind.name: kind for family in FAMILIES.values() for kind in family}


def algorithm(name: str, /, **parameters: Any) -> Algorithm:
    """The method that `gpu-trees algorithms` lists under this name, with these parameters changed."""
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return with_parameters(ALGORITHMS[name](), parameters)


def as_algorithm(method: str | Algorithm) -> Algorithm:
    return method if isinstance(method, Algorithm) else algorithm(method)
