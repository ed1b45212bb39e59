"""Graphs that arrive as Python objects."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from gpu_trees.errors import Caution, InputError, InputWarning
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.instance import Instance

from .reading import read


def as_instance(source: Any) -> Instance:
    return Instance.of(as_graph(source))


def as_graph(source: Any) -> Graph:
    if isinstance(source, Graph):
        return source
    if hasattr(source, "is_directed"):
        return Graph.from_networkx(source)
    if hasattr(source, "tocoo"):
        return Graph.from_sparse(source)
    if hasattr(source, "to_csv"):
        return read(source)
    if isinstance(source, np.ndarray):
        return Graph.from_matrix(source)
    raise InputError(
        f"A graph must be a Graph, a NetworkX graph, a data frame, or a sparse or square matrix, "
        f"not {type(source).__name__}; gt.read opens files."
    )


def warn_of_notes(graph: Graph, weights_matter: bool) -> None:
    for note in graph.notes:
        if isinstance(note, Caution) and (weights_matter or "zero" in note):
            warnings.warn(f"{note[0].upper()}{note[1:]}.", InputWarning, stacklevel=3)
