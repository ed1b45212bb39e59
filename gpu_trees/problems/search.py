"""The public address of what a problem of a user's own subclasses."""

from gpu_trees.engine.prepared import Prepared
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.search import Search

__all__ = ["Prepared", "Problem", "Search"]
