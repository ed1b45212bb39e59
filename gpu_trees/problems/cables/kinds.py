"""A catalogue of cables or pipes."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gpu_trees.common.parameters import number_in
from gpu_trees.engine.run import Number
from gpu_trees.errors import InputError
from gpu_trees.formats.catalogues import read_catalogue
from gpu_trees.graphs.conversion import frame_columns
from gpu_trees.graphs.names import catalogue_columns

SHAPE = 'pairs of a capacity and a price, such as [(3, 10), (8, 17)] or "3:10,8:17"'


class Kind(NamedTuple):
    capacity: Number
    price: Number  # of a unit of weight
    name: Any  # by default its capacity


def as_kinds(given: Any) -> tuple[Kind, ...]:
    """From pairs, perhaps with a name after each; a mapping of names to pairs; a data frame; a file; or text."""
    kinds = [_kind(row) for row in _rows(given)]
    if not kinds:
        raise InputError(f"kinds is empty; it takes {SHAPE}.")
    names = [kind.name for kind in kinds]
    if (twice := next((name for name in names if names.count(name) > 1), None)) is not None:
        raise InputError(f"Two kinds are called {twice}, or have that capacity and no name; keep one, or name them.")
    return tuple(sorted(kinds, key=lambda kind: kind[:2]))


def ever_cheapest(kinds: Iterable[Kind]) -> list[Kind]:
    """By rising capacity. A kind is left out if a larger one costs no more."""
    useful: list[Kind] = []
    for kind in sorted(kinds, key=lambda kind: (-kind.capacity, kind.price)):
        if not useful or kind.price < useful[-1].price:
            useful.append(kind)
    return useful[::-1]


def _rows(given: Any) -> list[Any]:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not given.partition(":")[0].strip()[:1].isdigit()):
        return read_catalogue(given)
    if isinstance(given, str):
        if os.path.isfile(given):
            return read_catalogue(given)
        return [[*map(number_in, word.split(":"))] for word in given.replace(",", " ").split()]
    if hasattr(given, "columns"):
        columns = frame_columns(given)
        cells = list(columns.values())
        return list(zip(*(cells[at] for at in catalogue_columns([*map(str, columns)])), strict=True))
    if isinstance(given, Mapping):
        return [(*pair, key) if isinstance(pair, Iterable) else (key, pair) for key, pair in given.items()]
    if not isinstance(given, Iterable):
        raise InputError(f"kinds must be {SHAPE}, not {given!r}.")
    return list(given)


def _kind(row: Any) -> Kind:
    if isinstance(row, str) or not isinstance(row, Iterable) or len(cells := list(row)) not in (2, 3):
        raise InputError(f"kinds must be {SHAPE}, but one is {row!r}.")
    for what, value, fits in (("capacity", cells[0], "over 0"), ("price", cells[1], "from 0 up")):
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and 0 <= value < 1e200 and (value or what == "price")):
            raise InputError(f"A kind's {what} must be a finite number {fits}, not {value!r}.")
    capacity, price = (int(value) if value == int(value) and value < 2**53 else float(value) for value in cells[:2])
    return Kind(capacity, price, cells[2] if cells[2:] else capacity)
