"""The lightest trees of bounded diameter, and of bounded depth from a root. They share one search."""

from .greedy import CentreGreedy
from .problem import BDMST, HopMST

METHODS = (CentreGreedy,)
__all__ = ["BDMST", "METHODS", "HopMST"]
