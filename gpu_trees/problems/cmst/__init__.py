"""The capacitated minimum spanning tree."""

from .esau_williams import EsauWilliams
from .problem import CMST

METHODS = (EsauWilliams,)
__all__ = ["CMST", "METHODS"]
