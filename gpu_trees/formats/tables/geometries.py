"""A column of well-known text, as a GIS exports it, spelled out as columns of numbers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpu_trees.errors import Caution
from gpu_trees.formats.geography import line_length

from .sheets import GEOMETRY, Sheet


def with_geometry_spelled_out(sheet: Sheet) -> Sheet:
    """Unless other columns name the ends or the axes."""
    column = next((each for each in sheet.columns if each.sample and GEOMETRY.fullmatch(each.sample[0])), None)
    if column is None or sheet.meaning("source", "x", "latitude"):
        return sheet
    shapes = []
    for row, cell in enumerate(column.cells):
        try:
            listed = found[2] if (found := GEOMETRY.fullmatch(cell)) else ""
            shapes.append(np.array([(float(x), float(y)) for x, y, *_ in map(str.split, listed.split(","))]))
        except ValueError:
            raise sheet.data.error(row, f"{cell[:40]!r} is not a point or a line in well-known text") from None
    in_degrees = all((np.abs(shape) <= (180, 90)).all() for shape in shapes)
    if in_degrees:
        sheet.data.text.note(Caution("took the coordinates of the well-known text as degrees"))
    x, y = ("lon", "lat") if in_degrees else ("x", "y")
    if all(len(shape) == 1 for shape in shapes):
        names, added = [x, y], [shape[0].tolist() for shape in shapes]
    else:
        names = [f"{x}1", f"{y}1", f"{x}2", f"{y}2", "weight"]
        added = [[*shape[0].tolist(), *shape[-1].tolist(), line_length(shape, in_degrees)] for shape in shapes]
    rows = [
        [*(row + [""] * sheet.width)[: sheet.width], *(f"{number:.17g}" for number in numbers)]
        for row, numbers in zip(sheet.data.rows, added, strict=True)
    ]
    header = [*(sheet.header or [""] * sheet.width), *names]
    return Sheet(header, replace(sheet.data, rows=rows, decimal=None), len(header))
