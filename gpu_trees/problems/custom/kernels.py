"""The kernels with a user's function in them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.backends.binding import Function, Kernel, clone, specialise
from gpu_trees.users.digest import digest_of
from tree_kernels.custom import view
from tree_kernels.custom.exchanges import anneal_objective, evaluate_objective

from .data import hint_of
from .snapshot import Snapshot

users_function: Function  # each clone of _call has its own


class OwnKernels(NamedTuple):
    evaluate: Kernel
    anneal: Kernel


_made: dict[Any, OwnKernels] = {}


def kernels_of(snapshot: Snapshot, arguments: Sequence[Any]) -> OwnKernels:
    """The same for all arguments of the same types, so other data need no compilation."""
    hints = tuple(map(hint_of, arguments))
    identity = digest_of([snapshot.identity, repr(hints)])
    key = (
        identity,
        *((function.__code__.co_filename, function.__code__.co_firstlineno) for function in snapshot.functions),
    )
    if key not in _made:

        def interpreted(tree: Any, data: Any) -> float:
            return call_in_python(snapshot.function, tree, data)

        compiled = clone(_call, {"users_function": snapshot.function}, f"call_{identity}")
        compiled.__dict__["users"] = True
        interpreted.__dict__.update(identity=identity, compiled_as=compiled)
        swaps = {view.objective: interpreted, view.Data: tuple[hints]}  # type: ignore[valid-type]
        _made[key] = OwnKernels(*(specialise(each, swaps, identity) for each in (evaluate_objective, anneal_objective)))
    return _made[key]


def _call(tree: Any, data: Any) -> float:
    return float(users_function(tree, *data))  # noqa: F821


def call_in_python(function: Function, tree: view.Tree, data: Sequence[Any]) -> float:
    """With NumPy's arrays, which check their indices."""
    arrays = view.Tree(*map(_sealed, tree))._replace(scratch=np.asarray(tree.scratch))
    with np.errstate(all="ignore"):
        return float(function(arrays, *(each if isinstance(each, int | float) else _sealed(each) for each in data)))


def _sealed(array: Any) -> Any:
    sealed = np.asarray(array).view()
    sealed.flags.writeable = False
    return sealed
