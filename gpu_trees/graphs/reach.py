"""Terminals and prizes from the user's labels, and graphs in pieces, as street data comes."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError

from .distances import Array
from .edges import Edges, distinct_pairs, no_pairs, tidy_edges
from .graph import with_parts
from .instance import Instance, Reach
from .keyed import by_node, is_keyed
from .limits import MAX_WEIGHT
from .masks import first_true


def terminals_named(graph: Instance, given: Any, subject: str = "A terminal") -> Array:
    """A mask, from labels, from text that lists them with commas, or from yes and no by label or in order."""
    if isinstance(given, str):
        if given == "all" and given not in graph.index:
            return np.ones(graph.num_nodes, bool)
        given = [given] if given in map(str, graph.labels) else [name.strip() for name in given.split(",")]
    if not hasattr(given, "__iter__"):
        raise InputError(f"terminals must be a list of nodes, not {given!r}.")
    listed: list[Any] = [value for _, value in given.items()] if is_keyed(given) else list(given)
    if _are_marks(graph, given, listed):
        marks = [value is not None and value == value and bool(value) for value in listed]
        if isinstance(given, Mapping):
            return by_node(graph, dict(zip(given, marks, strict=True)), "terminals") != 0
        in_kind = type(given)(marks, given.index) if is_keyed(given) else given if given is graph.terminals else marks
        return by_node(graph, in_kind, "terminals") != 0
    mask = np.zeros(graph.num_nodes, bool)
    mask[graph.places(list(given) if isinstance(given, Mapping) else listed, subject)] = True
    return mask


def _are_marks(graph: Instance, given: Any, listed: list[Any]) -> bool:
    """And not labels. A gap is a no. Labels seldom repeat, and marks for more than two nodes have to."""
    values = [value for value in listed if value is not None and (not isinstance(value, float) or value == value)]
    if not values or not all(isinstance(value, numbers.Real | np.bool_) for value in values):
        return False
    if isinstance(given, Mapping) or all(isinstance(value, bool | np.bool_) for value in values):
        return True
    if len(set(values)) == len(listed) or not (
        len(listed) == graph.num_nodes or (is_keyed(given) and set(values) <= {0, 1})
    ):
        return False
    if not set(values) <= {0, 1}:
        raise InputError(
            "The terminals are a number for each node, and some repeat. Give a mask, such as values > 0, or name each "
            "terminal once."
        )
    return True


def checked_prizes(graph: Instance, prizes: Array) -> Array:
    """As integers if they all are whole."""
    if prizes.ndim != 1:
        raise InputError("Each node takes one prize.")
    if (v := first_true(~(np.abs(prizes) < 1e290))) is not None:
        raise InputError(f"The prize of node {graph.labels[v]} is {prizes[v]}, and not a finite number.")
    largest = MAX_WEIGHT if prizes.dtype.kind == "i" else 2**53
    whole = (prizes == np.floor(prizes)).all() and np.abs(prizes).max() < largest
    return prizes.astype(np.int64 if whole else np.float64)


def as_solved(graph: Instance) -> Instance:
    """For posing a stored problem again: it reaches what it reached then, whatever the graph's own terminals are."""
    return replace(with_parts(graph, doubt=None, terminals_fault=None), terminals=graph.reach and graph.terminals)


def with_reach(graph: Instance, reach: Reach | None) -> Instance:
    """Phantoms join its pieces."""
    if reach is graph.reach:
        return graph
    reaching = replace(graph, reach=reach)
    if reach is None:
        return reaching
    if not graph.component.any():
        vars(reaching).update(component=graph.component)  # to find it takes longer than to solve a small graph
        return reaching
    firsts = np.unique(graph.component, return_index=True)[1][1:]
    return with_phantoms(reaching, np.zeros_like(firsts), firsts)


def with_phantoms(graph: Instance, u: Array, v: Array) -> Instance:
    """Each must be a bridge, or a tree could take it for a short cut."""
    if not len(u):
        return graph
    edges = graph.edges()
    joined = tidy_edges(Edges(*map(np.append, edges, (u, v, np.zeros(len(u), edges.weights.dtype)))))[0]
    phantoms = distinct_pairs(*map(np.append, graph.phantoms or no_pairs(), (u, v)))
    return replace(with_parts(graph, weights=joined), phantoms=phantoms)


def require_joinable(graph: Instance) -> None:
    if graph.phantoms is None:
        return
    edges, needed = graph.edges(), np.flatnonzero(graph.needed)
    part = edges.subset(~graph.is_phantom(*edges[:2])).components(graph.num_nodes)[needed]
    if (at := first_true(part != part[:1])) is not None:
        one, other = graph.labels[needed[0]], graph.labels[needed[at]]
        raise InputError(
            f"Nodes {one} and {other} must both be reached, but no path of allowed edges joins them."
            + "".join(f" Note: {note}." for note in graph.notes)
        )
