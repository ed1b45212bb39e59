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
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.graph import Graph

from .grid import axis, combinations, seeds_of

READING = ("format", "columns", "degree_bounds", "largest_component", "encoding", "decimal")


@dataclass(frozen=True)
class Instance:
    name: str
    digest: str
    nodes: int
    edges: int
    load: Callable[[], Graph]


def sources(spec: Mapping[str, Any], folder: Path) -> dict[str, Callable[[], Graph]]:
    """How to load each instance, by its name."""
    found: dict[str, Callable[[], Graph]] = {}
    for entry in axis("instances", spec.get("instances")):
        if isinstance(entry, Mapping):
            found.update(_generated(entry))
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
    if "degree_bounds" in options:
        options["degree_bounds"] = folder / str(options["degree_bounds"])
    for name in names:
        yield Path(os.path.normpath(name)).as_posix(), functools.partial(read, folder / name, **options)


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
