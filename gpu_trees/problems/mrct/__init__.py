"""Minimum routing cost: the sum of the tree's distances over all unordered pairs."""

from .problem import MRCT

__all__ = ["MRCT"]
