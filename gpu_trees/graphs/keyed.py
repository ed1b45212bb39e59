"""Something by node or by pair of nodes, as an array in the order of the vertices: loads, bounds, demands, any data."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gpu_trees.errors import InputError

from .distances import Array
from .edges import Edges, as_numbers
from .lookup import index_of, places_of
from .masks import first_true
from .parts import Parts

Labels = Sequence[Hashable]


def is_keyed(given: Any) -> bool:
    """A mapping, or a series with its index."""
    return hasattr(given, "items") and not hasattr(given, "columns")


def is_by_pair(labels: Labels, given: Any) -> bool:
    known = set(labels)
    return all(isinstance(key, tuple | frozenset) and len(key) == 2 and key not in known for key, _ in given.items())


def by_node(graph: Parts, given: Any, what: str, missing: Any = 0) -> Array:
    """From a mapping or a series by label, or from a value for each node in order. `what` is a plural."""
    labels = graph.labels
    if not is_keyed(given):
        values = as_numbers(given, what)
        if values.shape[:1] != (len(labels),):
            raise InputError(f"There are {len(np.atleast_1d(values)):,} {what} for {len(labels):,} nodes.")
        require_plain_order(graph, given, what)
        return values
    if _counts_rows(given):
        if len(given) != len(labels):
            raise InputError(
                f"The index of the {what} only counts their {len(given):,} rows, and there are {len(labels):,} nodes. "
                "Index them by node, as with set_index, or give a dict."
            )
        if set(labels) != set(range(len(labels))):
            return by_node(graph, given.to_numpy(), what)
    keys, values = _columns(given, what)
    places = places_of(index_of(labels), keys, f"One of the {what}")
    if (twice := first_true(np.bincount(places) > 1)) is not None:
        raise InputError(f"The {what} name node {labels[twice]!r} more than once; add those up, or drop all but one.")
    array = np.full((len(labels), *values.shape[1:]), missing, np.result_type(values, missing))
    array[places] = values
    return array


def of_present_nodes(graph: Parts, given: Any) -> Any:
    """Without the entries for labels that the graph lacks."""
    if not is_keyed(given):
        return given
    known = {*graph.labels, *map(str, graph.labels)}
    is_present = [key in known or str(key) in known for key, _ in given.items()]
    if hasattr(given, "to_numpy"):
        return given if _counts_rows(given) else given[is_present].rename_axis("node")
    return dict(itertools.compress(given.items(), is_present))


def by_pair(labels: Labels, given: Any, what: str) -> Edges:
    """From a mapping or a series by pairs of labels, or a mapping of mappings. Each direction stays apart."""
    entries = [entry for key, value in given.items() for entry in _entries(key, value, what)]
    index = index_of(labels)
    u, v = (places_of(index, (entry[end] for entry in entries), f"One of the {what}") for end in (0, 1))
    return Edges(u, v, as_numbers([entry[2] for entry in entries], what))


def require_once(labels: Labels, pairs: Edges, what: str) -> None:
    codes, counts = np.unique(pairs.tails * len(labels) + pairs.heads, return_counts=True)
    if (twice := first_true(counts > 1)) is not None:
        u, v = divmod(int(codes[twice]), len(labels))
        raise InputError(f"The {what} name the pair {labels[u]!r}, {labels[v]!r} more than once.")


def require_plain_order(graph: Parts, given: Any, what: str) -> None:
    """Where numbered nodes were met in another order, a list or a matrix may follow either that or their numbers."""
    labels, own = graph.labels, (graph.loads, graph.terminals, graph.prizes, graph.degree_bounds, graph.coordinates)
    if isinstance(labels, range) or any(given is each for each in own):
        return
    if not all(isinstance(label, int | np.integer) for label in labels):
        return
    numbers = np.array(labels, object)
    if (lowest := numbers.min()) not in (0, 1) or numbers.max() - lowest != len(labels) - 1:
        return
    places, values = (numbers - lowest).astype(np.int64), given if hasattr(given, "tocsr") else np.asarray(given)
    if (places == np.arange(len(places))).all() or (values.ndim == 1 and np.array_equal(values[places], values)):
        return
    raise InputError(
        f"The {what} may be in the order of the nodes' numbers, or in that of graph.labels "
        f"({', '.join(map(str, labels[:4]))}, ...). Give them by label, as in dict(zip(graph.labels, values)), or add "
        "the nodes in order."
    )


def _counts_rows(given: Any) -> bool:
    index = getattr(given, "index", None)
    return index is not None and index.name is None and list(index) == list(range(len(index)))


def _columns(given: Any, what: str) -> tuple[list[Hashable], Array]:
    items = list(given.items())
    return [key for key, _ in items], as_numbers([value for _, value in items] or np.zeros(0, int), what)


def _entries(key: Any, value: Any, what: str) -> list[tuple[Any, ...]]:
    if hasattr(value, "items"):
        return [(key, other, amount) for other, amount in value.items()]
    if not isinstance(key, tuple | frozenset) or len(key) != 2:
        raise InputError(f"The {what} must be given by pairs of nodes, but one is given for {key!r}.")
    return [(*key, value)]


def as_degree_bounds(graph: Parts, bounds: Any) -> Array:
    """A node that is not named has none, which is to say the most that any tree could give it."""
    labels, most = graph.labels, max(graph.num_nodes - 1, 1)
    values = by_node(graph, bounds, "degree bounds", missing=most)
    if values.ndim != 1:
        raise InputError("Each node takes one degree bound.")
    if (v := first_true(~((values >= 1) & (values == np.floor(values))))) is not None:
        raise InputError(f"The degree bound of node {labels[v]} is {values[v]}, not a whole number from 1 up.")
    return np.minimum(values, most).astype(np.int64)
