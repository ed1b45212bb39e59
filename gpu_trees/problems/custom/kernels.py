"""The kernels with a user's function in them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from gpu_trees.backends.binding import Function, Kernel, clone, describe_code, specialise
from gpu_trees.backends.polymorphic import as_pair
from gpu_trees.users.digest import digest_of
from tree_kernels.custom import view
from tree_kernels.custom.annealing import anneal_objective
from tree_kernels.custom.networks import anneal_network
from tree_kernels.custom.view import evaluate_objective

from .data import hint_of
from .python import call_in_python
from .snapshot import Snapshot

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

        def interpreted(tree: Any, data: Any) -> tuple[float, float]:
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
