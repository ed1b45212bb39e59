"""Fewest branch vertices: those of degree over 2."""

from .problem import MinBranch

__all__ = ["MinBranch"]
