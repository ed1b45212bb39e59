"""What programs written against earlier releases use, forwarded to where it lives now. Nothing of ours relies on it.

For those programs the operators, the search, its instance and its runs are one object.
"""

from __future__ import annotations

import functools
import inspect
from abc import ABC
from collections.abc import Callable, Iterable
from typing import Any

from .graphs.instance import Instance

OPERATIONS = ("random", "construct", "cross", "mutate", "improve", "evaluate", "upload", "costs")
JUDGEMENTS = ("evaluate", "costs", "review", "offer", "assess", "impose", "feasible", "objectives")
ON_A_GRAPH = (
    *("objective", "objectives", "excesses", "violation", "limits", "check", "unused_parts", "excess_penalty"),
    *("highlights", "levels", "roots_in", "posed_on", "evaluation", "useless_weight", "unsaved_data", "traffic"),
    *("loading", "exact_objectives", "with_parts_of"),
)

# What no part has under the same name and with the same arguments, each from the search.
RENAMED: dict[str, Callable[[Any], Any]] = {
    "run": lambda search: search.runs.only,
    "rng": lambda search: search.runs.streams.generator,
    "key": lambda search: lambda: int(search.runs.streams.generator.integers(1 << 61)),
    "streams": lambda search: search.runs.streams,
    "rows": lambda search: search.runs.rows,
    "best_values": lambda search: search.runs.best_values,
    "best_value": lambda search: search.runs.best_values.item(),
    "best": lambda search: _best_tree(search),
    "width": lambda search: search.device.width,
    "scale": lambda search: search.prepared.network.scale,
    "initial": lambda search: next(iter(search.prepared.initials), None),
    "draw_genes": lambda search: lambda count: search.draw_genes(search.runs.rows(count)),
    "decode": lambda search: lambda genes, rows=None: search.decode(genes, rows or search.runs.rows(len(genes))),
    "founders": lambda search: lambda count: search.founders(search.runs.rows(count)),
    "quick_tree": lambda search: lambda: search.quick_trees(search.runs.rows(1)),
}


def former_operator(ops: Any, name: str) -> Any:
    """For `Operators.__getattr__`."""
    return _former(ops, vars(ops).get("search"), name)


def _former(asked: Any, search: Any, name: str) -> Any:
    if not name.startswith("_") and search is not None and "judge" in vars(search):
        if name in RENAMED:
            return RENAMED[name](search)
        for part in search, search.prepared, search.judge:
            if part is not asked and (name in vars(part) or hasattr(type(part), name)):
                return getattr(part, name)
    raise AttributeError(f"{type(asked).__name__!r} object has no attribute {name!r}")


def _best_tree(search: Any) -> Any:
    """Empty while there is none."""
    if search.runs.only.parent is None:
        return search.judge.upload(search.prepared.initials[:0])
    return search.judge.upload(search.runs.only.parent)


def extend_operators(ops: Any) -> None:
    """A user's search may override operators."""
    if FormerSearch in type(search := ops.search).__mro__:
        vars(search).setdefault("former_operators", ops)
        for name in _overridden(type(search), OPERATIONS):
            setattr(ops, name, getattr(search, name))


def extend_search(kind: Any) -> None:
    """A user's subclass of `Search` gets `FormerSearch` between its own code and ours."""
    if _is_ours(kind):
        return
    if FormerSearch not in kind.__mro__:
        at = next(at for at, base in enumerate(kind.__bases__) if _is_ours(base))
        kind.__bases__ = (*kind.__bases__[:at], FormerSearch, *kind.__bases__[at:])
    if (own := vars(kind).get("__init__")) and own.__code__.co_argcount > 3:

        def with_six_arguments(search: Any, prepared: Any, runs: Any, *others: Any) -> None:
            if others:  # from a subclass of the user's
                return own(search, prepared, runs, *others)
            search.prepared, search.runs = prepared, runs
            initials = prepared.initials if len(prepared.initials) else None
            return own(search, prepared.problem, prepared.graph, prepared.device, runs.only, runs.seeds[0], initials)

        kind.__init__ = with_six_arguments


class FormerSearch(ABC):  # noqa: B024  (Python lets only a class of the same make stand beside `Search`)
    """It may choose its edges and scale itself, judge its trees itself, and call the operators on itself."""

    def __init__(self: Any, *arguments: Any) -> None:
        prepared, runs = arguments if len(arguments) == 2 else (self.prepared, self.runs)
        super().__init__(prepared, runs)  # type: ignore[call-arg]
        for part, names in ((prepared, ("choose_edges", "choose_scale")), (self.judge, JUDGEMENTS)):
            for name in _overridden(type(self), names):
                setattr(part, name, getattr(self, name))

    def __getattr__(self, name: str) -> Any:
        return _former(self, self, name)

    def construct(self: Any, count: Any) -> Any:
        return super().construct(self.runs.rows(count))  # type: ignore[misc]

    def improve(self: Any, trees: Any, effort: Any = 1) -> Any:
        return super().improve(trees, effort)  # type: ignore[misc]

    def draw_genes(self: Any, count: Any) -> Any:
        return super().draw_genes(self.runs.rows(count))  # type: ignore[misc]

    def decode(self: Any, genes: Any, rows: Any = None) -> Any:
        return super().decode(genes, self.runs.rows(len(genes)) if rows is None else rows)  # type: ignore[misc]


def _forward(holder: str, name: str) -> Callable[..., Any]:
    """To the part's own method, as a user's override may have taken its place on the object."""

    def forwarder(search: Any, *arguments: Any, **options: Any) -> Any:
        part = getattr(search, holder)
        return getattr(type(part), name)(part, *arguments, **options)

    return forwarder


for _holder, _names in (
    ("prepared", ("choose_edges", "choose_scale")),
    ("judge", (*JUDGEMENTS, "upload")),
    ("former_operators", ("random", "cross", "mutate")),
):
    for _name in _names:
        setattr(FormerSearch, _name, _forward(_holder, _name))


def extend_problem(kind: type) -> None:
    """These methods of a problem may be called on a plain Graph."""
    for name in ON_A_GRAPH:
        if inspect.isfunction(method := vars(kind).get(name)):
            setattr(kind, name, _for_any_graph(method))


def _for_any_graph(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def posed(problem: Any, graph: Any, *arguments: Any, **options: Any) -> Any:
        return method(problem, Instance.of(graph), *arguments, **options)

    return posed


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("gpu_trees.")


def _overridden(kind: type, names: Iterable[str]) -> list[str]:
    own = {name for base in kind.__mro__ if not _is_ours(base) for name in vars(base)}
    return [name for name in names if name in own]
