"""Objectives that users write."""

from .data import by_edge
from .decorator import objective
from .problem import Objective

__all__ = ["Objective", "by_edge", "objective"]
