"""Objectives that users write."""

from .data import by_edge
from .problem import Objective, objective

__all__ = ["Objective", "by_edge", "objective"]
