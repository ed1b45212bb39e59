"""gpu-trees algorithms."""

from __future__ import annotations

import argparse
import dataclasses
from typing import Any

from gpu_trees.catalog import FAMILIES, named_algorithm
from gpu_trees.fronts.nsga2 import NSGA2
from gpu_trees.fronts.solve import METHODS

from .options import add_command


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "algorithms", _list, "list the algorithms and their parameters")
    parser.add_argument("name", nargs="?", metavar="NAME", help="only this one")


def _list(arguments: argparse.Namespace) -> int:
    if arguments.name:
        print(describe(NSGA2 if arguments.name == NSGA2.name else type(named_algorithm(arguments.name))))
        return 0
    for title, family in (*FAMILIES.items(), ("For fronts", METHODS.values())):
        print(f"{title}\n{'-' * len(title)}", *map(describe, family), "", sep="\n")
    return 0


def describe(kind: Any) -> str:
    """An algorithm or a generator: its name, the first line of its docstring, and its parameters."""
    fits = f" ({', '.join(kind.problems) or 'every problem'})" if hasattr(kind, "problems") else ""
    lines = [f"{kind.name}{fits}", f"    {(kind.__doc__ or ' ').splitlines()[0]}"]
    for field in dataclasses.fields(kind):
        default = "" if field.default in (None, ()) else f"={str(field.default).lower()}"
        choices = field.metadata["range"].choices if field.metadata else ()
        meaning = field.metadata.get("meaning", "") + (f": {', '.join(choices)}" if choices else "")
        lines.append(f"      {field.name + default:<18}{meaning}")
    return "\n".join(lines)
