"""Fewest leaves. A tree with two is a Hamiltonian path."""

from .problem import MinLeaf

__all__ = ["MinLeaf"]
