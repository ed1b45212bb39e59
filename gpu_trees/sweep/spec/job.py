"""One run of a sweep, and the key under which it is stored."""

from __future__ import annotations

import functools
import hashlib
import json
import math
import numbers
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from gpu_trees.algorithms.base import Algorithm, is_built_in
from gpu_trees.common.caching import cached
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Limits, Number
from gpu_trees.engine.width import REPRODUCIBLE_WIDTH
from gpu_trees.tasks.batching import Batching
from gpu_trees.users.code import Dependencies, pickled_whole


@dataclass(frozen=True, eq=False)
class Case:
    """A problem as it is posed on one instance."""

    problem: Problem
    parameters: dict[str, Any]  # all that tells it from others, with digests for demands and constraints
    digests: dict[str, str]  # those among the parameters
    constraints: dict[str, Any]  # the required and forbidden pairs
    batches: bool  # whether its search can serve many runs at once
    needs_a_cpu: bool
    mixes: bool = False  # whether its runs may share a batch with those of other instances


class Options(NamedTuple):
    """Arguments of `solve`, each an axis of the grid."""

    time_limit: float | None
    iterations: int | None
    evaluations: int | None
    width: int | None
    backend: str

    @property
    def limits(self) -> Limits:
        return Limits.checked(self.time_limit, self.iterations, None, None, self.evaluations)


@dataclass(frozen=True, eq=False)
class Method:
    """An algorithm with its parameters. `source` is its name as the command takes it."""

    algorithm: Algorithm
    source: str
    label: str | None = None  # in reports. It is no part of a run's identity.

    @cached
    def is_ours(self) -> bool:
        return is_built_in(type(self.algorithm))

    @cached
    def parameters(self) -> dict[str, Any]:
        """As they are stored. A user's algorithm is known by its code too."""
        plain = {name: _storable(value) for name, value in self.algorithm.parameters().items()}
        return plain if self.is_ours else plain | {"algorithm_code": Dependencies(type(self.algorithm)).digest}

    @cached
    def changed(self) -> dict[str, Any]:
        """The parameters that are not at their defaults."""
        given = ((field, getattr(self.algorithm, field.name)) for field in fields(self.algorithm))
        return {field.name: value for field, value in given if (value == field.default) is not True}

    @cached
    def identity(self) -> list[Any]:
        """Our defaults are left out, to let new parameters come."""
        if self.is_ours:
            return [self.algorithm.name, self.changed]
        return [self.algorithm.name, {name: as_whole(value) for name, value in self.parameters.items()}]

    @cached
    def pickled(self) -> bytes:
        return pickled_whole(self.algorithm)

    def sizes_at(self, width: int) -> dict[str, Any]:
        """A size that is left open grows with the width, and the same size given does not."""
        return {name: _storable(value) for name, value in self.algorithm.at_width(width).parameters().items()}


@dataclass(frozen=True, eq=False)
class Job:
    """One call of `solve`, less the graph."""

    instance: str
    digest: str
    case: Case
    method: Method
    seed: int
    options: Options
    threads: int
    target: Number | None

    @property
    def algorithm(self) -> Algorithm:
        return self.method.algorithm

    @property
    def batching(self) -> Batching:
        return _batching(self.case.batches, self.options)

    @property
    def rows(self) -> int:
        return self.batching.rows(self.algorithm)

    def key(self, backend: str) -> str:
        """Of the run on the back end that did it."""
        return self.key_of(self.case.parameters, self.method.identity, backend, as_whole(self.target))

    def key_of(self, case: dict[str, Any], identity: list[Any], backend: str, target: Number | None) -> str:
        """Stored runs are found by this, so it must never change."""
        options = self.options
        facts: list[Any] = [self.instance, self.digest, self.case.problem.name, case, *identity]
        facts += [self.seed, options.time_limit, options.iterations, backend, self.threads]
        optional = {"evaluations": options.evaluations, "width": options.width, "target": target}
        facts += [[name, value] for name, value in optional.items() if value is not None]
        if options.width is not None:
            facts.append(self.method.sizes_at(options.width))
        return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()[:32]

    def __str__(self) -> str:
        return f"{self.algorithm.name} on {self.instance}, seed {self.seed}"


@functools.lru_cache(256)
def _batching(search_batches: bool, options: Options) -> Batching:
    return Batching.of(search_batches, options.limits, options.width or REPRODUCIBLE_WIDTH)


def as_whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _storable(value: Any) -> Any:
    """A function, an array or any other object stands as its name and a digest."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [_storable(entry) for entry in value]
    return f"{getattr(value, '__name__', type(value).__name__)}#{Dependencies(value).digest[:8]}"
