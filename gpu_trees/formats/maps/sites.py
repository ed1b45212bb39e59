"""Which features of a map are sites, and what they are called."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from gpu_trees.common.parameters import number_in
from gpu_trees.errors import InputError
from gpu_trees.graphs.conversion import hashable, is_numeric
from gpu_trees.graphs.names import meaning_of, simplified

from .features import LINE, NOTHING, OUTLINE, POINT, Features, Shape
from .space import UNSTATED, Space, transformed

IDS = ("osmid", "fid", "objectid")  # beside the names that mean an id in any table


def is_a_site(shape: Shape, amounts: Iterable[str]) -> bool:
    """In a file that also has the streets. Its other outlines are parks, districts and the like."""
    if shape.kind == POINT:
        return True
    is_closed = shape.kind == OUTLINE or (
        shape.kind == LINE and (shape.pieces[0][0, :2] == shape.pieces[0][-1, :2]).all()
    )
    if is_closed and shape.properties.get("building") not in (None, "no"):
        return True
    stated = (value for key, value in shape.properties.items() if simplified(str(key)) in amounts)
    return shape.kind != LINE and any(value not in (None, "") for value in stated)


def require_places(sites: list[Shape]) -> None:
    for number, site in enumerate(sites, 1):
        if site.kind == NOTHING:
            raise InputError(f"Site {site_names([site])[0] or number} has no geometry, so it cannot be placed.")


def in_space(lot: Features, lines: list[Shape], space: Space) -> list[Shape]:
    """Sites that state no system have that of the lines, if they then lie around them."""
    if lot.system == UNSTATED and lot.shapes:
        points, others = lot.points[:, :2], np.array([line.pieces[0][at, :2] for line in lines for at in (0, -1)])
        if (np.abs(np.median(points, axis=0) - others.mean(axis=0)) <= 2 * np.ptp(others, axis=0).max()).all():
            return lot.shapes
    shapes, its_space = lot.placed()
    placed = Features(shapes, None)
    return placed.moved_to(transformed(placed.points, its_space, space)) if shapes else []


def site_columns(sites: list[Shape], amounts: Iterable[str]) -> dict[str, list[Any]]:
    """The parts of one feature share its load and its prize."""
    columns = columns_of(sites)
    for cells in (cells for name, cells in columns.items() if simplified(name) in amounts):
        for at, site in enumerate(sites):
            if site.parts > 1 and is_numeric(value := number_in(cell) if isinstance(cell := cells[at], str) else cell):
                cells[at] = value / site.parts
    return columns


def columns_of(shapes: list[Shape]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for shape in shapes for name in shape.properties)
    return {str(name): [shape.properties.get(name) for shape in shapes] for name in names}


def as_name(cell: Any) -> Hashable | None:
    """A column of whole numbers with a gap comes as floats."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else None if cell == "" else hashable(cell)


def site_names(sites: list[Shape]) -> list[Hashable | None]:
    """Each site's name if no other has it, or else its id if that tells them apart."""
    keys = [*map(str, dict.fromkeys(key for site in sites for key in site.properties))]
    is_first = [at == 0 or site.properties is not sites[at - 1].properties for at, site in enumerate(sites)]
    ranked = [key for meaning in ("name", "label") for key in keys if meaning_of(key) == meaning]
    columns = [
        (
            key,
            [as_name(site.properties.get(key)) if first else None for site, first in zip(sites, is_first, strict=True)],
        )
        for key in (*ranked, *(key for key in keys if simplified(key) in IDS))
    ]
    names: list[Hashable | None] = [None] * len(sites)
    for key, cells in columns:
        counts, taken = Counter(cell for cell in cells if cell is not None), set(names)
        if meaning_of(key) == "name" or max(counts.values(), default=0) == 1:
            fitting = (cell if counts[cell] == 1 and cell not in taken else None for cell in cells)
            names = [cell if name is None else name for name, cell in zip(names, fitting, strict=True)]
    return names


def names_of_lots(lots: list[list[Shape]]) -> list[Hashable | None]:
    """A name that an earlier file has used gets the number of its own file after it."""
    names: list[Hashable | None] = []
    for number, lot in enumerate(filter(None, lots), 1):
        taken = {str(name) for name in names if name is not None}
        names += [f"{name} ({number})" if str(name) in taken else name for name in site_names(lot)]
    return names


def labels_of(count: int, names: dict[int, Hashable | None]) -> tuple[Hashable, ...]:
    """A vertex without a name of its own has its number from 1, or if that is someone's name a higher one.

    Of two vertices with one name, the later in `names` keeps it.
    """
    owners = {str(name): v for v, name in names.items() if name is not None}
    spare = (number for number in itertools.count(count + 1) if str(number) not in owners)
    return tuple(
        names[v] if owners.get(str(names.get(v))) == v else next(spare) if str(v + 1) in owners else v + 1
        for v in range(count)
    )
