"""Objectives that users write."""

from .problem import Objective, objective

__all__ = ["Objective", "objective"]
