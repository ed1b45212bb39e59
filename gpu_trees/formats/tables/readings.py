"""Accounts for every column of a sheet: of the readings that the columns allow, it keeps the one that explains most.

What the user has named decides alone. Then come known names in the header, then whether the ends join up, and then
whether every column is used, is an id or is words.
"""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.names import axis_of, simplified

from .labels import number_labels
from .sheets import Column, Sheet

MOST_PAIRED = 16  # columns among which ends are looked for
MOST_AXES = 3  # that are taken without being named
SHARING = 0.25  # of their names, which two ends have in common unless the graph is bipartite
AMOUNT = re.compile(r"[^\w\s]\s*[\d.,]+|[\d.,]+\s*[^\d\s.,]{1,6}")  # as in $9 or 9 km

End = tuple[Column, ...]  # a name, or two coordinates


class Reading(NamedTuple):
    ends: tuple[End, ...] = ()
    weights: tuple[Column, ...] = ()  # several, if any of them may be
    axes: tuple[Column, ...] = ()
    names: Column | None = None  # of the points
    unused: tuple[Column, ...] = ()  # numbers that it does not account for
    known: bool = False  # whether the user or the header has named it
    doubt: str | None = None  # another reading that the user may have meant

    def __str__(self) -> str:
        """As the options that settle it."""
        columns = self.axes or (*itertools.chain(*self.ends), *self.weights[:1])
        listed = ",".join(column.name or str(column.at + 1) for column in columns)
        return f"--format {'points' if self.axes else 'edgelist'} --columns {listed}"


class Joining(NamedTuple):
    """What two ends make of the rows."""

    parts: int  # connected ones
    shared: float  # of the fewer names, the share that the other end has too
    loops: int


def choose_reading(sheet: Sheet, kind: str | None = None) -> Reading:
    """`kind` is "edges" or "points", if the user has said so."""
    free = [column for column in sheet.columns if column not in node_columns(sheet).values()]
    if chosen := [sheet.column(name) for name in sheet.data.text.options.columns]:
        return _as_named(sheet, chosen, kind)
    sources, targets = ([each for each in sheet.meaning(end) if _may_be_names(each)] for end in ("source", "target"))
    if kind != "points" and sources and targets:
        ends = max(itertools.product(sources, targets), key=lambda ends: ends[0].is_numeric == ends[1].is_numeric)
        return _edges(sheet, free, (ends[0],), (ends[1],))._replace(known=True)
    if kind != "edges" and (axes := _named_axes(sheet)):
        return _points(sheet, free, axes)._replace(known=True)
    points = _unnamed_points(sheet, free, kind == "points") if kind != "edges" else None
    if kind != "points" and (edges := _unnamed_edges(sheet, free, points)):
        return edges
    if points:
        return points
    if kind == "points":
        raise sheet.data.error(0, "there are names, but no coordinates")
    raise sheet.data.text.error(
        "the format cannot be told from the content; name the columns with --columns, "
        "or give --format, such as triangle, condensed, matrix or points"
    )


def _may_be_names(column: Column) -> bool:
    """A single letter above fractions is too little to go by."""
    return len(column.name or "") > 1 or not column.has_fractions


def node_columns(sheet: Sheet) -> dict[str, Column]:
    """Those that the user has named as the loads, prizes or terminals, if the sheet has them."""
    found = {}
    for what, name in sheet.data.text.options.by_node.items():
        with contextlib.suppress(InputError):  # whoever takes them says what there is
            found[what] = sheet.column(name)
    return found


def _as_named(sheet: Sheet, chosen: list[Column], kind: str | None) -> Reading:
    is_axis = all(column.meaning in ("x", "y", "z", "latitude", "longitude") for column in chosen)
    if len(chosen) > 1 and all(column.has_fractions for column in chosen):
        is_axis = is_axis or _joining((chosen[0],), (chosen[1],)).shared < SHARING
    if kind == "points" or (kind is None and is_axis and len(chosen) <= MOST_AXES):
        return _points(sheet, sheet.columns, chosen)._replace(known=True, unused=())
    if not 2 <= len(chosen) <= 5:
        raise sheet.data.text.error("name the two ends, or the x and y of each; and then the weight, if there is one")
    size = len(chosen) // 2
    return Reading((tuple(chosen[:size]), tuple(chosen[size : 2 * size])), tuple(chosen[2 * size :]), known=True)


def _named_axes(sheet: Sheet) -> list[Column]:
    if sheet.meaning("x") and sheet.meaning("y"):
        return sheet.meaning("x")[:1] + sheet.meaning("y")[:1] + sheet.meaning("z")[:1]
    degrees = sheet.meaning("longitude")[:1] + sheet.meaning("latitude")[:1]
    return degrees if len(degrees) == 2 else []


def _points(sheet: Sheet, free: list[Column], axes: list[Column]) -> Reading:
    others = [column for column in free if column not in axes]
    ids = [column for column in others if _is_id(column, axes) or (column.is_distinct and not column.is_numeric)]
    on_earth = {column.meaning for column in axes} == {"latitude", "longitude"}
    ids.sort(key=lambda column: (not (on_earth and column.meaning == "name"), column.meaning not in ("name", "label")))
    names = next((column for column in ids if column.is_distinct), None)
    unused = tuple(column for column in others if column.is_numeric and column not in ids)
    return Reading(axes=tuple(axes), names=names, unused=unused)


def _is_id(column: Column, used: list[Column]) -> bool:
    """It says so, or it comes first and names each row once."""
    if column.meaning in ("label", "name"):
        return True
    before = all(column.at < other.at for other in used)
    return before and not column.has_fractions and (column.counts_up or (column.at == 0 and column.is_distinct))


def begins_with_ids(columns: list[Column]) -> bool:
    """Whole numbers that count the rows, or that differ and stand before fractions."""
    first, *rest = columns
    return _is_id(first, rest) and (first.counts_up or all(column.has_fractions for column in rest))


def _unnamed_points(sheet: Sheet, free: list[Column], said: bool) -> Reading | None:
    axes, doubt = [each for each in free if each.is_numeric and each.meaning not in ("label", "name")], None
    if len(axes) > 2 and begins_with_ids(axes):
        axes = axes[1:]
    elif len(axes) > 2 and sheet.header and _is_id(axes[0], axes[1:]):
        axes, doubt = axes[1:], f"{axes[0]} may be an axis too"
    if not axes or not (said or (2 <= len(axes) <= MOST_AXES and not sheet.meaning("weight"))):
        return None
    if sheet.header and len(axes) > 2:
        doubt = f"{axes[-1]} may be no axis"
    return _points(sheet, free, axes)._replace(doubt=doubt)


def _unnamed_edges(sheet: Sheet, free: list[Column], points: Reading | None) -> Reading | None:
    pairs = list(_possible_ends(sheet, free))
    if axes := {column for one, other in pairs if _are_named_places(one, other) for column in (*one, *other)}:
        pairs, points = [ends for ends in pairs if _are_named_places(*ends) or axes.isdisjoint(sum(ends, ()))], None
    if not sheet.header and len(pairs) == 1 and not pairs[0][1][0].has_fractions:
        return _edges(sheet, free, *pairs[0])  # by custom, whatever they join
    ranked = []
    for ends in pairs:
        reading, joining = _edges(sheet, free, *ends), _joining(*ends)
        joins_up = 2 * joining.parts <= max(len(sheet.data), 2)
        if (joins_up and (joining.shared > SHARING or ends is pairs[0])) or (ends is pairs[0] and not points):
            left_over = len(reading.unused) + len(reading.weights[1:])
            merit = joining.shared > SHARING, joining.parts == 1, -left_over
            ranked.append(((*merit, not joining.loops, round(joining.shared, 1)), reading))
    if not ranked:
        return None
    ranked.sort(key=lambda entry: entry[0], reverse=True)
    top, best = ranked[0]
    rivals = [each for other, each in ranked[1:] if other[:4] == top[:4]]
    if rivals and sheet.header and ranked[1][0] == top and not _is_customary(best):
        raise sheet.data.text.error(f"this can be read in more than one way; give {best}, or {rivals[0]}")
    if points and not points.names and not all(column.is_numeric for column in itertools.chain(*best.ends)):
        points = None  # words that repeat are no names of points
    doubts = [*rivals, *([points] if points and not (best.weights and top[0]) else [])]
    return best._replace(doubt=str(doubts[0]) if doubts else None)


def _are_named_places(one: End, other: End) -> bool:
    """As by x1, y1 and x2, y2. Then none of the four is an end by itself."""
    axes = [[axis_of(column.name or "") for column in end] for end in (one, other)]
    return axes[0] == axes[1] and len(set(axes[0]) - {None}) == 2


def _is_customary(reading: Reading) -> bool:
    return [column.at for end in reading.ends for column in end] == [0, 1]


def _possible_ends(sheet: Sheet, free: list[Column]) -> Iterator[tuple[End, End]]:
    """The most usual first. Without a header they come before the weight, and only ids and words before them."""
    able = [column for column in free[:MOST_PAIRED] if column.meaning != "weight"]
    if not sheet.header and len(able) > 5 and all(column.is_numeric for column in able):
        return
    able.sort(key=lambda column: column.meaning in ("label", "name") and column.is_distinct)
    for one, other in itertools.combinations(able, 2):
        skipped = [column for column in able if column.at < other.at and column is not one]
        if sheet.header or not skipped:
            alike = one.is_numeric == other.is_numeric
            fitting = alike or not (skipped or one.has_fractions or other.has_fractions)
        else:
            fitting = all(not each.is_numeric or (each.counts_up and each.at == 0 and able[3:]) for each in skipped)
            fitting = fitting and one.is_numeric == other.is_numeric
        if fitting and (not skipped or not (one.has_fractions or other.has_fractions)):
            yield (one,), (other,)
    numeric = [column for column in able if column.is_numeric]
    for a, b, c, d in zip(numeric, numeric[1:], numeric[2:], numeric[3:], strict=False):
        by_axis = axis_of(a.name or "") is not None and axis_of(a.name or "") == axis_of(b.name or "")
        yield ((a, c), (b, d)) if by_axis else ((a, b), (c, d))


def _joining(one: End, other: End) -> Joining:
    cells = [[*map(" ".join, zip(*(column.cells for column in end), strict=True))] for end in (one, other)]
    labels, places = number_labels(cells[0] + cells[1])
    tails, heads = np.split(places, 2)
    names = np.unique(tails), np.unique(heads)
    parts = Edges(tails, heads, tails).components(len(labels)).max() + 1
    return Joining(parts, len(np.intersect1d(*names)) / min(map(len, names)), int((tails == heads).sum()))


def _edges(sheet: Sheet, free: list[Column], one: End, other: End) -> Reading:
    used = [*one, *other]
    rest = [column for column in free if column not in used]
    numbers = [each for each in rest if each.is_numeric and each.meaning not in ("label", "name")]
    counting = [each for each in numbers if _is_id(each, used) and (each.counts_up or numbers[1:])]
    numbers = [each for each in numbers if each not in counting or each.meaning == "weight"]
    named = [column for column in rest if column.meaning == "weight"]
    plain = [column for column in named if simplified(column.name or "") == "weight"][:1]
    if sheet.header is None:
        weights = [column for column in numbers if column.at == used[-1].at + 1]
    else:
        weights = plain or named or numbers
    with_units = [column for column in rest if column.sample and all(map(AMOUNT.fullmatch, column.sample))]
    weights = weights or [column for column in with_units if not column.is_numeric][:1]
    return Reading((one, other), tuple(weights), unused=tuple(each for each in numbers if each not in weights))
