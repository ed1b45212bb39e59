"""A front as a file: whole in JSON, or as a table of its points or of its trees' links."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from os import PathLike
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.formats.declared.json_formats import shaped_as
from gpu_trees.formats.text import load
from gpu_trees.graphs.batches import blocks_of, faults_of, first_fault
from gpu_trees.graphs.built import labelled_edges
from gpu_trees.graphs.columns import weighed_by
from gpu_trees.graphs.conversion import hashable
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import distinct_pairs
from gpu_trees.graphs.graph import build_graph
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.parents import relabelled
from gpu_trees.graphs.reach import terminals_named, with_reach
from gpu_trees.graphs.roots import with_roots
from gpu_trees.output.tables import TABLES
from gpu_trees.output.text import to_json
from gpu_trees.output.trees import ending_of, write_packed

from .story import Points, Story, side_by_side

FRONT_VERSION = 2  # which only a front that chooses its nodes needs


def front_ending(path: str | PathLike[str], graph: Instance, whole: bool = True) -> str:
    if (ending := ending_of(path, graph)) not in (endings := [*TABLES, *[".json"] * whole]):
        raise InputError(f"Cannot write {path}: the endings for this are {', '.join(endings)}.")
    return ending


def write_front(path: str | PathLike[str], points: Points, story: Story, parents: Array, graph: Instance) -> None:
    if (ending := front_ending(path, graph)) != ".json":
        rows = [(at, *row) for at, row in enumerate(points.values.tolist())]
        write_packed(path, TABLES[ending]([("tree", *points.names), *rows]))
    else:
        write_packed(path, as_json(points, story, parents, graph))


def as_json(points: Points, story: Story, parents: Array, graph: Instance) -> str:
    head = {"front_format_version": 1 + graph.chooses, "objectives": points.names, "maximised": points.maximised}
    head |= asdict(story) | {"labels": list(graph.labels), "roots": graph.roots, "values": points.values.tolist()}
    head |= {} if graph.reach is None else {"terminals": np.flatnonzero(graph.needed).tolist()}
    head |= {} if graph.optional is None else {"optional": np.flatnonzero(graph.optional).tolist()}
    trees = ",\n".join(json.dumps(row.tolist(), separators=(",", ":")) for row in parents)  # a list of all is large
    return f'{to_json(head)[:-1]}, "parents": [\n{trees}]}}\n'


def write_links(path: str | PathLike[str], parents: Array, graph: Instance) -> None:
    rows = [(at, *link) for at, parent in enumerate(parents) for link in labelled_edges(graph, parent)]
    write_packed(path, TABLES[front_ending(path, graph, whole=False)]([("tree", "source", "target"), *rows]))


def read_front(path: Any, graph: Instance | None) -> tuple[Points, Story, Array, Instance]:
    text = load(path, None)
    with shaped_as(text, "a front that was saved as .json"):
        saved: dict[str, Any] = json.loads(text.content)
        if (version := saved["front_format_version"]) > FRONT_VERSION:
            raise InputError(f"{path} has format {version}, which needs a newer gpu-trees.")
        story = Story(**{name: saved[name] for name in Story.__dataclass_fields__ if name in saved})
        labels = hashable(saved["labels"])
        names, roots = tuple(saved["objectives"]), [labels[root] for root in saved["roots"]]
        values = side_by_side([np.array([row[at] for row in saved["values"]]) for at in range(len(names))])
        parents = np.array(saved.pop("parents"), np.int32).reshape(
            len(values), len(labels) * (1 + ("optional" in saved))
        )
        points = Points(values, names, tuple(saved["maximised"]))
    given = graph
    if graph is None:
        graph = _graph_of(labels, parents[:, : len(labels)])
    else:
        parents = relabelled(parents, labels, graph)
    graph = with_roots(graph, tuple(graph.places(roots, "The root").tolist()))
    if "terminals" in saved:
        terminals, *optional = (
            terminals_named(graph, [labels[v] for v in saved[name]])
            for name in ("terminals", "optional")
            if name in saved
        )
        graph = with_reach(graph, Reach(terminals, None, *optional))
    for block in blocks_of(parents) if len(parents) else ():
        if fault := first_fault(faults_of(graph, block)):
            raise InputError(f"{path} holds what is no spanning tree of the graph: {fault[1]}.")
    if given is not None:
        _require_totals(path, story.totals, given, parents[:, : len(labels)])
    return points, story, parents, graph


def totals_of(columns: Iterable[str], graph: Instance, parents: Array) -> dict[str, float]:
    """For `Story.totals`. A link that the graph lacks is a tie or a phantom, and weighs nothing."""
    totals = {}
    for column in columns:
        weighed, total = weighed_by(graph, column) if column else graph, 0.0
        for block in blocks_of(parents) if len(parents) else ():
            u, v = np.nonzero(block >= 0)[1], block[block >= 0].astype(np.int64)
            real = graph.has_edges(u, v)
            total += weighed.weights.between(u[real], v[real]).sum(dtype=float)
        totals[column] = float(total)
    return totals


def _require_totals(path: Any, saved: dict[str, float], graph: Instance, parents: Array) -> None:
    for column, found in totals_of(saved, graph, parents).items():
        if not math.isclose(found, saved[column]):
            sums = f"its trees have a {column or 'weight'} of {found:.12g} in all, and not {saved[column]:.12g}"
            raise InputError(f"This is not the graph that {path} was solved on: here {sums}.")


def _graph_of(labels: Any, parents: Array) -> Instance:
    """Of the edges that any tree has."""
    u = v = np.zeros(0, np.int64)
    for block in blocks_of(parents) if len(parents) else ():
        linked = (block >= 0) & (block < len(labels))
        u, v = distinct_pairs(np.append(u, np.nonzero(linked)[1]), np.append(v, block[linked]))
    return Instance.of(build_graph(labels, u, v, None))
