"""The graphs of a sweep: files and generated ones, which are checked and let go, and those that a program gives."""

from __future__ import annotations

import functools
import glob
import inspect
import numbers
import os
import reprlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gpu_trees.errors import InputError, unknown
from gpu_trees.formats import read
from gpu_trees.formats.demand_files import with_demands_from
from gpu_trees.formats.node_data import BY_NODE, with_node_data
from gpu_trees.formats.objects import as_graph
from gpu_trees.formats.reading import READING
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.parts import Parts
from gpu_trees.users.loading import Reference

from .grid import axis, combinations, seeds_of
from .job import Case


@dataclass(frozen=True)
class Source:
    name: str
    digest: str
    nodes: int
    edges: int
    load: Callable[[], Parts]
    cases: list[Case]


class Origin(NamedTuple):
    load: Callable[[], Graph]
    problem: Any = None  # if it came with one of its own
    is_generated: bool = False


def sources(spec: Mapping[str, Any], folder: Path) -> dict[str, Origin]:
    """By name."""
    found: dict[str, Origin] = {}
    given = spec.get("instances")
    is_many = isinstance(given, list | tuple | Iterator) or getattr(given, "ndim", 0) == 1  # a matrix is one graph
    for place, entry in enumerate(axis("instances", list(given)) if is_many else [given], 1):  # type: ignore[arg-type]
        if isinstance(entry, Mapping):
            for name, make in _generated(entry):
                found[name] = Origin(functools.partial(_with_companions, make, folder, spec), is_generated=True)
        elif isinstance(entry, str | os.PathLike) and not Reference.parse(entry, folder):
            files = _files(os.fspath(entry), folder, {key: spec[key] for key in READING if key in spec})
            found.update((name, Origin(load)) for name, load in files)
        else:
            for name, graph, *problem in _listed(entry, place, folder):
                if name in found:
                    raise InputError(f"Two instances are named {name}.")
                held = functools.partial(as_graph, as_graph(graph))
                found[name] = Origin(functools.partial(_with_companions, held, folder, spec), *problem)
    return found


def _listed(entry: Any, place: int, folder: Path) -> list[Any]:
    """Names with graphs, and perhaps problems: from a function, or as one stands in the list."""
    if reference := Reference.parse(entry, folder):
        functions = {name: each for name, each in reference.definitions().items() if inspect.isfunction(each)}
        if reference.name not in functions:
            raise unknown(f"function in {reference.path} named", reference.name, functions)
        entry = functions[reference.name]
    if inspect.isfunction(entry):
        try:
            cases = list(entry())
        except Exception as error:
            raise InputError(f"The instances of {entry.__name__}: {type(error).__name__}: {error}") from None
    elif isinstance(entry, tuple):
        cases = [entry]
    elif entry is None or isinstance(entry, numbers.Number | list):
        raise InputError(f"instances must list file patterns, generator tables, graphs or functions, not {entry!r}.")
    else:
        cases = [(f"graph{place}", entry)]
    for case in cases or [None]:
        if not (isinstance(case, tuple) and len(case) in (2, 3) and isinstance(case[0], str)):
            raise InputError(f"An instance is a name, a graph and perhaps a problem, not {reprlib.repr(case)}.")
    return cases


def _files(pattern: str, folder: Path, options: dict[str, Any]) -> Iterator[tuple[str, Callable[[], Graph]]]:
    pattern = os.path.expanduser(pattern)
    names = [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder, recursive=True)
    if not (names := sorted(name for name in names if (folder / name).is_file())):
        raise InputError(f"The pattern {pattern!r} matches no file in {folder.resolve()}.")
    options |= {key: folder / str(options[key]) for key in ("degree_bounds", "demands") if key in options}
    if "sites" in options:
        options |= {"sites": [folder / str(each) for each in axis("sites", options["sites"])]}
    options |= {key: beside(folder, options[key]) for key in BY_NODE if key in options}
    for name in names:
        plain = os.fsencode(Path(os.path.normpath(name)).as_posix()).decode(errors="backslashreplace")
        yield plain, functools.partial(read, folder / name, **options)


def _generated(table: Mapping[str, Any]) -> Iterator[tuple[str, Callable[[], Graph]]]:
    if "generator" not in table:
        raise InputError('A table among the instances needs a generator, as in {generator = "grid", rows = 5}.')
    axes = {key: value for key, value in table.items() if key != "seeds"}
    if "seeds" in table or "seed" not in table:
        axes["seed"] = seeds_of(table)
    for settings in combinations(axes):
        family = settings.pop("generator")
        name = f"{family}({', '.join(f'{key}={value}' for key, value in sorted(settings.items()))})"
        yield name, functools.partial(generate, family, **settings)


def beside(folder: Path, value: Any) -> Any:
    """A path from the spec's folder, if the value names a file there."""
    is_file = isinstance(value, str | os.PathLike) and os.path.isfile(folder / str(value).partition(":")[0])
    return folder / value if is_file else value


def _with_companions(make: Callable[[], Graph], folder: Path, spec: Mapping[str, Any]) -> Graph:
    reading, by_node = (spec.get("encoding"), spec.get("decimal")), {"prizes", "terminals"} & spec.keys()
    graph = with_node_data(make(), {key: beside(folder, spec[key]) for key in sorted(by_node)}, *reading)
    return with_demands_from(folder / str(spec["demands"]), graph, *reading) if "demands" in spec else graph
