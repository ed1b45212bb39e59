"""Minimum weight under degree bounds."""

from .problem import DCMST

__all__ = ["DCMST"]
