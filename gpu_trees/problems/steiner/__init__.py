"""The Steiner tree, with or without prizes."""

from .methods import GoemansWilliamson, VertexBranching
from .problem import Steiner

METHODS = (GoemansWilliamson, VertexBranching)

__all__ = ["METHODS", "Steiner"]
