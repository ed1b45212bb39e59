"""The graphs of a sweep: files, or generated ones. Each is checked and let go, so that any number fits."""

from __future__ import annotations

import functools
import glob
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.formats import read
from gpu_trees.formats.demand_files import with_demands_from
from gpu_trees.formats.node_data import BY_NODE, with_node_data
from gpu_trees.formats.reading import READING
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.graph import Graph

from .grid import axis, combinations, seeds_of
from .job import Case


@dataclass(frozen=True)
class Source:
    name: str
    digest: str
    nodes: int
    edges: int
    load: Callable[[], Graph]
    cases: list[Case]


def sources(spec: Mapping[str, Any], folder: Path) -> dict[str, Callable[[], Graph]]:
    """How to load each instance, by its name."""
    found: dict[str, Callable[[], Graph]] = {}
    for entry in axis("instances", spec.get("instances")):
        if isinstance(entry, Mapping):
            for name, make in _generated(entry):
                found[name] = functools.partial(_with_companions, make, folder, spec)
        elif isinstance(entry, str | os.PathLike):
            found.update(_files(os.fspath(entry), folder, {key: spec[key] for key in READING if key in spec}))
        else:
            raise InputError(f"instances must list file patterns or generator tables, not {entry!r}.")
    return found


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
