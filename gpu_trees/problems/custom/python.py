"""A user's function as plain Python, which decides what it means. The compiled one has to agree."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from gpu_trees.backends.binding import Function
from gpu_trees.backends.interpreted import RowViews
from gpu_trees.backends.polymorphic import as_pair
from tree_kernels.custom import view

SCRATCH = ("scratch", "scratch2", "scratch3", "scratch4")
ROUNDING, NEAR_ZERO = 1e-9, 1e-10  # by which two orders of adding may differ, as a share and in all
DIFFERENCES = (
    "Compiled, whole numbers have 64 bits and stay whole under a negative power, truth values add up past 1, and a "
    "slice is filled element by element. Write float(...) or int(...) around those, copy by way of a scratch array, "
    "or use @gt.objective(compiled=False)."
)


class InOrder(np.ndarray):
    """Adds up from left to right, as compiled code does. NumPy's pairs would round otherwise, and change a search."""

    def sum(self, *arguments: Any, **options: Any) -> Any:
        is_plain = self.dtype.kind == "f" and self.size and not arguments and set(options.values()) <= {None}
        return self.cumsum()[-1] if is_plain else super().sum(*arguments, **options)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(InOrder) if array.ndim else array[()]


class NoEdges:
    """Stands for `tree.edge` where no data numbers the edges."""

    def __getitem__(self, *_: Any, **__: Any) -> NoReturn:
        raise LookupError("tree.edge is an index into data by edge, and there is none; wrap yours in gt.by_edge")

    __array__ = __getitem__


def call_in_python(
    function: Function, tree: view.Tree, data: Sequence[Any], faults: Any = "ignore", kind: type = InOrder
) -> tuple[float, float]:
    """With NumPy's arrays, which check their indices. `faults` says what a division by zero does."""
    scratch: Any = {name: np.asarray(getattr(tree, name)).view(kind) for name in SCRATCH}
    arrays, log = view.Tree(*(_sealed(each, kind) for each in tree))._replace(**scratch), io.StringIO()
    with np.errstate(call=log, divide=faults, invalid=faults, over="log", under="ignore"):
        score = as_pair(function(arrays, *(_sealed(each, kind) for each in data)))
    if "scalar" in log.getvalue() and all(map(math.isfinite, score)):  # a float would have become infinite
        raise OverflowError("a whole number passed 64 bits and wrapped round; make it a float first")
    return score


def agrees(compiled: float, cost: float, violation: float) -> bool:
    """`compiled` is infinite for a tree that is not allowed."""
    if math.isinf(compiled):
        return violation > 0 or math.isinf(cost)
    return violation <= NEAR_ZERO and math.isclose(compiled, cost, rel_tol=ROUNDING, abs_tol=NEAR_ZERO)


def _sealed(array: Any, kind: type) -> Any:
    if not isinstance(array, np.ndarray | memoryview | RowViews):
        return array
    sealed: Any = np.asarray(array).view(kind)
    sealed.flags.writeable = False
    return sealed
