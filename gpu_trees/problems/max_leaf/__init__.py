"""Most leaves. The inner vertices of such a tree are a smallest connected dominating set."""

from .problem import MaxLeaf

__all__ = ["MaxLeaf"]
