"""A sweep's grid, read and checked in full before anything runs."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.backends import BACKENDS
from gpu_trees.catalog import algorithm
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Limits, Number
from gpu_trees.errors import InputError, unknown
from gpu_trees.formats.text import load
from gpu_trees.parameters import Range
from gpu_trees.problems import DCMST, as_problem

from .grid import axis, combinations, seeds_of
from .instances import READING, Instance, sources

LIMITS = ("time_limit", "iterations")
KEYS = (
    "instances",
    "problem",
    "max_degree",
    "algorithm",
    "seeds",
    *LIMITS,
    "backend",
    "threads",
    "references",
    *READING,
)


@dataclass(frozen=True)
class Job:
    """One call of `solve`, less the graph."""

    instance: str
    digest: str
    problem: Problem
    algorithm: Algorithm
    seed: int
    time_limit: float | None
    iterations: int | None
    backend: str
    threads: int

    @property
    def key(self) -> str:
        """Stored runs are found by this, so it must never change. Defaults are left out, to let new ones come."""
        method = self.algorithm
        changed = {f.name: value for f in fields(method) if (value := getattr(method, f.name)) != f.default}
        facts: list[Any] = [
            self.instance,
            self.digest,
            self.problem.name,
            self.problem.parameters(),
            method.name,
            changed,
        ]
        facts += [self.seed, self.time_limit, self.iterations, self.backend, self.threads]
        return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()[:32]

    def __str__(self) -> str:
        return f"{self.algorithm.name} on {self.instance}, seed {self.seed}"


@dataclass
class Spec:
    problems: list[Problem]
    algorithms: list[Algorithm]
    limits: list[tuple[float | None, int | None]]
    seeds: list[int]
    backends: list[str]
    threads: int
    instances: list[Instance] = field(default_factory=list)
    references: dict[str, Number] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what the readers assumed or dropped

    @classmethod
    def load(cls, source: str | PathLike[str] | Mapping[str, Any]) -> Spec:
        if isinstance(source, Mapping):
            return cls._parse(source, Path())
        content = load(source, None).content
        try:
            return cls._parse(tomllib.loads(content), Path(source).parent)
        except (tomllib.TOMLDecodeError, InputError) as error:
            raise InputError(f"{source}: {error}") from None

    @classmethod
    def _parse(cls, table: Mapping[str, Any], folder: Path) -> Spec:
        for key in table.keys() - set(KEYS):
            raise unknown("setting", key, KEYS)
        for key in {"instances", "problem"} - table.keys():
            raise InputError(f"The spec does not say its {key}.")
        backends = [
            Range(str, choices=BACKENDS).check("backend", name)
            for name in axis("backend", table.get("backend", "auto"))
        ]
        threads = Range(int, 1, 4096).check("threads", table.get("threads", 1))
        spec = cls(_problems(table), _algorithms(table), _limits(table), seeds_of(table), _distinct(backends), threads)
        for name, loader in sources(table, folder).items():
            spec._admit(name, loader)
        spec._refer(table.get("references", {}))
        return spec

    def _admit(self, name: str, loader: Any) -> None:
        graph = loader()
        try:
            graph._require_connected()
            for problem in self.problems:
                problem.check(graph)
                for method in self.algorithms:
                    method.check(problem, graph)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        self.instances.append(Instance(name, graph._digest(), graph.num_nodes, graph.num_edges, loader))
        self.notes += [f"{name}: {note}" for note in graph.notes]

    def _refer(self, references: Any) -> None:
        if not isinstance(references, Mapping):
            raise InputError('references must be a table, as in "steinb1.txt" = 26857.')
        if references and len(self.problems) > 1:
            raise InputError("references hold for one problem and one max_degree; give the others a spec each.")
        names = [instance.name for instance in self.instances]
        for given, value in references.items():
            Range(float).check(f"The reference of {given}", value)
            matches = [given] if given in names else [n for n in names if given in (Path(n).name, Path(n).stem)]
            if len(matches) > 1:
                raise InputError(f"The reference {given!r} fits both {matches[0]} and {matches[1]}.")
            if not matches:
                raise unknown("instance", given, names[:50])
            self.references[matches[0]] = value

    def __len__(self) -> int:
        return math.prod(map(len, self._axes()))

    def _axes(self) -> tuple[list[Any], ...]:
        return self.instances, self.problems, self.seeds, self.algorithms, self.limits, self.backends

    def jobs(self) -> Iterator[Job]:
        """Instance by instance, so that only one or two graphs are in use at a time."""
        for instance, problem, seed, method, (seconds, iterations), backend in itertools.product(*self._axes()):
            yield Job(instance.name, instance.digest, problem, method, seed, seconds, iterations, backend, self.threads)


def _distinct(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _problems(table: Mapping[str, Any]) -> list[Problem]:
    problems = [as_problem(name) for name in axis("problem", table["problem"])]
    if "max_degree" in table:
        if DCMST() not in problems:
            raise InputError("max_degree belongs to dcmst, and the other problems would ignore it.")
        problems = [problem for problem in problems if problem != DCMST()]
        problems += [
            DCMST(Range(int, 1).check("max_degree", bound)) for bound in axis("max_degree", table["max_degree"])
        ]
    return list({repr(problem): problem for problem in problems}.values())


def _algorithms(table: Mapping[str, Any]) -> list[Algorithm]:
    methods = []
    for entry in axis("algorithm", table.get("algorithm", "auto")):
        if isinstance(entry, Algorithm):
            methods.append(entry)
            continue
        axes = entry if isinstance(entry, Mapping) else {"name": entry}
        if "name" not in axes:
            raise InputError("Each [[algorithm]] needs a name.")
        for key in axes.keys() & set(KEYS) - {"references"}:  # TOML puts all that follows a header under it
            raise InputError(f"{key} belongs at the top of the spec, above the first [[algorithm]].")
        methods += [algorithm(settings.pop("name"), **settings) for settings in combinations(axes)]
    return _distinct(methods)


def _limits(table: Mapping[str, Any]) -> list[tuple[float | None, int | None]]:
    limits = []
    for seconds, iterations in itertools.product(*(axis(name, table.get(name)) for name in LIMITS)):
        checked = Limits.checked(seconds, iterations, None, None)
        limits.append((None if seconds is None else checked.seconds, checked.iterations))
    return _distinct(limits)
