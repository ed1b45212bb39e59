"""The Steiner tree, with or without prizes."""

from .problem import Steiner

__all__ = ["Steiner"]
