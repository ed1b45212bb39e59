"""What a run returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .engine.problem import Problem
from .engine.run import Improvement, Number, relative_gap
from .errors import InputError
from .graphs.distances import Array
from .graphs.graph import Graph
from .graphs.parents import degrees, tree_pairs
from .output.files import write_atomically
from .output.text import to_json
from .output.trees import format_tree
from .version import FORMAT_VERSION

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Result:
    """The best tree of a run. If there is none, `objective` is None, `edges` is empty and `reason` says why."""

    objective: Number | None
    bound: Number | None  # no tree is better
    optimal: bool  # proven
    stop: str  # optimal, target, time-limit, iterations, stalled, finished, interrupted or infeasible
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
    _graph: Graph = field(repr=False)
    _problem: Problem = field(repr=False)
    width: int | None = None  # None, like `evaluations`, in a file of format version 1
    evaluations: int | None = None

    @property
    def gap(self) -> float | None:
        """How much better a tree could be, at most, as a share of the objective."""
        return 0.0 if self.optimal else relative_gap(self.objective, self.bound)

    @property
    def inner_vertices(self) -> list[Hashable]:
        """Those that are not leaves: a connected dominating set, and for max-leaf the smallest found."""
        if self.parents is None:
            return []
        inner = np.flatnonzero(degrees(self.parents) > 1).tolist() or [0]  # of two nodes, one dominates both
        return [self._graph.labels[v] for v in inner]

    def to_networkx(self) -> nx.Graph:
        """The tree, with its weights if the graph has any."""
        parents = np.full(1, -1) if self.parents is None else self.parents
        return self._graph._to_networkx(self._graph._select(*tree_pairs(parents)))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        public = [name for name in (f.name for f in fields(self)) if name != "parents" and name[0] != "_"]
        entries = {"format_version": FORMAT_VERSION, "gap": self.gap} | {name: getattr(self, name) for name in public}
        entries["history"] = [asdict(step) for step in self.history]
        return entries | ({"inner_vertices": self.inner_vertices} if self.problem == "max-leaf" else {})

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the tree by the file's ending: .csv, .graphml, .json, or else an edge list."""
        if (ending := Path(path).suffix.lower()) == ".json":
            write_atomically(path, to_json(self.to_dict()) + "\n")
        elif self.parents is None:
            raise InputError(f"There is no tree to write. {self.reason}")
        else:
            write_atomically(path, format_tree(self._graph, self.parents, ending))

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draws the tree over its graph, beside the course of the search. Saves the picture if given a path."""
        from .output.picture import plot_result

        if self.parents is None:
            raise InputError(f"There is no tree to draw. {self.reason}")
        return plot_result(self._graph, self._problem, self.parents, self, path)
