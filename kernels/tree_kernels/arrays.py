"""The array types of device code. Back ends read these annotations to compile and to allocate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Layout(NamedTuple):
    dtype: str
    dimensions: int
    readonly: bool = False


class PerVertex(NamedTuple):
    """Marks a workspace field that needs more than one cell for each vertex."""

    cells: int


@dataclass(frozen=True)
class Hot:
    """Marks a workspace field that is read at every step, and is not kept between launches.

    A GPU has it in shared memory if the graph is small enough.
    """


@dataclass(frozen=True)  # as a tuple it would equal a PerVertex, and `typing` could hand out one for the other
class Registers:
    """Marks a workspace field of a few counters. Each index must be a constant.

    On a GPU each lane has its own, in registers, and the first lane's are kept between launches.
    """

    cells: int


Ints = Annotated[NDArray[np.int32], Layout("int32", 1)]
Longs = Annotated[NDArray[np.int64], Layout("int64", 1)]
Reals = Annotated[NDArray[np.float64], Layout("float64", 1)]
RealRows = Annotated[NDArray[np.float64], Layout("float64", 2)]
IntRows = Annotated[NDArray[np.int32], Layout("int32", 2)]
LongRows = Annotated[NDArray[np.int64], Layout("int64", 2)]

# Above every cost, with room to add two of them.
INFINITE = 1 << 61

# Every workspace array is at least this much longer than the graph has vertices. No team is wider than such an array.
SPARE = 128


class Batch(NamedTuple):
    """A population: a parent array in each row, with -1 at the root."""

    parent: IntRows
    value: Longs  # the objective in scaled units, always minimised; INFINITE until evaluated
    excess: Longs  # by how much the tree breaks the problem's constraints


class Marks(NamedTuple):
    """The workspace of a kernel that needs one cell for each vertex, or none."""

    mark: Ints
