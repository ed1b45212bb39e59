"""What a user says about a run beside its graph and its problem."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.backends import Backend
from gpu_trees.common.parameters import Range
from gpu_trees.engine.run import Limits, Number, Progress
from gpu_trees.engine.width import check_width
from gpu_trees.errors import unknown


class Entry(NamedTuple):
    algorithm: Algorithm
    seed: int


@dataclass
class Settings:
    """The arguments of `solve` that all the runs of a task have in common."""

    time_limit: float | None = None
    iterations: int | None = None
    target: Number | None = None
    backend: str | Backend = "auto"
    threads: int | None = None
    initial: Any = None
    progress: Callable[[Progress], None] | None = None
    width: int | None = None
    evaluations: int | None = None
    required: Any = None
    forbidden: Any = None
    keep: int = 1
    apart: int = 1
    check: bool = False

    @classmethod
    def named(cls, options: dict[str, Any], function: str, *others: str) -> Settings:
        """From the keywords of a function that also takes those others."""
        known = [each.name for each in fields(cls)]
        if (name := min(options.keys() - set(known), default=None)) is not None:
            raise unknown(f"argument of {function}", name, [*others, *known])
        return cls(**options)

    def __post_init__(self) -> None:
        self.limits()
        self.width = check_width(self.width)
        self.keep, self.apart = Range(int, 1, 10_000).check("keep", self.keep), Range(int, 1).check("apart", self.apart)
        for name in ("required", "forbidden"):
            if isinstance(pairs := getattr(self, name), Iterator):  # they are read more than once
                setattr(self, name, list(pairs))

    def limits(self, patience: int | None = None) -> Limits:
        return Limits.checked(self.time_limit, self.iterations, self.target, patience, self.evaluations)
