"""The decorator that makes a problem of a function."""

from __future__ import annotations

import inspect
from typing import Any

from gpu_trees.backends.binding import Function
from gpu_trees.common.parameters import Range
from gpu_trees.errors import InputError

from .on_host.problem import HostObjective
from .problem import Objective


def objective(function: Function | None = None, /, *, maximise: bool = False, root: Any = None, **data: Any) -> Any:
    """Makes a problem of `function(tree, ...)`, which returns a cost, or a cost and a violation.

    The violation says by how much the tree breaks its limits. A tree is allowed if that is 0 and its cost is finite.

    `tree` has arrays by vertex, in the order of the graph's labels: `parent` (-1 at a root), `weight` (of the edge to
    the parent), `degree`, `size` (of the subtree), `depth`, `edge` (see `by_edge`), and `scratch` to `scratch4`
    (zeros, to work in). `order` lists the roots, of which there are `roots`, and then parents before children.

    Args:
        function: Plain Python: loops, arithmetic, `math` and helpers of the same kind.
        maximise: Whether more is better.
        root: The label of the root, by default the first; or a list of labels, and the result is a forest.
        **data: The function's further arguments; see `Objective.using`, which also tells of `terminals`,
            `optional`, `planar` and `columns`.
            With `compiled=False`, the function may be any Python. It is called once for each tree that is tried, in
            as many processes as `threads` says, and `evaluations` counts the calls.
    """
    if function is None:
        return lambda decorated: objective(decorated, maximise=maximise, root=root, **data)
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        raise InputError(f"An objective must be a plain function of a tree, not {type(function).__name__}.")
    taken = inspect.signature(function).parameters.values()
    if not taken or any(each.kind > each.POSITIONAL_OR_KEYWORD for each in taken):
        raise InputError(f"{function.__name__} must take the tree, and then only plain arguments.")
    is_setting = "compiled" not in inspect.signature(function).parameters
    kind = (
        Objective
        if Range(bool).check("compiled", data.pop("compiled", True) if is_setting else True)
        else HostObjective
    )
    return kind(py_func=function, maximise=Range(bool).check("maximise", maximise)).using(root=root, **data)
