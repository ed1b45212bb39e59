"""One run of a sweep, and the key under which it is stored."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.caching import cached
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Number


class Case(NamedTuple):
    """A problem as it is posed on one instance."""

    problem: Problem
    parameters: dict[str, Any]  # all that tells it from others, with digests for demands and constraints
    constraints: dict[str, Any]  # the required and forbidden pairs


class Options(NamedTuple):
    """Arguments of `solve`, each an axis of the grid."""

    time_limit: float | None
    iterations: int | None
    evaluations: int | None
    width: int | None
    backend: str


@dataclass(frozen=True)
class Job:
    """One call of `solve`, less the graph."""

    instance: str
    digest: str
    case: Case
    algorithm: Algorithm
    seed: int
    options: Options
    threads: int
    target: Number | None

    @cached
    def key(self) -> str:
        """Stored runs are found by this, so it must never change. Defaults are left out, to let new ones come."""
        method, options = self.algorithm, self.options
        changed = {f.name: value for f in fields(method) if (value := getattr(method, f.name)) != f.default}
        facts: list[Any] = [self.instance, self.digest, self.case.problem.name, self.case.parameters, method.name]
        facts += [changed, self.seed, options.time_limit, options.iterations, options.backend, self.threads]
        optional = {"evaluations": options.evaluations, "width": options.width, "target": self.target}
        facts += [[name, value] for name, value in optional.items() if value is not None]
        if options.width is not None:  # a size that is left open grows with it, and the same size given does not
            facts.append(method.at_width(options.width).parameters())
        return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()[:32]

    def __str__(self) -> str:
        return f"{self.algorithm.name} on {self.instance}, seed {self.seed}"
