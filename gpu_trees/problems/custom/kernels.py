"""The kernels with a user's function in them."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.backends.binding import Function, Kernel, clone, describe_code, specialise
from gpu_trees.backends.interpreted import RowViews
from gpu_trees.backends.polymorphic import as_pair
from gpu_trees.users.digest import digest_of
from tree_kernels.custom import view
from tree_kernels.custom.annealing import anneal_objective
from tree_kernels.custom.networks import anneal_network
from tree_kernels.custom.view import evaluate_objective

from .data import hint_of
from .snapshot import Snapshot

SCRATCH = ("scratch", "scratch2", "scratch3", "scratch4")
users_function: Function  # each clone of _call has its own


class OwnKernels(NamedTuple):
    evaluate: Kernel
    anneal: Kernel


_made: dict[Any, OwnKernels] = {}


def kernels_of(snapshot: Snapshot, arguments: Sequence[Any], by_paths: bool, planar: bool) -> OwnKernels:
    """The same for all arguments of the same types, so other data need no compilation."""
    hints = tuple(map(hint_of, arguments))
    identity = digest_of(
        [
            snapshot.identity,
            repr(hints),
            by_paths,
            planar,
            [describe_code(each.__code__) for each in snapshot.all_functions],
        ]
    )
    key = (
        identity,
        *((function.__code__.co_filename, function.__code__.co_firstlineno) for function in snapshot.functions),
    )
    if key not in _made:
        needs_python: list[bool] = []

        def interpreted(tree: Any, data: Any) -> tuple[float, float]:
            """The form that is compiled comes first, since NumPy's own sums round differently."""
            if not needs_python:
                with contextlib.suppress(Exception):  # its loops take arrays, and a library may give anything
                    return call_in_python(snapshot.compilable, tree, data)
                needs_python.append(True)
                for name in SCRATCH:
                    np.asarray(getattr(tree, name))[:] = 0
            return call_in_python(snapshot.function, tree, data)

        compiled = clone(_call, {"users_function": snapshot.compilable}, f"call_{identity}")
        compiled.__dict__["users"] = True
        interpreted.__dict__.update(identity=identity, compiled_as=compiled)
        swaps: dict[Any, Any] = {view.objective: interpreted, view.Data: tuple[hints]}  # type: ignore[valid-type]
        swaps |= {} if planar else {view.count_clashes: view.ignore_clashes}
        kernels = evaluate_objective, anneal_network if by_paths else anneal_objective
        _made[key] = OwnKernels(*(specialise(each, swaps, identity) for each in kernels))
    return _made[key]


def _call(tree: Any, data: Any) -> tuple[float, float]:
    return as_pair(users_function(tree, *data))  # noqa: F821


def call_in_python(
    function: Function, tree: view.Tree, data: Sequence[Any], faults: Any = "ignore"
) -> tuple[float, float]:
    """With NumPy's arrays, which check their indices. `faults` says what a division by zero does."""
    scratch: Any = {name: np.asarray(array) for name, array in tree._asdict().items() if name in SCRATCH}
    arrays = view.Tree(*map(_sealed, tree))._replace(**scratch)
    with np.errstate(divide=faults, invalid=faults, over="ignore", under="ignore"):
        return as_pair(function(arrays, *map(_sealed, data)))


def _sealed(array: Any) -> Any:
    if not isinstance(array, np.ndarray | memoryview | RowViews):
        return array
    sealed = np.asarray(array).view()
    sealed.flags.writeable = False
    return sealed
