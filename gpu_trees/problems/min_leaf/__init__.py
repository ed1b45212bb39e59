"""Fewest leaves. A tree with two is a Hamiltonian path."""

from .heuristics import H1, H2, H3, H4, H5
from .kardam import SS1, SS2, SS3, SS4, CerroneMA
from .problem import MinLeaf

__all__ = ["MinLeaf"]


METHODS = (SS1, SS2, SS3, SS4, CerroneMA, H1, H2, H3, H4, H5)
