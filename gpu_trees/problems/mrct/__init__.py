"""Minimum routing cost: the sum of the tree's distances over all unordered pairs."""

from .core_nodes import CoreNodes
from .heuristics import Campos, Wong
from .problem import MRCT

__all__ = ["MRCT"]


METHODS = (Wong, Campos, CoreNodes)
