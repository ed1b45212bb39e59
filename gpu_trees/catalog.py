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
from .problems.dcmst.bounded_prim import BoundedPrim
from .problems.dcmst.branch_and_bound import TreeBranching, Volgenant
from .problems.dcmst.krishnamoorthy import CutAndPaste, FeasibleGA, PenaltyGA, PerturbedPrim
from .problems.max_leaf.brueggemann import LeafyABC, LeafyAnnealing, LeafyGA
from .problems.max_leaf.fernau import Fernau
from .problems.max_leaf.fujie import Fujie, QueuedFujie
from .problems.max_leaf.heuristics import BestBFS, LiaoLu, LuRavi, MaxPriorityBFS, PrescribedLeaves, PriorityBFS
from .problems.min_leaf.heuristics import H1, H2, H3, H4, H5
from .problems.min_leaf.kardam import SS1, SS2, SS3, SS4, CerroneMA
from .problems.mrct.core_nodes import CoreNodes
from .problems.mrct.heuristics import Campos, Wong
from .problems.proofs import MILP, Exact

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
