"""What a run returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from .display import as_html
from .engine.problem import Problem
from .engine.run import Improvement, Number, relative_gap
from .errors import InputError
from .formats.companions import saved_result
from .formats.declared.json_formats import hashable, shaped_as
from .formats.objects import as_instance
from .formats.text import load
from .graphs.distances import Array
from .graphs.edges import distinct_pairs, pair_codes
from .graphs.graph import Graph
from .graphs.instance import Instance
from .graphs.parents import degrees, labelled_edges, subtree_sizes, tree_from_labels, tree_pairs
from .graphs.roots import as_forest, with_roots
from .output.text import to_json
from .output.trees import ending_of, format_edges, write_packed
from .recorded import recorded_problem
from .version import FORMAT_VERSION

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure


STEP_FIELDS = ("iteration", "seconds", "objective")


@dataclass(frozen=True, eq=False)
class Result:
    """The best tree of a run. If there is none, `objective` is None, `edges` is empty and `reason` says why."""

    objective: Number | None
    bound: Number | None  # no tree is better
    optimal: bool  # proven
    stop: (
        str  # optimal, target, time-limit, iterations, evaluations, stalled, finished, interrupted, infeasible, running
    )
    reason: str | None
    seconds: float
    compile_seconds: float  # spent loading or compiling kernels, before the clock started
    iterations: int
    problem: str
    problem_parameters: dict[str, Any] = field(repr=False)
    algorithm: str
    parameters: dict[str, Any] = field(repr=False)
    seed: int
    backend: str
    version: str
    history: tuple[Improvement, ...] = field(repr=False)
    edges: list[tuple[Hashable, Hashable]] = field(repr=False)
    parents: Array | None = field(repr=False)  # the same tree as `gt.evaluate` takes it
    _graph: Instance = field(repr=False)
    _problem: Problem | None = field(repr=False)  # None if it was loaded without its graph
    width: int | None = None  # None, like `evaluations`, if it was loaded from a file that lacks it
    evaluations: int | None = None
    _others: tuple[Result, ...] = field(default=(), repr=False)

    @classmethod
    def load(cls, path: str | PathLike[str], graph: Any = None) -> Result:
        """Reads what `save` wrote as JSON. With the graph that was solved, it also has `parents` and can be drawn."""
        text = load(path, None)
        with shaped_as(text, "a result that was saved as .json"):
            saved: dict[str, Any] = {"width": None, "evaluations": None} | saved_result(text)
            entries = {name: saved[name] for name in _saved_fields()}
            entries["history"] = _history(saved)
            entries["edges"] = [(hashable(u), hashable(v)) for u, v in saved["edges"]]
            entries["parameters"] = {name: hashable(value) for name, value in saved["parameters"].items()}
            for name in saved["problem_parameters"].keys() & {"required", "forbidden"}:
                entries["problem_parameters"][name] = list(hashable(saved["problem_parameters"][name]))
            others = [
                (other["objective"], [(hashable(u), hashable(v)) for u, v in other["edges"]])
                for other in saved.get("alternatives", [])[1:]
            ]
        graph = None if graph is None else as_instance(graph)
        best = cls._loaded(saved, entries, graph)
        alternatives = (
            cls._loaded(saved | {"objective": value}, entries | _as_alternative(best, value) | {"edges": edges}, graph)
            for value, edges in others
        )
        return replace(best, _others=tuple(alternatives))

    @classmethod
    def _loaded(cls, saved: dict[str, Any], entries: dict[str, Any], graph: Instance | None) -> Result:
        if graph is None:
            nodes = hashable(saved.get("inner_vertices", [])) or ([] if entries["edges"] else [0])
            roots = hashable(saved.get("roots", []))
            bare = Instance.of(Graph.from_edges(entries["edges"], roots or nodes))
            return cls(**entries, parents=None, _graph=with_roots(bare, tuple(range(len(roots)))), _problem=None)
        graph = with_roots(graph, tuple(graph.places(hashable(saved.get("roots", [])), "The root").tolist()))
        parents = None if saved["objective"] is None else as_forest(graph, tree_from_labels(graph, entries["edges"]))
        entries["edges"] = [] if parents is None else labelled_edges(graph, parents)
        return cls(**entries, parents=parents, _graph=graph, _problem=recorded_problem(saved, graph, parents))

    @property
    def _tree(self) -> Array | None:
        """As a parent array in `_graph`."""
        unplaced = self.parents is None and self.objective is not None
        return as_forest(self._graph, tree_from_labels(self._graph, self.edges)) if unplaced else self.parents

    @property
    def alternatives(self) -> list[Result]:
        """The trees that `keep` asked for, the best first, which is this one. There may be fewer."""
        return [] if self.objective is None else [self, *self._others]

    @property
    def gap(self) -> float | None:
        """How much better a tree could be, at most, as a share of the objective."""
        return 0.0 if self.optimal else relative_gap(self.objective, self.bound)

    @property
    def inner_vertices(self) -> list[Hashable]:
        """Those that are not leaves: a connected dominating set, and for max-leaf the smallest found."""
        if (tree := self._tree) is None:
            return []
        inner = np.flatnonzero(degrees(tree) > 1).tolist() or [0]  # of two nodes, one dominates both
        return [self._graph.labels[v] for v in inner]

    def to_networkx(self) -> nx.Graph:
        """The tree, with its weights if the graph has any."""
        parents = np.full(1, -1) if (tree := self._tree) is None else tree
        return self._graph.networkx_of(self._graph.select(*tree_pairs(parents)))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        entries = {"format_version": FORMAT_VERSION, "gap": self.gap} | {
            name: getattr(self, name) for name in _saved_fields()
        }
        entries["history"] = [{name: getattr(step, name) for name in STEP_FIELDS} for step in self.history]
        if any(step.evaluations is not None for step in self.history):  # apart, so that earlier releases read on
            entries["history_evaluations"] = [step.evaluations for step in self.history]
        if self._graph.roots:
            entries["roots"] = [self._graph.labels[root] for root in self._graph.roots]
        if self._others:
            entries["alternatives"] = [{"objective": each.objective, "edges": each.edges} for each in self.alternatives]
        return entries | ({"inner_vertices": self.inner_vertices} if self.problem == "max-leaf" else {})

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the tree by the file's ending, such as .csv, .xlsx, .geojson or .json.gz; or else as an edge list."""
        if (ending := ending_of(path, self._graph)) == ".json":
            write_packed(path, to_json(self.to_dict()) + "\n")
            return
        if (tree := self._tree) is None:
            raise InputError(f"There is no tree to write. {self.reason}")
        children, above = tree_pairs(tree)
        order, loads = np.argsort(pair_codes(children, above)), None
        if ending == ".geojson":
            loads = self._problem.edge_loads(tree) if self._problem else None
            loads = (subtree_sizes(tree)[children] if loads is None else np.asarray(loads))[order]
        write_packed(
            path, format_edges(self._graph, self._graph.select(*distinct_pairs(children, above)), ending, loads)
        )

    def _repr_html_(self) -> str:
        rows: dict[str, Any] = {
            "objective": self.objective,
            "bound": self.bound,
            "optimal": self.optimal,
            "stop": self.stop,
        }
        rows |= {"reason": self.reason, "search": f"{self.algorithm} on {self.backend}, seed {self.seed}"}
        return as_html(f"{self.problem} on {self._graph.num_nodes:,} nodes", rows | {"seconds": round(self.seconds, 3)})

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draws the tree over its graph, beside the course of the search. Saves the picture if given a path."""
        from .output.picture import plot_result

        if self._problem is None:
            raise InputError("A picture needs the graph: give Result.load(path, graph).")
        if self.parents is None:
            raise InputError(f"There is no tree to draw. {self.reason}")
        return plot_result(self._graph, self._problem, self.parents, self, path)


def _saved_fields() -> list[str]:
    return [name for name in (each.name for each in fields(Result)) if name != "parents" and name[0] != "_"]


def with_alternatives(best: Result, graph: Instance, trees: list[tuple[Array, Number]]) -> Result:
    others = (
        replace(
            best,
            **_as_alternative(best, objective),
            parents=as_forest(graph, parent),
            edges=labelled_edges(graph, parent),
        )
        for parent, objective in trees
    )
    return replace(best, _others=tuple(others))


def _as_alternative(best: Result, objective: Number) -> dict[str, Any]:
    return {"objective": objective, "optimal": best.optimal and objective == best.objective}


def _history(saved: dict[str, Any]) -> tuple[Improvement, ...]:
    counts = saved.get("history_evaluations") or [None] * len(saved["history"])
    return tuple(Improvement(**step, evaluations=count) for step, count in zip(saved["history"], counts, strict=True))
