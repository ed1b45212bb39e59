"""A sweep's grid, read and checked in full before anything runs."""

from __future__ import annotations

import functools
import itertools
import json
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.backends import BACKENDS
from gpu_trees.catalog import named_algorithm
from gpu_trees.common.parameters import Range, with_parameters
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Limits, Number
from gpu_trees.engine.width import check_width
from gpu_trees.errors import InputError, unknown
from gpu_trees.formats.companions import read_pairs
from gpu_trees.formats.reading import READING
from gpu_trees.formats.text import load
from gpu_trees.fronts.solve import front_method
from gpu_trees.graphs.constraints import pairs_of
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems import OPTIONS, named_problem, option_of, owners_of
from gpu_trees.problems.custom import Objective
from gpu_trees.tasks.batching import search_batches
from gpu_trees.users.digest import digest_of

from .columns import with_columns_of
from .grid import MOST_COMBINATIONS, MOST_RUNS, axis, combinations, require_few, seeds_of
from .instances import Origin, Source, beside, sources
from .job import Case, Job, Method, Options
from .sampling import draw
from .tradeoff import Tradeoff, posed_parts, tradeoffs

EDGES_KEPT = 1_000_000  # about; of small generated graphs, which take as long to make again as to solve
NEGLIGIBLE = 0.01  # percent, by which the survivors of a race may differ for it to end
SMALL = 300  # nodes of an instance that may travel with a hundred others
CONSTRAINTS = ("required", "forbidden")
KEYS = (
    *("instances", "problem", "objectives", "max_points", *OPTIONS, *CONSTRAINTS, "algorithm", "seeds"),
    *(*Options._fields, "target", "threads", "references", "race", "budget", "negligible", "using", *READING),
)


class Configuration(NamedTuple):
    method: Method
    options: Options


class Block(NamedTuple):
    """What every configuration runs on once."""

    instance: Source
    case: Case
    target: Number | None
    seed: int


@dataclass
class Spec:
    problems: list[Problem]
    methods: list[Method]
    options: list[Options]
    seeds: list[int]
    threads: int
    race: bool
    budget: int | None = None  # of runs, in a race
    negligible: float = NEGLIGIBLE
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
        except RecursionError:
            raise InputError(f"{source}: its lists or tables are nested too deeply.") from None

    @classmethod
    def _parse(cls, table: Mapping[str, Any], folder: Path) -> Spec:
        if (key := min(table.keys() - set(KEYS), key=str, default=None)) is not None:
            raise unknown("setting", key, KEYS)
        if "instances" not in table:
            raise InputError("The spec does not say its instances.")
        threads = Range(int, 1, 4096).check("threads", table.get("threads", 1))
        race = Range(bool).check("race", table.get("race", False))
        problems = _problems(table, folder) if {"problem", "objectives"} & table.keys() else []
        spec = cls(problems, _methods(table, folder), _options(table), seeds_of(table), threads, race)
        for name in {"budget", "negligible"} & table.keys():
            if not race:
                raise InputError(f"{name} belongs to a race; add race = true.")
            setattr(spec, name, (Range(int, 1) if name == "budget" else Range(float, 0)).check(name, table[name]))
        if spec.budget and spec.budget < (count := len(spec.configurations())):
            raise InputError(f"A budget of {spec.budget:,} runs is less than one for each of {count:,} configurations.")
        for name, origin in sources(table, folder).items():
            spec.admit(name, origin, table, folder)
        spec.references = spec.by_instance("references", table.get("references", {}))
        spec.aim(table.get("target"))
        if len(spec) > MOST_RUNS:
            raise InputError(f"The grid has {len(spec):,} runs, and {MOST_RUNS:,} is the limit of one sweep.")
        return spec

    def admit(self, name: str, origin: Origin, table: Mapping[str, Any], folder: Path) -> None:
        if origin.problem is None and not self.problems:
            raise InputError("The spec does not say its problem.")
        graph, cases = Instance.of(origin.load()), []
        try:
            constraints = {kind: _pairs(graph, table, kind, folder) for kind in CONSTRAINTS if kind in table}
            if origin.problem is not None and "objectives" in table:
                raise InputError("It comes with a problem, but the spec has objectives, for fronts.")
            own = origin.problem is not None and _problems({**table, "problem": origin.problem}, folder)
            for problem in own or self.problems:
                posed = with_columns_of(problem, graph).with_parts_of(graph, table.keys() & {"terminals", "prizes"})
                cases.append(_case(graph, posed, self.algorithms, constraints))
                are_bounded = {"max_degree", "degree_bounds"} & table.keys() and "problem" in table
                if are_bounded and problem.limits(graph) is None:
                    self.notes = _distinct([*self.notes, f"{problem.name} is run without degree bounds"])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        is_kept = origin.is_generated and graph.num_edges * (len(self.instances) + 1) <= EDGES_KEPT
        load = functools.partial(Instance.of, graph) if is_kept else origin.load
        self.instances.append(Source(name, graph.digest(), graph.num_nodes, graph.num_edges, load, cases))
        self.notes += [f"{name}: {note}" for note in graph.notes]

    def by_instance(self, key: str, values: Any) -> dict[str, Number]:
        if not isinstance(values, Mapping):
            raise InputError(f'{key} must be a table, as in "steinb1.txt" = 26857.')
        if values and any(len(instance.cases) > 1 for instance in self.instances):
            raise InputError(f"{key} can hold only for one problem with one setting; give the others a spec each.")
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

    @property
    def algorithms(self) -> list[Algorithm]:
        return [method.algorithm for method in self.methods]

    def __len__(self) -> int:
        posed = sum(len(each.cases) * len(self.targets.get(each.name, [None])) for each in self.instances)
        return posed * len(self.seeds) * len(self.methods) * len(self.options)

    def configurations(self) -> list[Configuration]:
        return [Configuration(method, options) for options in self.options for method in self.methods]

    def blocks(self) -> Iterator[Block]:
        """Instance by instance, so that few graphs are in use at a time."""
        for each in self.instances:
            for case, target, seed in itertools.product(each.cases, self.targets.get(each.name, [None]), self.seeds):
                yield Block(each, case, target, seed)

    def job(self, block: Block, configuration: Configuration) -> Job:
        (instance, case, target, seed), (method, options) = block, configuration
        return Job(instance.name, instance.digest, case, method, seed, options, self.threads, target)

    def jobs(self) -> Iterator[Job]:
        configurations = self.configurations()
        return (self.job(block, configuration) for block in self.blocks() for configuration in configurations)


def _distinct(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _problems(table: Mapping[str, Any], folder: Path) -> list[Problem]:
    if "objectives" in table:
        problems = tradeoffs(table, folder)
    elif "max_points" in table:
        raise InputError("max_points belongs to a spec with objectives, which finds fronts.")
    else:
        problems = [named_problem(name, folder) for name in axis("problem", table["problem"])]
    for name in [name for name in OPTIONS if name in table]:
        if not OPTIONS[name].read_with_graph:
            problems = _with_axis(
                problems, name, beside(folder, table[name]) if name in ("kinds", "optional") else table[name]
            )
        elif name != "degree_bounds" and not any(option_of(problem, name) for problem in problems):
            raise InputError(f"{name} belong to {owners_of(name)}, and the other problems would ignore them.")
    if "using" in table:
        problems = _with_data(problems, table["using"])
    return list({_sameness(each): each for each in problems}.values())


def _with_data(problems: list[Problem], using: Any) -> list[Problem]:
    """Each list is an axis, so an array as one value goes in a list of its own."""
    if not isinstance(using, Mapping) or not any(isinstance(each, Objective) for each in problems):
        raise InputError("using is a table of the arguments of your own objective, as in using = {price = [0.5, 2.0]}.")
    grid = list(combinations(using))
    return [
        posed
        for each in problems
        for posed in ([each.using(**data) for data in grid] if isinstance(each, Objective) else [each])
    ]


def _sameness(problem: Problem) -> tuple[Any, ...]:
    return repr(problem), *(id(getattr(problem, part.name)) for part in fields(problem) if not part.repr)


def _with_axis(problems: list[Problem], name: str, values: Any) -> list[Problem]:
    """An option goes to the problems that need it, or else to all that take it and have no value for it.

    A user's objective gets it only where no built-in problem does.
    """
    takers = {at: option for at, each in enumerate(problems) if (option := option_of(each, name))}
    takers = {at: option for at, option in takers.items() if not getattr(problems[at], name, None)}
    built_in = [at for at in takers if not isinstance(problems[at], Objective)]
    if not (chosen := [at for at, option in takers.items() if option.needed] or built_in or list(takers)):
        raise InputError(f"{name} belongs to {owners_of(name)}, and the other problems would ignore it.")
    values = axis(name, values) if OPTIONS[name].is_axis else [values]
    require_few(len(chosen) * len(values))
    others = [each for at, each in enumerate(problems) if at not in chosen]
    return others + [problems[at].with_options({name: value}) for at in chosen for value in values]


def _pairs(graph: Instance, table: Mapping[str, Any], kind: str, folder: Path) -> list[tuple[Any, Any]]:
    """From a file, or as listed."""
    given = table[kind]
    if isinstance(given, str | PathLike):
        given = read_pairs(folder / given, graph, table.get("encoding"))
    return [(graph.labels[u], graph.labels[v]) for u, v in zip(*pairs_of(graph, given, kind), strict=True)]


def _case(graph: Instance, problem: Problem, algorithms: list[Algorithm], constraints: dict[str, Any]) -> Case:
    parts = posed_parts(graph, problem, constraints)
    for algorithm, (posed_graph, posed) in itertools.product(algorithms, parts):
        algorithm.check(posed, posed_graph)
    digests = {name: digest_of(value) for name, value in (problem.unsaved_data(graph) | constraints).items() if value}
    batches = len(parts) == 1 and search_batches(parts[0][1], parts[0][0])
    mixes = batches and not constraints and graph.num_nodes <= SMALL and not isinstance(problem, Tradeoff)
    parameters = problem.parameters() | digests
    return Case(problem, parameters, digests, constraints, batches, bool(problem.needs_a_cpu), mixes)


def _methods(table: Mapping[str, Any], folder: Path) -> list[Method]:
    methods: list[Method] = []
    for entry in axis("algorithm", table.get("algorithm", "auto")):
        methods += _variants(entry if isinstance(entry, Mapping) else {"name": entry}, folder, "objectives" in table)
        require_few(len(methods))
    return list({json.dumps(method.identity, sort_keys=True): method for method in methods}.values())


def _variants(entry: Mapping[str, Any], folder: Path, for_fronts: bool) -> Iterator[Method]:
    """Of one [[algorithm]]: each combination of its lists, with each sample of its ranges."""
    if "name" not in entry:
        raise InputError("Each [[algorithm]] needs a name.")
    for name in axis("name", entry["name"]):
        method = (front_method if for_fronts else named_algorithm)(name, folder)
        settings = {key: value for key, value in entry.items() if key != "name"}
        label = None if "label" in method.parameters() else settings.pop("label", None)
        if label is not None and not (isinstance(label, str) and label.strip()):
            raise InputError(f"A label must be some text, not {label!r}.")
        misplaced = settings.keys() & set(KEYS) - method.parameters().keys()  # TOML puts all after a header under it
        if misplaced:
            raise InputError(f"{min(misplaced)} belongs at the top of the spec, above the first [[algorithm]].")
        ranges = {key: settings.pop(key) for key, value in entry.items() if isinstance(value, Mapping)}
        samples: list[dict[str, Any]] = [{}]
        if ranges or "samples" in settings.keys() - method.parameters().keys():
            if not ranges or "samples" not in settings:
                raise InputError(
                    "Ranges and `samples` go together, as in samples = 20 and effort = {min = 1, max = 8}."
                )
            samples = draw(method, ranges, Range(int, 1, MOST_COMBINATIONS).check("samples", settings.pop("samples")))
        listed = list(combinations(settings))
        require_few(len(listed) * len(samples))
        for sample, combination in itertools.product(samples, listed):
            source = name if isinstance(name, str) else method.name
            yield Method(with_parameters(method, combination | sample), source, label)


def _options(table: Mapping[str, Any]) -> list[Options]:
    options, axes = [], {name: table.get(name) for name in Options._fields} | {"backend": table.get("backend", "auto")}
    for given in combinations(axes):
        limits = Limits.checked(given["time_limit"], given["iterations"], None, None, given["evaluations"])
        seconds = None if given["time_limit"] is None else limits.seconds
        backend = Range(str, choices=BACKENDS).check("backend", given["backend"])
        options.append(Options(seconds, limits.iterations, limits.evaluations, check_width(given["width"]), backend))
    return _distinct(options)
