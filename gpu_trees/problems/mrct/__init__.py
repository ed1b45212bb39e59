"""Minimum routing cost: the sum of the tree's distances over all unordered pairs."""

from .core_nodes import CoreNodes
from .heuristics import Campos, Trunks, Wong
from .problem import MRCT

__all__ = ["MRCT"]


METHODS = (Trunks, Wong, Campos, CoreNodes)
