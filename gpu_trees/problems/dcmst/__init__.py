"""Minimum weight under degree bounds."""

from .bounded_prim import BoundedPrim
from .branch_and_bound import TreeBranching, Volgenant
from .krishnamoorthy import CutAndPaste, FeasibleGA, PenaltyGA, PerturbedPrim
from .problem import DCMST

__all__ = ["DCMST"]


METHODS = (FeasibleGA, PenaltyGA, PerturbedPrim, CutAndPaste, BoundedPrim, Volgenant, TreeBranching)
