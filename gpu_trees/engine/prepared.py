"""What is derived from an instance once, however many runs follow."""

from __future__ import annotations

from typing import Any

from gpu_trees.caching import Value, cached

from .run import Number


class Prepared:
    """Nothing in it may depend on a run's seed or course: a run must do the same whichever came before it."""

    def __init__(self, cap: Number | None = None) -> None:
        self.cap = cap  # heavier edges count as this heavy
        self.derived: dict[str, Any] = {}


class shared(cached[Value]):
    """Marks a property of a search that its prepared instance keeps for later searches."""

    def _value_for(self, holder: Any) -> Value:
        derived = holder.prepared.derived
        if self._name not in derived:
            with holder.runs.preparing():
                derived[self._name] = self._compute(holder)
        return derived[self._name]
