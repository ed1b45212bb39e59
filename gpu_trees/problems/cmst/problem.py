"""The objective and the limits of cmst."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from gpu_trees.common.parameters import Range
from gpu_trees.engine.options import Option
from gpu_trees.engine.problem import ALL_DIGITS
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared.lightest import LOADS, ROOT
from gpu_trees.problems.shared.networks import PLANAR
from tree_kernels.adjacency import Net
from tree_kernels.cmst.rules import evaluate_capacity
from tree_kernels.evaluation import Digits

from .branched import MAX_BRANCHES, Branched
from .model import FLOW
from .search import BranchSearch


@dataclass(frozen=True, eq=False)
class CMST(Branched):
    """The lightest tree in which no branch at a root carries more than `capacity`.

    `root` is a label, by default the first, or a list of labels; with several the result is a forest. `loads` are by
    label, or in the order of the labels; a node that has none has 1, and a root's own is ignored. Without them, the
    loads are those that came with the graph. `max_branches` limits the branches at each root. With `planar`, no two
    links cross and none runs through a node.
    """

    capacity: Number | None = None
    root: Any = None
    loads: Any = field(default=None, repr=False)
    max_branches: int | None = None
    planar: bool = False

    name = "cmst"
    model = FLOW
    evaluator = evaluate_capacity
    options = (
        Option("capacity", "the most that a branch at a root may carry", "Q", float, needed=True),
        ROOT,
        LOADS,
        MAX_BRANCHES,
        PLANAR,
    )

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        if self.capacity is not None:
            if not (capacity := Range(float, 0).check("capacity", self.capacity)):
                raise InputError("capacity must be more than 0.")
            object.__setattr__(self, "capacity", int(self.capacity) if capacity.is_integer() else capacity)
        super().__post_init__()

    @property
    def steps(self) -> list[tuple[Number, Number]]:
        if self.capacity is None:
            raise InputError("cmst needs a capacity: give --capacity, or CMST(capacity).")
        return [(self.capacity, 1)]

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, digits, self.rules_on(device, graph)

    def search_type(self) -> type[Search]:
        return BranchSearch

    def parameters(self) -> dict[str, Any]:
        return ({} if self.capacity is None else {"capacity": self.capacity}) | super().parameters()
