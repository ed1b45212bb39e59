"""The released address of `Search`."""

from gpu_trees.engine.search import Search

__all__ = ["Search"]
