"""Places on the globe or in a projection, and links that are given by where they begin and end."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import DEGREES, METRICS, Array
from gpu_trees.graphs.graph import Graph, build_graph

MERCATOR_RADIUS = 6_378_137  # metres
WEB_MERCATOR = re.compile(r"\b(3857|900913|3785|102100|102113)\b")
GEOGRAPHIC = re.compile(r"CRS(84|83|27)|\b4[0-9]{3}\b")


def reference_system(stated: str | None, coordinates: Array) -> str | None:
    """DEGREES where they are that; otherwise the projection, if it is known."""
    in_range = bool((np.abs(coordinates) <= (360, 90)).all())
    return DEGREES if in_range and (stated is None or GEOGRAPHIC.search(stated)) else stated


def from_web_mercator(points: Array) -> Array:
    """Its metres grow towards the poles, so they are no lengths."""
    angles = points / MERCATOR_RADIUS
    return np.degrees(np.column_stack([angles[:, 0], np.arctan(np.sinh(angles[:, 1]))]))


def line_length(points: Array, in_degrees: bool) -> float:
    return float(METRICS["great-circle" if in_degrees else "euclidean"](points[:-1], points[1:]).sum())


def graph_of_segments(
    ones: Array, others: Array, weights: Array | None, crs: str | None, names: Mapping[tuple[float, ...], Hashable] = {}
) -> Graph:
    """Ends at the same place are one node. Nodes count from 1, unless all have names; links weigh their length."""
    ends = np.stack([ones, others], axis=1).reshape(-1, 2).astype(float)
    if not np.isfinite(ends).all():
        raise InputError("A coordinate is NaN or infinite.")
    numbers: dict[tuple[float, ...], int] = {}
    vertices = np.array([numbers.setdefault(place, len(numbers)) for place in map(tuple, ends.tolist())])
    labels = [names.get(place) for place in numbers]
    if None in labels or len(set(labels)) < len(labels):
        labels = list(range(1, len(numbers) + 1))
    if weights is None:
        weights = METRICS["great-circle" if crs == DEGREES else "euclidean"](ends[::2], ends[1::2])
    graph = build_graph(tuple(labels), vertices[::2], vertices[1::2], weights)
    return replace(graph, coordinates=np.array(list(numbers)), crs=crs)
