"""A sweep's grid, read and checked in full before anything runs."""

from __future__ import annotations

import itertools
import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.backends import BACKENDS
from gpu_trees.catalog import algorithm
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Limits, Number
from gpu_trees.engine.width import check_width
from gpu_trees.errors import InputError, unknown
from gpu_trees.formats.companions import read_pairs
from gpu_trees.formats.reading import READING
from gpu_trees.formats.text import load
from gpu_trees.graphs.constraints import pairs_of
from gpu_trees.graphs.instance import Instance
from gpu_trees.parameters import Range, with_parameters
from gpu_trees.problems import DCMST, named_problem
from gpu_trees.problems.ocst.problem import OCST
from gpu_trees.problems.shared.degree_limits import DegreeLimited
from gpu_trees.problems.shared.digest import digest_of
from gpu_trees.task import pose

from .grid import axis, combinations, seeds_of
from .instances import Source, sources
from .job import Case, Job, Options

CONSTRAINTS = ("required", "forbidden")
KEYS = (
    *("instances", "problem", "max_degree", *CONSTRAINTS, "algorithm", "seeds"),
    *(*Options._fields, "target", "threads", "references", *READING),
)


@dataclass
class Spec:
    problems: list[Problem]
    algorithms: list[Algorithm]
    options: list[Options]
    seeds: list[int]
    threads: int
    instances: list[Source] = field(default_factory=list)
    references: dict[str, Number] = field(default_factory=dict)
    targets: dict[str, list[Number]] = field(default_factory=dict)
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
        if (key := min(table.keys() - set(KEYS), key=str, default=None)) is not None:
            raise unknown("setting", key, KEYS)
        if (key := min({"instances", "problem"} - table.keys(), key=str, default=None)) is not None:
            raise InputError(f"The spec does not say its {key}.")
        threads = Range(int, 1, 4096).check("threads", table.get("threads", 1))
        spec = cls(_problems(table, folder), _algorithms(table), _options(table), seeds_of(table), threads)
        if {"max_degree", "degree_bounds"} & table.keys():
            free = [p.name for p in spec.problems if not isinstance(p, DCMST) and not getattr(p, "max_degree", None)]
            spec.notes += [f"{name} is run without degree bounds" for name in free]
        if "demands" in table and not any(isinstance(problem, OCST) for problem in spec.problems):
            raise InputError("demands belong to ocst, and the other problems would ignore them.")
        for name, loader in sources(table, folder).items():
            spec.admit(name, loader, table, folder)
        spec.references = spec.by_instance("references", table.get("references", {}))
        spec.aim(table.get("target"))
        return spec

    def admit(self, name: str, loader: Any, table: Mapping[str, Any], folder: Path) -> None:
        graph, cases = Instance.of(loader()), []
        try:
            constraints = {kind: _pairs(graph, table, kind, folder) for kind in CONSTRAINTS if kind in table}
            for problem in self.problems:
                pose(graph, problem, self.algorithms, **constraints)
                cases.append(Case(problem, _parameters(graph, problem, constraints), constraints))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        self.instances.append(Source(name, graph.digest(), graph.num_nodes, graph.num_edges, loader, cases))
        self.notes += [f"{name}: {note}" for note in graph.notes]

    def by_instance(self, key: str, values: Any) -> dict[str, Number]:
        if not isinstance(values, Mapping):
            raise InputError(f'{key} must be a table, as in "steinb1.txt" = 26857.')
        if values and len(self.problems) > 1:
            raise InputError(f"{key} can hold only for one problem and one max_degree; give the others a spec each.")
        names, found, noun = [instance.name for instance in self.instances], {}, key.removesuffix("s")
        for given, value in values.items():
            Range(float).check(f"The {noun} of {given}", value)
            matches = [given] if given in names else [n for n in names if given in (Path(n).name, Path(n).stem)]
            if len(matches) > 1:
                raise InputError(f"The {noun} {given!r} fits both {matches[0]} and {matches[1]}.")
            if not matches:
                raise unknown("instance", given, names[:50])
            found[matches[0]] = value
        return found

    def aim(self, target: Any) -> None:
        """Numbers for all instances, a table by instance, or "references"."""
        if isinstance(target, str) and target in ("reference", "references") and not (target := self.references):
            raise InputError('target = "references" needs a table of references.')
        if isinstance(target, Mapping):
            self.targets = {name: [value] for name, value in self.by_instance("target", target).items()}
            self.notes += [f"{each.name}: has no target" for each in self.instances if each.name not in self.targets]
        elif target is not None:
            for value in (values := _distinct(axis("target", target))):
                Range(float).check("target", value)
            self.targets = {instance.name: values for instance in self.instances}

    def __len__(self) -> int:
        return sum(math.prod(map(len, self._axes(instance))) for instance in self.instances)

    def _axes(self, instance: Source) -> tuple[list[Any], ...]:
        return instance.cases, self.seeds, self.algorithms, self.options, self.targets.get(instance.name, [None])

    def jobs(self) -> Iterator[Job]:
        """Source by instance, so that only one or two graphs are in use at a time."""
        for instance in self.instances:
            for case, seed, method, options, target in itertools.product(*self._axes(instance)):
                yield Job(instance.name, instance.digest, case, method, seed, options, self.threads, target)


def _distinct(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _problems(table: Mapping[str, Any], folder: Path) -> list[Problem]:
    """Beside dcmst, max_degree is for it alone: stored sweeps of dcmst and mrct together mean it so."""
    problems = [named_problem(name, folder) for name in axis("problem", table["problem"])]
    if "max_degree" in table:
        open_ones = [each for each in problems if isinstance(each, DegreeLimited) and each.max_degree is None]
        if not (bounded := [each for each in open_ones if isinstance(each, DCMST)] or open_ones):
            raise InputError("max_degree belongs to dcmst, mrct and ocst, and the other problems would ignore it.")
        bounds = [Range(int, 1).check("max_degree", bound) for bound in axis("max_degree", table["max_degree"])]
        problems = [each for each in problems if not any(each is other for other in bounded)]
        problems += [with_parameters(each, {"max_degree": bound}) for each in bounded for bound in bounds]
    return list({(repr(each), id(getattr(each, "demands", None))): each for each in problems}.values())


def _pairs(graph: Instance, table: Mapping[str, Any], kind: str, folder: Path) -> list[tuple[Any, Any]]:
    """From a file, or as listed."""
    given = table[kind]
    if isinstance(given, str | PathLike):
        given = read_pairs(folder / given, graph, table.get("encoding"))
    return [(graph.labels[u], graph.labels[v]) for u, v in zip(*pairs_of(graph, given, kind), strict=True)]


def _parameters(graph: Instance, problem: Problem, constraints: dict[str, Any]) -> dict[str, Any]:
    own = {"demands": problem.traffic(graph)} if isinstance(problem, OCST) and problem.demands is not None else {}
    return problem.parameters() | {name: digest_of(value) for name, value in (own | constraints).items() if value}


def _algorithms(table: Mapping[str, Any]) -> list[Algorithm]:
    methods = []
    for entry in axis("algorithm", table.get("algorithm", "auto")):
        if isinstance(entry, Algorithm):
            methods.append(entry)
            continue
        axes = entry if isinstance(entry, Mapping) else {"name": entry}
        if "name" not in axes:
            raise InputError("Each [[algorithm]] needs a name.")
        if (
            key := min(axes.keys() & set(KEYS) - {"references"}, key=str, default=None)
        ) is not None:  # TOML puts all that follows a header under it
            raise InputError(f"{key} belongs at the top of the spec, above the first [[algorithm]].")
        methods += [algorithm(settings.pop("name"), **settings) for settings in combinations(axes)]
    return _distinct(methods)


def _options(table: Mapping[str, Any]) -> list[Options]:
    options, axes = [], {name: table.get(name) for name in Options._fields} | {"backend": table.get("backend", "auto")}
    for given in combinations(axes):
        limits = Limits.checked(given["time_limit"], given["iterations"], None, None, given["evaluations"])
        seconds = None if given["time_limit"] is None else limits.seconds
        backend = Range(str, choices=BACKENDS).check("backend", given["backend"])
        options.append(Options(seconds, limits.iterations, limits.evaluations, check_width(given["width"]), backend))
    return _distinct(options)
