"""What `solve_front` returns."""

from __future__ import annotations

import html
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from gpu_trees.common.display import as_html
from gpu_trees.engine.run import Number
from gpu_trees.errors import InputError, unknown
from gpu_trees.formats.objects import as_instance
from gpu_trees.graphs.built import decided, labelled_edges, shown_parents
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import is_keyed
from gpu_trees.graphs.parents import relabelled
from gpu_trees.graphs.roots import as_forest
from gpu_trees.problems.recorded import Unstated
from gpu_trees.result import Result

from .dominance import ends, normalised
from .files import as_json, read_front, write_front, write_links
from .objectives import Posed
from .story import Points, Story

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MARGIN = 0.1  # of the front's extent, by which the default reference point lies beyond it
MOST_SHOWN = 12  # points in a notebook


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Trees of which none is as good as another in all objectives. `front[i]` is the tree of row i, as a `Result`.

    It also has `stop`, `reason`, `seconds`, `iterations`, `evaluations`, `algorithm`, `seed` and `backend`, as a Result
    does. `thinned` says whether points were left out, and `complete` whether it is proven that none is missing.
    """

    values: Array  # a row for each tree, in the user's units, sorted by the first objective
    names: tuple[str, ...]
    maximised: tuple[bool, ...]
    _story: Story
    _parents: Array
    _graph: Instance
    _first: Posed | None = field(default=None)  # None if it was loaded

    def __getattr__(self, name: str) -> Any:
        if name not in Story.__dataclass_fields__:
            raise AttributeError(f"'Front' object has no attribute {name!r}")
        return getattr(self._story, name)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Front: {len(self):,} trees by {', '.join(self.names)}; {self.stop}{', thinned' * self.thinned}>"

    def __iter__(self) -> Iterator[Result]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, at: int) -> Result:
        """Its `objective` is the first one."""
        if not isinstance(at, numbers.Integral) or not -len(self) <= at < len(self):
            raise IndexError(f"The front has {len(self):,} trees, which are numbered from 0; there is no {at!r}.")
        parent, story, first = self._parents[at].astype(np.int32), asdict(self._story), self._first
        problem = Unstated(self.names[0], self.names[0]) if first is None else first.problem
        copied = "stop seconds compile_seconds iterations algorithm parameters seed backend version width evaluations"
        return Result(
            **{name: story[name] for name in copied.split()},
            objective=self.values[at].tolist()[0],
            bound=None,
            optimal=False,
            reason=None,
            problem=problem.name if first is None else first.given.name,
            problem_parameters=({} if first is None else first.given.parameters()) | story["constraints"],
            history=(),
            edges=labelled_edges(self._graph, parent),
            parents=shown_parents(self._graph, parent),
            _graph=decided(self._graph, parent)[0],
            _problem=problem,
        )

    def knee(self) -> int:
        """The row where a gain in one objective begins to cost most in the others.

        With each objective scaled from 0 at its best to 1 at its worst, that is the row with the least sum.
        """
        return int(normalised(self._costs()).sum(axis=1).argmin())

    def ends(self) -> list[int]:
        """For each objective, the row that is best in it."""
        return ends(self._costs()).tolist()

    def best(self, objective: str | int, caps: Mapping[str | int, Number] | None = None) -> int:
        """The row that is best in one objective, among those that are no worse than the caps in others.

        Objectives go by name or by column: `front.best("cost", {"delay": 40})`.
        """
        costs, signs, fits = self._costs(), self._signs(), np.ones(len(self), bool)
        for name, cap in (caps or {}).items():
            at = self._column(name)
            if not (within := fits & (costs[:, at] <= signs[at] * cap)).any():
                reach = "at least" if self.maximised[at] else "at most"
                best = signs[at] * costs[fits, at].min()
                raise InputError(f"No tree of the front has {self.names[at]} of {reach} {cap}; the nearest has {best}.")
            fits = within
        rows = np.flatnonzero(fits)
        return int(rows[ends(costs[rows])[self._column(objective)]])

    def hypervolume(self, reference: Any = None) -> float:
        """Of all that the front beats, up to the reference point. To compare fronts, give each the same one.

        It has a value for each objective, in order or by name. By default it lies a tenth of the front's extent
        beyond its worst values.
        """
        if is_keyed(reference):
            named = {self._column(name): value for name, value in reference.items()}
            reference = [named[at] for at in sorted(named)]
        if reference is not None and len(reference) != len(self.names):
            raise InputError(f"The reference point needs a value for each of {', '.join(self.names)}.")
        if not len(self):
            return 0.0
        costs = self._costs().astype(float)
        return hypervolume(costs, beyond(costs) if reference is None else self._signs() * np.array(reference, float))

    def to_frame(self) -> pd.DataFrame:
        """A row for each tree, and a column for each objective."""
        import pandas as pd

        return pd.DataFrame(dict(zip(self.names, self.values.T.tolist(), strict=True))).rename_axis("tree")

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draws the front, with its ends and its knee as trees. Saves the picture if given a path."""
        from gpu_trees.output.picture import draw_tree

        from .picture import plot_front

        marked = [(f"best {name}", row) for name, row in zip(self.names, self.ends(), strict=True)]
        marked.insert(1 if len(marked) == 2 else len(marked), ("knee", self.knee()))
        problem = Unstated() if self._first is None else self._first.problem

        def draw(axes: Any, row: int) -> None:
            graph, parent = decided(self._graph, self._parents[row].astype(np.int32))
            draw_tree(axes, graph, problem, as_forest(graph, parent), small=True)

        return plot_front(
            self._points, marked, draw, f"A front of {len(self):,} trees{', thinned' * self.thinned}", path
        )

    def save(self, path: str | PathLike[str]) -> None:
        """As .json or .json.gz with all its trees, for `load`; or its points as .csv, .tsv, .xlsx or .parquet."""
        write_front(path, self._points, self._story, self._parents, self._graph)

    def to_json(self) -> str:
        """What `save` writes as .json."""
        return as_json(self._points, self._story, self._parents, self._graph)

    def save_links(self, path: str | PathLike[str]) -> None:
        """A table with a row for each link of each tree."""
        write_links(path, self._parents, self._graph)

    @classmethod
    def load(cls, path: str | PathLike[str] | IO[bytes], graph: Any = None) -> Front:
        """Reads what `save` wrote as JSON. With the graph that was solved, its trees have weights and places."""
        points, *rest = read_front(path, None if graph is None else as_instance(graph))
        return cls(*points, *rest)  # type: ignore[arg-type]

    def parents_in(self, graph: Instance) -> Array:
        """A parent array for each tree, in the order of that graph's labels."""
        return relabelled(self._parents.astype(np.int32), self._graph.labels, graph)

    def _repr_html_(self) -> str:
        facts = {"search": f"{self.algorithm} on {self.backend}, seed {self.seed}", "stop": self.stop}
        facts |= {"reason": self.reason, "thinned": self.thinned or None, "seconds": round(self.seconds, 3)}
        summary = as_html(f"A front of {len(self):,} trees on {self._graph.num_nodes:,} nodes", facts)
        if not len(self):
            return summary
        shown = {*np.linspace(0, len(self) - 1, MOST_SHOWN).astype(int).tolist(), self.knee(), *self.ends()}
        head = "".join(f"<th>{html.escape(name)}</th>" for name in ("tree", *self.names))
        knee, cells = self.knee(), "<td>{:,.10g}</td>".format
        rows = (
            f"<tr><th>{at}{' (knee)' * (at == knee)}</th>{''.join(map(cells, self.values[at]))}</tr>"
            for at in sorted(shown)
        )
        return f'{summary}<table class="tex2jax_ignore mathjax_ignore"><tr>{head}</tr>{"".join(rows)}</table>'

    @property
    def _points(self) -> Points:
        return Points(self.values, self.names, self.maximised)

    def _signs(self) -> Array:
        return np.where(self.maximised, -1, 1)

    def _costs(self) -> Array:
        if not len(self):
            raise InputError(f"The front has no tree. {self.reason}")
        return self.values * self._signs()

    def _column(self, objective: str | int) -> int:
        if isinstance(objective, int) and 0 <= objective < len(self.names):
            return objective
        if objective not in self.names:
            raise unknown("objective", objective, self.names)
        return self.names.index(objective)


def beyond(costs: Array) -> Array:
    """A reference point for these points, where lower is better."""
    extent = np.ptp(costs, axis=0)
    return costs.max(axis=0) + np.where(extent > 0, MARGIN * extent, 1)


def hypervolume(costs: Array, reference: Array) -> float:
    import moocore

    return float(moocore.hypervolume(costs, ref=reference)) if len(costs) else 0.0
