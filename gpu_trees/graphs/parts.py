"""The arrays and facts that a graph is made of. A user's `Graph` and a search's `Instance` share them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpu_trees.errors import InputError

from .conversion import Attributes, LinkTable, SiteTable
from .distances import Array, Matrix, Pairs, Points
from .edges import Edges, no_pairs
from .limits import check_size


@dataclass(frozen=True, eq=False, repr=False)
class Parts:
    """Stored pickles hold these fields by name, and a field that they lack takes its default."""

    labels: Sequence[Hashable]
    _weights: Edges | Matrix | Points
    weighted: bool = True
    coordinates: Array | None = None
    degree_bounds: Array | None = None
    format: str | None = None  # of the file that it came from
    notes: tuple[str, ...] = ()  # what was dropped, merged or assumed on the way in
    _weight_fault: str | None = None  # why its values cannot serve as weights
    _demands: Edges | None = None  # that came with it
    _required: Pairs = field(default_factory=no_pairs)  # edges that every tree holds
    _attributes: Attributes | None = None
    loads: Array | None = None  # by node, if they came with it
    crs: str | None = None  # the reference system of the coordinates, if it is known
    _table: LinkTable | None = None  # the named columns of the table that it came from
    terminals: Array | None = None  # a mask by node, if they came with it
    prizes: Array | None = None
    _loaded: Array | None = None  # the nodes that were given a load, where the others have 1
    _sites: SiteTable | None = None  # the points of the map that it came from
    _datum: str | None = None  # the reference system of its degrees, if they are not plain ones
    # These came after sweeps had stored digests, and are no part of one.
    _doubt: str | None = None  # why the weights that it has may not be those that are meant
    _terminals_fault: str | None = None  # what its file asks of a network to its terminals, and no problem here does
    _junctions: Array | None = None  # a mask of the nodes of a map that only join its lines, and have no load

    def __post_init__(self) -> None:
        if not len(self.labels):
            raise InputError("The graph has no nodes.")
        check_size(len(self.labels))
        held = self._weights if isinstance(self._weights, Edges) else vars(self._weights).values()
        for array in (*held, self.coordinates, self.degree_bounds, self.loads, self.terminals, self.prizes):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    @property
    def num_nodes(self) -> int:
        return len(self.labels)

    @property
    def num_edges(self) -> int:
        n = self.num_nodes
        return len(self._weights.tails) if isinstance(self._weights, Edges) else n * (n - 1) // 2
