"""A user's function that is called on the host."""

from __future__ import annotations

import contextlib
import math
import numbers
import pickle
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gpu_trees.backends.binding import names_in
from gpu_trees.common.caching import cached
from gpu_trees.engine.search import Search
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import is_keyed
from gpu_trees.problems.custom.data import ByEdge, as_arguments
from gpu_trees.problems.custom.problem import Objective
from gpu_trees.users.code import Dependencies, pickled_whole

from .calls import Caller
from .search import ThriftySearch


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HostObjective(Objective):
    """What `objective(compiled=False)` makes of a function."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (pickled_whole({each.name: getattr(self, each.name) for each in fields(self)}),)

    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in self.data.items() if isinstance(value, str)} | super().parameters()

    def _code(self, as_released: bool) -> str:
        return Dependencies(self.py_func).digest

    def _as_arguments(self, graph: Instance, given: dict[str, Any]) -> tuple[tuple[Any, ...], Array]:
        """What a compiled function could not take, such as a model, is handed over as it is."""
        numeric = {name: value for name, value in given.items() if _is_numeric(graph, value)}
        arguments, pairs = as_arguments(graph, numeric)
        return tuple((given | dict(zip(numeric, arguments, strict=True))).values()), pairs

    @property
    def _function(self) -> Any:
        return self.py_func

    def _mentions(self, name: str) -> bool:
        return True

    @property
    def weighted(self) -> bool:  # type: ignore[override]
        return "weight" in names_in(self.py_func.__code__)

    @property
    def needs_a_cpu(self) -> None:
        return None

    @cached
    def caller(self) -> Caller:
        return Caller(self)

    def _score(self, graph: Instance, parent: Array) -> tuple[float, float]:
        return self.caller.scores(graph, parent[None])[0]

    def confirm(self, graph: Instance, parents: Any, objectives: Any) -> None:
        """Nothing but Python has scored them."""

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        scores = self.caller.scores(graph, trees.parents())
        return np.array(
            [self._sign * math.inf if violation > 0 or math.isinf(cost) else cost for cost, violation in scores]
        )

    def explaining_failures(self) -> Any:
        return contextlib.nullcontext()

    def search_type(self) -> type[Search]:
        return ThriftySearch


def _is_numeric(graph: Instance, value: Any) -> bool:
    if is_keyed(value):
        entries = list(value.items())
        keys = (key[0] if isinstance(key, tuple) and key and key not in graph.index else key for key, _ in entries)
        return any(key in graph.index for key in keys) and _is_numeric(graph, [each for _, each in entries])
    if isinstance(value, list | tuple | np.ndarray):
        with contextlib.suppress(ValueError):
            return (array := np.asarray(value)).dtype.kind in "biuf" and bool(array.size) and array.ndim < 3
    return isinstance(value, ByEdge | numbers.Real) and not isinstance(value, bool)


def _unpickled(parts: bytes) -> HostObjective:
    return HostObjective(**pickle.loads(parts))
