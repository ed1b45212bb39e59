"""Least communication cost: the sum of demand times distance in the tree."""

from .problem import OCST

__all__ = ["OCST"]
