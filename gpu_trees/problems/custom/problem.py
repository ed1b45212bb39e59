"""A user's function as a problem."""

from __future__ import annotations

import contextlib
import inspect
import math
import numbers
import os
import pickle
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from gpu_trees.backends.binding import Function, Kernel, extra_of, hints_of
from gpu_trees.backends.interpreted import NumpyBackend, as_views
from gpu_trees.common.caching import cached
from gpu_trees.common.parameters import Range
from gpu_trees.engine.device import Device
from gpu_trees.engine.network import Network, adjacency
from gpu_trees.engine.options import Option
from gpu_trees.engine.posing import shaped
from gpu_trees.engine.problem import ALL_DIGITS, Portrait, Problem
from gpu_trees.engine.run import Stop
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError, unknown
from gpu_trees.formats.node_data import marked_nodes
from gpu_trees.graphs.built import built_nodes
from gpu_trees.graphs.constraints import broken_constraint
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, distinct_pairs
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.parents import tree_pairs
from gpu_trees.graphs.roots import as_forest, roots_named
from gpu_trees.problems.shared.lightest import LOADS, ROOT, roots_on
from gpu_trees.problems.shared.networks import PLANAR, TERMINALS, as_plain, plane_on, reach_of, with_terminals_of
from gpu_trees.users.code import pickled_whole
from gpu_trees.users.digest import digest_of
from tree_kernels.adjacency import Net
from tree_kernels.arrays import Layout
from tree_kernels.custom import view
from tree_kernels.evaluation import Digits

from .data import ByEdge, as_arguments
from .failures import explained, quoted, with_tree
from .kernels import OwnKernels, kernels_of
from .python import DIFFERENCES, SCRATCH, NoEdges, agrees, call_in_python
from .search import ObjectiveSearch
from .snapshot import Snapshot

TAKEN_NAMES = ("mrct", "ocst", "dcmst", "cmst", "bdmst")
FIRST_CONFIRMED = 2  # trees of a run, so that a function that compiles wrongly fails at once
SETTINGS = ("terminals", "optional", "planar", "columns")
OPTIONAL = Option(
    "optional",
    "the nodes that it may choose to reach, given as terminals are",
    "COLUMN|FILE|NODES",
    is_axis=False,
    is_list=True,
)
USES = {"depth": view.USES_DEPTH, "edge": view.USES_EDGE}
USES |= dict.fromkeys(("scratch2", "scratch3", "scratch4"), view.USES_MORE_SCRATCH)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Objective(Problem):
    """What `objective` makes of a function."""

    py_func: Function
    maximise: bool = False  # type: ignore[misc]
    root: Any = None
    data: Mapping[str, Any] = field(default_factory=dict)
    root_vertex: int = 0  # this and the rest are known once it is posed
    arguments: tuple[Any, ...] | None = None
    pairs: Any = None  # the codes of the edges that have data
    terminals: Any = None
    optional: Any = None
    planar: bool = False
    columns: Mapping[str, str] | None = None

    values_are_scaled_weights = False
    options = (ROOT, LOADS, TERMINALS, OPTIONAL, PLANAR)

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        name = self.py_func.__name__
        vars(self).update(name=f"own-{name}" if name in TAKEN_NAMES else name, measure=name)

    def __repr__(self) -> str:
        return f"<objective {self.name}: {self.parameters()}>"

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        """By value, with its helpers, as a worker may not have the user's modules."""
        parts = {each.name: getattr(self, each.name) for each in fields(self)}
        return _unpickled, (pickled_whole(parts | {"py_func": Snapshot(self.py_func).shippable}),)

    def using(self, root: Any = None, **data: Any) -> Objective:
        """A copy with a root, or with values for the function's further arguments. It needs no new compilation.

        A value is a number, an array with one or two axes, or a mapping, series or data frame by label or by pair
        of labels. Those become arrays in the order of the vertices, with 0 for what they leave out.

        Four names are settings, unless the function has an argument of that name. With `terminals`, only those nodes
        need be reached: `order` then lists only the nodes that are built, and the others have the parent -1 and
        otherwise zeros. The search chooses which of the `optional` nodes to reach beside them. With `planar`, no two
        links cross and none runs through a node. `columns` names columns of the links' table, and for each the array
        of the tree, such as "scratch", that has it by each link's lower end once the function has returned.
        """
        settings = {name: data.pop(name) for name in SETTINGS if name in data and name not in self._defaults()}
        Range(bool).check("planar", settings.get("planar", False))
        if not isinstance(columns := settings.get("columns") or {}, Mapping):
            raise InputError('columns takes names with an array of the tree for each, as in {"flow": "scratch"}.')
        for name, array in columns.items():
            Range(str, choices=(*SCRATCH, "size", "depth", "degree")).check(f"The array of the column {name}", array)
            if name in ("source", "target", "weight", "geometry") or not isinstance(name, str):
                raise InputError(f"A column cannot be called {name!r}.")
        settings = {name: list(value) if isinstance(value, Iterator) else value for name, value in settings.items()}
        if (name := min(data.keys() - self._defaults().keys(), key=str, default=None)) is not None:
            raise unknown(f"{self.name} argument", name, self._defaults())
        return replace(self, root=self.root if root is None else root, data={**self.data, **data}, **settings)

    def parameters(self) -> dict[str, Any]:
        values = {name: np.asarray(value).item() for name, value in self.data.items() if is_finite_number(value)}
        return values | self.identity()

    def identity(self, as_released: bool = False) -> dict[str, Any]:
        """Its code, its data and its settings. `Snapshot` explains the argument."""
        code = digest_of([self._code(as_released), sorted(self.data.items())])
        settings = {"root": self.root, "terminals": as_plain(self.terminals), "planar": self.planar or None}
        settings["optional"] = (
            os.fspath(self.optional) if isinstance(self.optional, os.PathLike) else as_plain(self.optional)
        )
        return {"code": code, "maximise": self.maximise} | {
            name: each for name, each in settings.items() if each is not None
        }

    def _code(self, as_released: bool) -> str:
        return Snapshot(self.py_func, as_released).identity

    def roots_in(self, graph: Instance) -> tuple[int, ...]:
        return roots_named(graph, self.root)

    def reach_in(self, graph: Instance) -> Reach | None:
        reach = reach_of(graph, self.terminals)
        if self.optional is None or isinstance(self.terminals, Reach):
            return reach
        optional = marked_nodes(graph, self.optional, "An optional node")
        return Reach(~optional & (reach is not None and reach.terminals), None, optional)

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        """What a column or a file has marked."""
        is_read = isinstance(self.optional, str | os.PathLike)
        return (
            {"marked": np.flatnonzero(marked_nodes(graph, self.optional, "An optional node")).tolist()}
            if is_read
            else {}
        )

    def link_details(self, graph: Instance, forest: Array) -> dict[str, Array]:
        details = super().link_details(graph, forest)
        if not self.columns:
            return details
        left: list[view.Tree] = []

        def watched(tree: view.Tree, *data: Any) -> Any:
            left.append(tree)
            return self._function(tree, *data)

        with self.explaining_failures():
            call_in_python(watched, self.view_of(graph, forest), self.arguments or ())
        return details | {name: np.array(getattr(left[0], array)) for name, array in self.columns.items()}

    @property
    def _function(self) -> Function:
        return self.snapshot.function

    @property
    def forbids_crossings(self) -> bool:
        return self.planar

    def with_options(self, given: dict[str, Any]) -> Problem:
        return self.using(**given)

    def with_parts_of(self, graph: Instance, read: Collection[str]) -> Problem:
        return with_terminals_of(self, graph, read)

    def posed_on(self, graph: Instance) -> Problem:
        given = self._defaults() | dict(self.data)
        if lacking := [name for name, value in given.items() if value is inspect.Parameter.empty]:
            name = lacking[0]
            raise InputError(f"{self.name} needs a value for {name}: give {self.name}.using({name}=...).")
        arguments, pairs = self._as_arguments(graph, given)
        posed = replace(self, root_vertex=self.roots_in(graph)[0], arguments=arguments, pairs=pairs)
        vars(posed).update(terminals=self.reach_in(graph))
        posed.check(graph)
        return posed

    def _as_arguments(self, graph: Instance, given: dict[str, Any]) -> tuple[tuple[Any, ...], Array]:
        return as_arguments(graph, given)

    def _mentions(self, name: str) -> bool:
        return self.snapshot.mentions(name) or name in (self.columns or {}).values()

    @property
    def weighted(self) -> bool:  # type: ignore[override]
        return Snapshot(self.py_func).mentions("weight")

    @cached
    def snapshot(self) -> Snapshot:
        """Asked only of a posed problem, and so taken anew for each run."""
        return Snapshot(self.py_func)

    @cached
    def kernels(self) -> OwnKernels:
        return kernels_of(self.snapshot, self.arguments or (), self.terminals is not None, self.planar)

    @property
    def needs_a_cpu(self) -> str | None:
        if found := Snapshot(self.py_func).needs_a_cpu:
            return f"{self.name} cannot run on cuda: {found[0]}.{quoted(found[1].co_filename, found[2])}"
        return None

    def objective(self, graph: Instance, parent: Array) -> float:
        return self._score(graph, parent)[0]

    def violation(self, graph: Instance, parent: Array) -> str | None:
        cost, violation = self._score(graph, parent)
        if violation > 0:
            return f"The tree breaks the limits of {self.name} by {violation:g}."
        return super().violation(graph, parent) if math.isfinite(cost) else f"{self.name} does not allow the tree."

    def confirm(self, graph: Instance, parents: Iterable[Array], objectives: Iterable[Any]) -> None:
        for parent, compiled in zip(parents, objectives, strict=True):
            if (known := (parent.tobytes(), compiled)) in self._confirmed:
                continue
            cost, violation = self._score(graph, parent)
            if not agrees(compiled, cost, violation) and not (self.planar and broken_constraint(graph, parent)):
                python = f"{cost!r}" + (f" and a violation of {violation!r}" if violation > 0 else "")
                found = "does not allow a tree" if math.isinf(compiled) else f"gives {float(compiled)!r} for a tree"
                raise with_tree(
                    graph, parent, f"Compiled, {self.name} {found}, but Python gives {python}.", DIFFERENCES
                )
            self._confirmed.add(known)

    @cached
    def _confirmed(self) -> set[tuple[bytes, float]]:
        return set()

    def confirm_the_first(self, graph: Instance, device: Any, trees: Any, evaluation: tuple[Any, ...]) -> None:
        if not self._confirmed and len(trees):
            first = trees[:FIRST_CONFIRMED]
            self.confirm(graph, first.parents(), self.values(device, first, evaluation))

    def fault_at_the_root(self, graph: Instance, parent: Array) -> InputError | None:
        """For a tree whose cost is not finite: the error, if that comes of the root's weight of 0."""
        errors: list[InputError | None] = []
        for root_weight in (0, 1):
            tree = self.view_of(graph, parent)
            tree.weight[tree.order[: tree.roots]] = root_weight
            try:
                call_in_python(self.snapshot.function, tree, self.arguments or (), "raise")
                errors.append(None)
            except (ArithmeticError, ValueError) as error:
                errors.append(explained(error, self.name, self.snapshot))
        return errors[0] if errors[1] is None else None

    def _score(self, graph: Instance, parent: Array) -> tuple[float, float]:
        with self.explaining_failures():
            score = call_in_python(self.snapshot.function, self.view_of(graph, parent), self.arguments or ())
        if any(map(math.isnan, score)):
            raise self.not_a_number()
        return score

    def view_of(self, graph: Instance, parent: Array) -> view.Tree:
        """By the kernels' own steps, uncompiled."""
        graph, n = graph if graph.roots else shaped(graph, self), graph.num_nodes
        forest = np.where(built_nodes(graph, parent), as_forest(graph, parent), -1)
        kinds = (extra_of(hint, Layout).dtype for hint in hints_of(view.Shown).values())
        shown = view.Shown(*(np.zeros(n, kind) for kind in kinds))
        children, above = tree_pairs(forest)
        shown.parent[:], shown.looked_up[:], shown.weight[children] = forest, -2, graph.weights.between(children, above)
        shown.degree[:] = np.bincount(np.append(children, above), minlength=n)
        setting = self._setting(graph, Device(NumpyBackend(), n), np.zeros(0), 0.0)
        tree = view.as_tree(shown, n, len(graph.roots), view.arrange(as_views(shown), as_views(setting), n))
        has_edges = any(isinstance(each, ByEdge) for each in (self._defaults() | dict(self.data)).values())
        return tree if has_edges else tree._replace(edge=NoEdges())

    def _setting(self, graph: Instance, device: Any, lengths: Array, unit: float) -> view.Setting:
        uses = sum({flag for name, flag in USES.items() if self._mentions(name)})
        pairs = device.longs([-1] if self.pairs is None else self.pairs)
        uses += 0 if graph.reach is None else view.USES_TERMINALS
        limits = device.ints(np.where(graph.needed, view.NEEDED, view.OPTIONAL * graph.wanted)), plane_on(device, graph)
        return view.Setting(roots_on(device, graph), self._sign, device.reals(lengths), unit, uses, pairs, *limits)

    def evaluation_kernel(self) -> Kernel:
        return self.kernels.evaluate

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return self.evaluation_on(graph, graph.edges(), device, net)

    def evaluation_on(self, graph: Instance, edges: Edges, device: Any, net: Net, unit: float = 0.0) -> tuple[Any, ...]:
        if device.backend.name == "cuda" and (obstacle := self.needs_a_cpu):
            raise InputError(obstacle)
        setting = self._setting(graph, device, adjacency(edges, device.n)[2], unit)
        data = (
            each if np.isscalar(each) else device.backend.upload(each, each.dtype.name) for each in self.arguments or ()
        )
        return net, setting, tuple(data), device.reals([0.0])

    def values(self, device: Any, trees: Any, evaluation: tuple[Any, ...]) -> Array:
        """In full. A tree that is not allowed has the worst infinity."""
        costs = device.reals(np.full(len(trees), np.nan))
        device.launch(self.kernels.evaluate, len(trees), trees.batch, *evaluation[:3], costs)
        values = self._sign * device.download(costs) + 0.0
        if np.isnan(values).any():
            raise self.not_a_number()
        return values

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        parents = trees.parents()[:, : graph.num_nodes]
        edges = graph.select(*distinct_pairs(np.nonzero(parents >= 0)[1], parents[parents >= 0].astype(np.int64)))
        with self.explaining_failures():
            evaluation = self.evaluation_on(graph, edges, device, Network(device, graph, None).net(edges))
            self.confirm_the_first(graph, device, trees, evaluation)
            return self.values(device, trees, evaluation)

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        marks = super().portrait(graph, parent).marks
        return Portrait({kind: mask for kind, mask in marks.items() if kind != "roots" or self.root is not None})

    def search_type(self) -> type[Search]:
        return ObjectiveSearch

    @contextlib.contextmanager
    def explaining_failures(self) -> Iterator[None]:
        try:
            yield
        except (InputError, Stop):
            raise
        except Exception as error:
            if short := explained(error, self.name, self.snapshot):
                raise short from None
            raise

    def not_a_number(self) -> InputError:
        return InputError(f"{self.name} returned NaN; return math.inf for a tree that is not allowed.")

    @property
    def _sign(self) -> float:
        return -1.0 if self.maximise else 1.0

    def _defaults(self) -> dict[str, Any]:
        return {each.name: each.default for each in list(inspect.signature(self.py_func).parameters.values())[1:]}


def is_finite_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and math.isfinite(value)


def _unpickled(parts: bytes) -> Objective:
    return Objective(**pickle.loads(parts))
