"""What a run returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from gpu_trees.graphs.conversion import hashable

from .common.display import as_html
from .common.parameters import Range
from .engine.problem import Problem
from .engine.run import Improvement, Number, relative_gap
from .errors import InputError
from .formats.companions import saved_result
from .formats.declared.json_formats import shaped_as
from .formats.objects import as_instance
from .formats.text import load
from .graphs.built import as_built, built_nodes, labelled_edges, links_of, shown_parents
from .graphs.distances import Array
from .graphs.edges import no_pairs
from .graphs.graph import Graph
from .graphs.instance import Instance, Reach
from .graphs.parents import subtree_sums, tree_from_labels
from .graphs.reach import terminals_named, with_reach
from .graphs.roots import as_forest, with_roots
from .output.links import Links
from .output.maps import LAYERS, as_geopandas
from .output.text import to_json
from .output.trees import as_networkx, ending_of, format_links, write_packed
from .problems.recorded import recorded_problem
from .version import FORMAT_VERSION

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.figure import Figure


LAZY = ("edges", "parents", "_graph")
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

    def __post_init__(self) -> None:
        """These may come as functions. Making them takes longer than a short run, and few are ever read."""
        for name in LAZY:
            if callable(vars(self)[name]):
                vars(self)[f"_make_{name}"] = vars(self).pop(name)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in LAZY:
                raise AttributeError(f"'Result' object has no attribute {name!r}", name=name, obj=self)
            return vars(self).setdefault(name, vars(self)[f"_make_{name}"]())

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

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
            for name in saved["problem_parameters"].keys() & {"required", "forbidden", "terminals"}:
                if isinstance(labels := saved["problem_parameters"][name], list):
                    entries["problem_parameters"][name] = list(hashable(labels))
            others = [
                (other, [(hashable(u), hashable(v)) for u, v in other["edges"]])
                for other in saved.get("alternatives", [])[1:]
            ]
        graph = None if graph is None else as_instance(graph)
        best = cls._loaded(saved, entries, graph)
        alternatives = (
            cls._loaded(saved | other, entries | _as_alternative(best, other["objective"]) | {"edges": edges}, graph)
            for other, edges in others
        )
        return replace(best, _others=tuple(alternatives))

    @classmethod
    def _loaded(cls, saved: dict[str, Any], entries: dict[str, Any], graph: Instance | None) -> Result:
        roots, nodes = hashable(saved.get("roots", [])), hashable(saved.get("nodes", []))
        if graph is None:
            first = nodes or roots or hashable(saved.get("inner_vertices", [])) or ([] if entries["edges"] else [0])
            bare = Instance.of(Graph.from_edges(entries["edges"], first))
            bare = with_roots(bare, tuple(bare.places(roots, "The root").tolist()))
            bare = with_reach(bare, Reach(np.ones(bare.num_nodes, bool)) if "nodes" in saved else None)
            return cls(**entries, parents=None, _graph=bare, _problem=None)
        graph = with_roots(graph, tuple(graph.places(roots, "The root").tolist()))
        if "nodes" in saved:
            graph = with_reach(graph, Reach(terminals_named(graph, nodes)))
        parents = None if saved["objective"] is None else as_forest(graph, tree_from_labels(graph, entries["edges"]))
        entries["edges"] = [] if parents is None else labelled_edges(graph, parents)
        problem = recorded_problem(saved, graph, parents)
        if parents is not None and saved.get("chooses"):
            parents = np.where(built_nodes(graph, parents), parents, -1)
        return cls(**entries, parents=parents, _graph=graph, _problem=problem)

    @property
    def _tree(self) -> Array | None:
        """As a parent array in `_graph`."""
        spans = self.parents is not None and np.count_nonzero(self.parents < 0) <= max(len(self._graph.roots), 1)
        unplaced = self.objective is not None and not spans
        return as_forest(self._graph, tree_from_labels(self._graph, self.edges)) if unplaced else self.parents

    @property
    def _links(self) -> Links:
        if (tree := self._tree) is None:
            raise InputError(f"There is no tree to write. {self.reason}")
        return Links.of(self._graph, self._problem, tree)

    @property
    def nodes(self) -> list[Hashable]:
        """Those that the tree reaches. Unless the problem has terminals or prizes, that is all."""
        return [] if (tree := self._tree) is None else self._graph.label_array[built_nodes(self._graph, tree)].tolist()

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
        inner = np.flatnonzero(np.bincount(np.concatenate(links_of(self._graph, tree))) > 1)
        return self._graph.label_array[inner].tolist() or self.nodes[:1]  # of two nodes, one dominates both

    def to_networkx(self) -> nx.Graph:
        """The tree, with its weights if the graph has any."""
        return as_networkx(Links(self._graph, self._graph.select(*no_pairs())) if self._tree is None else self._links)

    def to_frame(self) -> pd.DataFrame:
        """A row for each link: its ends and weight, any load, kind and cost, and the properties that it came with."""
        import pandas as pd

        return pd.DataFrame(self._links.columns(with_own=True))

    def to_geopandas(self, layer: str = "links") -> Any:
        """The same with each link's shape; or the "sites" as points. It needs the extra `gis`."""
        return as_geopandas(self._links, Range(str, choices=LAYERS).check("layer", layer))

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
        kept = ["objective", "edges", *([] if self._graph.reach is None else ["nodes"])]
        entries |= {name: getattr(self, name) for name in kept}
        if self.parents is not None and self._tree is not self.parents:
            entries["chooses"] = True
        if self._others:
            entries["alternatives"] = [{name: getattr(each, name) for name in kept} for each in self.alternatives]
        return entries | ({"inner_vertices": self.inner_vertices} if self.problem == "max-leaf" else {})

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the tree by the file's ending, such as .csv, .xlsx, .gpkg or .json.gz; or else as an edge list."""
        if (ending := ending_of(path, self._graph)) == ".json":
            write_packed(path, to_json(self.to_dict()) + "\n")
            return
        links = self._links
        if ending == ".geojson" and "load" not in links.details:
            links = replace(links, details=links.details | {"load": self._paths_over(links)})
        write_packed(path, format_links(links, ending))

    def _paths_over(self, links: Links) -> list[int]:
        """For a map to draw the links' widths by: the pairs of nodes that each joins, or else the nodes beyond it."""
        tree, (tails, heads, _) = cast(Array, self._tree), links.edges
        counts = subtree_sums(tree, built_nodes(self._graph, tree).astype(int))
        if self._problem and (loads := self._problem.portrait(self._graph, tree).widths) is not None:
            counts[tree >= 0] = loads
        return counts[np.where(tree[tails] == heads, tails, heads)].tolist()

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
        return plot_result(self._graph, self._problem, cast(Array, self._tree), self, path)


def _saved_fields() -> list[str]:
    return [name for name in (each.name for each in fields(Result)) if name != "parents" and name[0] != "_"]


def with_alternatives(best: Result, graph: Instance, trees: list[tuple[Array, Number]]) -> Result:
    others = (
        replace(
            best,
            **_as_alternative(best, objective),
            parents=shown_parents(graph, parent),
            edges=labelled_edges(graph, parent),
            _graph=as_built(best._graph, built_nodes(graph, parent)),  # noqa: SLF001
        )
        for parent, objective in trees
    )
    return replace(best, _others=tuple(others))


def _as_alternative(best: Result, objective: Number) -> dict[str, Any]:
    return {"objective": objective, "optimal": best.optimal and objective == best.objective}


def _history(saved: dict[str, Any]) -> tuple[Improvement, ...]:
    counts = saved.get("history_evaluations") or [None] * len(saved["history"])
    return tuple(Improvement(**step, evaluations=count) for step, count in zip(saved["history"], counts, strict=True))
