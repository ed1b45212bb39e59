"""What NetworkX graphs and pandas series hold, as plain data."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.errors import Caution, InputError

from .distances import Array
from .edges import Edges, as_numbers, pair_codes
from .names import likely_weights, meaning_of

UNWEIGHTED = "or have each edge weigh 1 by --columns none, or by weight=None in from_networkx."
NO_WEIGHTS = re.compile(r"id|key|osmid|(edge|link)?(id|index|no|number)|year|sign|time_?stamp", re.IGNORECASE)


class Attributes(NamedTuple):
    """What the user's nodes and links carried, to be handed back with a tree."""

    nodes: dict[Hashable, dict[str, Any]]
    links: dict[frozenset[Hashable], dict[str, Any]]  # of parallel ones, the lightest


class LinkTable(NamedTuple):
    """The rows of a table of links as they were read, with loops and repeats."""

    tails: Array
    heads: Array
    columns: dict[str, Any]  # an array of numbers, or a list in which None is an empty cell
    lines: list[Array] | None = None  # each link's shape from its tail to its head, if it came from a map
    weights: Array | None = None
    shares: Array | None = None  # of its line's length, where junctions or sites have split lines
    lengths: Array | None = None
    is_made: Array | None = None  # whether it is a link to a site, which no line gave
    weighed_by: str | None = None  # the column that a map's weights came from
    summed: tuple[str, ...] = ()  # those that an objective adds up

    def within(self, kept: Array) -> LinkTable:
        """Between the marked vertices, which are numbered anew."""
        rows, number = np.flatnonzero(kept[self.tails] & kept[self.heads]), np.cumsum(kept) - 1
        columns = {name: in_rows(cells, rows) for name, cells in self.columns.items()}
        further: Any = (part if part is None else in_rows(part, rows) for part in self[3:-2])
        within = LinkTable(number[self.tails[rows]], number[self.heads[rows]], columns, *further)
        return within._replace(weighed_by=self.weighed_by, summed=self.summed)


class SiteTable(NamedTuple):
    """The nodes that were given as points, with their properties."""

    vertices: Array
    columns: dict[str, Any]

    def within(self, kept: Array) -> SiteTable:
        rows, number = np.flatnonzero(kept[self.vertices]), np.cumsum(kept) - 1
        return SiteTable(
            number[self.vertices[rows]], {name: in_rows(each, rows) for name, each in self.columns.items()}
        )


def in_rows(cells: Any, rows: Array) -> Any:
    return cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows.tolist()]


class Weighing(NamedTuple):
    attribute: str | None
    notes: tuple[str, ...] = ()
    fault: str | None = None  # why none can be chosen
    doubt: str | None = None  # why weights of 1 may not be meant


def hashable(label: Any) -> Any:
    """JSON has only lists and objects for what was a tuple or some other label."""
    return tuple(map(hashable, label)) if isinstance(label, list) else str(label) if isinstance(label, dict) else label


def is_numeric(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def choose_weights(source: Any, wanted: str | None) -> Weighing:
    """Where no edge has a "weight", other numbers that every edge has are taken for it."""
    if wanted is None:
        return Weighing(None)
    links = [data for u, v, data in source.edges(data=True) if u != v]
    present = list(dict.fromkeys(name for data in links for name in data if isinstance(name, str)))
    numeric = [
        name for name in present if not NO_WEIGHTS.fullmatch(name) and any(is_numeric(data.get(name)) for data in links)
    ]

    def unused(chosen: str) -> tuple[str, ...]:
        others = ", ".join(repr(name) for name in numeric if name != chosen)
        return (f"took the weights from {chosen!r}" + (f", and not from {others}" if others else ""),)

    bare = [(u, v) for u, v, value in source.edges(data=wanted) if value is None and u != v]
    if 0 < len(bare) < len(links):
        return Weighing(None, fault=f"Edge {bare[0][0]}-{bare[0][1]} has no {wanted!r}, although other edges have one.")
    if any(wanted in data for data in links):
        return Weighing(wanted, unused(wanted) if set(numeric) - {wanted} else ())
    if wanted != "weight" and links:
        return Weighing(None, fault=f"No edge has the attribute {wanted!r}, only: {', '.join(present) or 'none'}.")
    sound = [
        name for name in numeric if all(is_numeric(data.get(name)) and 0 <= data[name] < math.inf for data in links)
    ]
    if len(choices := likely_weights(sound)) == 1:
        return Weighing(choices[0], (Caution(*unused(choices[0])),))
    listed = " or ".join(map(repr, choices or numeric))
    if choices and meaning_of(choices[0]) == "weight":
        return Weighing(None, fault=f"The weights may be {listed}; name one, with --columns or in from_networkx.")
    doubt = f"The edges have no weights, but numbers in {listed}; name one as the weight, {UNWEIGHTED}"
    return Weighing(None, doubt=doubt if numeric else None)


def networkx_rows(source: Any, weight: str | None) -> list[tuple[Any, ...]]:
    edges = [(u, v, data.get(weight)) for u, v, data in source.edges(data=True)]
    bare = any(value is None and u != v for u, v, value in edges)
    return [(u, v) if bare else (u, v, 0 if u == v else value) for u, v, value in edges]


def networkx_attributes(source: Any, weight: str | None) -> Attributes:
    links: dict[frozenset[Hashable], dict[str, Any]] = {}
    for u, v, data in source.edges(data=True):
        kept = links.get(pair := frozenset((u, v)))
        if u != v and data and (kept is None or (weight and data[weight] < kept[weight])):
            links[pair] = dict(data)
    return Attributes({node: dict(data) for node, data in source.nodes(data=True) if data}, links)


def networkx_table(source: Any, labels: Sequence[Hashable], weight: str | None) -> LinkTable | None:
    """Only where a pair of nodes has several links, since `Attributes` holds one."""
    if not (source.is_directed() or source.is_multigraph()):
        return None
    index, links = (
        {label: v for v, label in enumerate(labels)},
        [each for each in source.edges(data=True) if each[0] != each[1]],
    )
    tails, heads = (np.array([index[link[end]] for link in links], np.int64) for end in (0, 1))
    if len(np.unique(pair_codes(tails, heads))) == len(links):
        return None
    names = dict.fromkeys(name for *_, data in links for name in data)
    columns = {name: [data.get(name) for *_, data in links] for name in names}
    return LinkTable(tails, heads, columns, None, None if weight is None else as_numbers(columns[weight], "weights"))


def is_street_network(source: Any) -> bool:
    """As OSMnx makes them. Their directions are the traffic's, and mean nothing to a pipe."""
    return "crs" in source.graph or any(data.keys() & {"osmid", "highway"} for *_, data in source.edges(data=True))


def networkx_positions(source: Any) -> Array | None:
    """Only for drawing, so positions that are missing or of no use are no error."""
    try:
        points = np.array([data["pos"] if "pos" in data else (data["x"], data["y"]) for data in source.nodes.values()])
        return points.astype(float) if points.ndim == 2 and points.shape[1] >= 2 else None
    except (KeyError, ValueError, TypeError):
        return None


def networkx_degrees(source: Any) -> Array | None:
    """Each node's longitude and latitude, or NaN. None if no node has them."""
    present = dict.fromkeys(name for data in source.nodes.values() for name in data if isinstance(name, str))
    names = {meaning_of(name): name for name in present}
    if not {"longitude", "latitude"} <= names.keys():
        return None
    given = [[data.get(names[axis]) for axis in ("longitude", "latitude")] for data in source.nodes.values()]
    degrees = np.array([[value if is_numeric(value) else math.nan for value in row] for row in given])
    return None if (np.abs(degrees) > (360, 90)).any() else degrees


def frame_columns(frame: Any) -> dict[str, list[Any]]:
    """Of a data frame of pandas or polars, or a table of Arrow."""
    if hasattr(frame, "to_pydict"):
        return frame.to_pydict()
    if hasattr(frame, "get_columns"):
        return {column.name: column.to_list() for column in frame.get_columns()}
    return {name: frame.iloc[:, at].tolist() for at, name in enumerate(frame.columns)}


def rows_of_frame(frame: Any) -> list[tuple[Any, ...]]:
    """The ends first, if their names show them."""
    columns = frame_columns(frame)
    order = {"source": 0, "target": 1, "weight": 3}
    names = sorted(columns, key=lambda name: order.get(meaning_of(str(name)) or "", 2))
    if len(names) not in (2, 3):
        raise InputError(f"from_edges takes two or three columns, not {len(names)}; gt.read(frame) picks among more.")
    return list(zip(*(columns[name] for name in names), strict=True))


def as_networkx(graph: Any, edges: Edges, attributes: Attributes | None) -> Any:
    """All the nodes of a Graph, and these of its edges."""
    import networkx as nx

    result, labels, own = nx.Graph(), graph.labels, attributes or Attributes({}, {})
    result.add_nodes_from(labels)
    result.graph.update({"crs": graph._datum or graph.crs} if graph.crs else {})  # noqa: SLF001
    for u, v, weight in zip(*(column.tolist() for column in edges), strict=True):
        carried = own.links.get(frozenset((labels[u], labels[v])), {})
        result.add_edges_from([(labels[u], labels[v], carried | ({"weight": weight} if graph.weighted else {}))])
    if graph.coordinates is not None:
        nx.set_node_attributes(result, dict(zip(labels, map(tuple, graph.coordinates.tolist()), strict=True)), "pos")
    nx.set_node_attributes(result, own.nodes)
    if graph.degree_bounds is not None:
        nx.set_node_attributes(result, dict(zip(labels, graph.degree_bounds.tolist(), strict=True)), "max_degree")
    return result
