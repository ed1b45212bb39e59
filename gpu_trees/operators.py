"""The operators that algorithms call, ours and users' alike."""

from __future__ import annotations

import copyreg
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tree_kernels.adjacency import Net
from tree_kernels.sampling import sample_trees
from tree_kernels.uniform import grow_uniform
from tree_kernels.variation import mutate_trees

from .backends import Backend, open_backend
from .backends.base import DeviceArray
from .backends.binding import Kernel, is_ours
from .engine.arguments import check_arguments
from .engine.couples import Matchmaker
from .engine.device import Buffer, Device
from .engine.populations import read_population
from .engine.posing import load_kernels, pose
from .engine.problem import Problem, as_problem
from .engine.rows import ByRun, Rows
from .engine.runs import SEED, Runs
from .engine.search import Search
from .engine.survivors import Selector
from .engine.trees import Trees
from .errors import InputError
from .formats.objects import as_instance, warn_of_notes
from .graphs.distances import Array
from .graphs.edges import Edges
from .graphs.parents import relabelled
from .graphs.reach import as_solved


class Operators:
    """What makes and changes the trees of one problem on one graph. An `Algorithm`'s `generations` is handed these.

    They take their arguments as `solve` does. "auto" takes the CPU, as it cannot know how large the batches will be.
    The same seed and the same calls give the same trees on every back end.
    """

    def __init__(
        self,
        graph: Any,
        problem: str | Problem | None = None,
        *,
        seed: int = 1,
        backend: str | Backend = "auto",
        threads: int | None = None,
        required: Any = None,
        forbidden: Any = None,
        check: bool = False,
    ) -> None:
        if isinstance(graph, Search):  # of runs that are under way
            self.search = graph
        else:
            self.search = _open_search(graph, problem, seed, open_backend(backend, threads, 0), required, forbidden)
            self.search.device.checking = check
        self.prepared, self.runs, self.device = self.search.prepared, self.search.runs, self.search.device
        self.problem, self.graph, self.n = self.search.problem, self.search.graph, self.search.n
        self.judge = self.search.judge
        self.matchmaker, self.selector = Matchmaker(self.judge), Selector(self.judge)
        self._exchanges = Buffer(self.device)

    def random(self, count: ByRun) -> Trees:
        """Uniform spanning trees, among those that hold the required edges. Other limits are not looked at."""
        search, trees = self.search, self.judge.blank(self.runs.rows(count))
        search.launch(grow_uniform, len(trees), self.net, trees.batch, self.prepared.ways, search.keys(trees.rows))
        return self.judge.evaluate(trees)

    def construct(self, count: ByRun | Rows) -> Trees:
        """Greedy trees, each perturbed by chance. The first call includes the run's `initial` trees."""
        return self.search.construct(self.runs.rows(count))

    @property
    def edges(self) -> Edges:
        """The candidate edges, as arrays `tails`, `heads` and `weights`. Of a large complete graph they are a part."""
        return self.prepared.edges

    def sample(self, count: ByRun, scores: ArrayLike, as_shares: bool = True) -> Trees:
        """Random trees with the required edges. Each of the other `edges` is likelier the higher its score.

        The scores are taken as the shares of trees that should hold each edge, in any unit, so `edge_counts` can be fed
        back. Without `as_shares`, edges are drawn one by one in plain proportion, and kept unless they close a cycle.
        A score of 0 is taken only where nothing else joins. A batch of runs may have a row of scores for each.
        """
        search, trees = self.search, self.judge.blank(self.runs.rows(count))
        odds = self.prepared.edge_index.odds(self.device, scores, trees.rows, as_shares)
        search.launch(sample_trees, len(trees), self.prepared.net, trees.batch, odds, search.keys(trees.rows))
        return self.judge.evaluate(trees)

    def cross(self, trees: Trees, mothers: ArrayLike, fathers: ArrayLike, into: Trees | None = None) -> Trees:
        """A child for each pair of rows. It has every edge that they share, and none that neither has."""
        search, trees = self.search, self.judge.own(trees)
        mothers, fathers = trees.row_numbers(mothers).ravel(), trees.row_numbers(fathers).ravel()
        if len(mothers) != len(fathers) or (into is not None and (into is trees or len(into) != len(mothers))):
            raise InputError(f"{len(mothers):,} mothers need as many fathers, and other rows for as many children.")
        own = into if into is not None and into.device is self.device else None
        brood = trees.rows[mothers]
        children = search.breed(trees, self.matchmaker.given(trees, brood, mothers, fathers), brood, own)
        return children if into is None else _written_back(into, children)

    def mutate(self, trees: Trees, exchanges: ByRun = 1) -> Trees:
        """In place: adds up to so many random edges, and drops a random edge from the cycle that each closes."""
        search, own = self.search, self.judge.own(trees)
        counts = self._exchanges.holding(own.rows.each(self.runs.counts("exchanges", exchanges)))
        search.launch(mutate_trees, len(own), self.net, own.batch, search.optional, counts, search.keys(own.rows))
        return _written_back(trees, own)

    def improve(self, trees: Trees, effort: ByRun = 1) -> Trees:
        """In place: local search. Its time grows in proportion to the effort; with none, it only evaluates."""
        return _written_back(trees, self.search.improve(self.judge.own(trees), self.runs.counts("effort", effort)))

    def evaluate(self, trees: Trees) -> Trees:
        """Shows the trees to the run, which counts them and keeps the best."""
        return self.judge.evaluate(self.judge.own(trees))

    def costs(self, trees: Trees) -> Array:
        """Whole numbers to select by. Lower is better, and trees that break a limit come last or pay a penalty."""
        return self.judge.costs(self.judge.own(trees))

    def upload(self, parents: Any) -> Trees:
        """Checks and copies rows of parents in NumPy or CuPy, or other `Trees`, and puts in the required edges."""
        return self.judge.upload(parents)

    def load(self, path: str | PathLike[str]) -> Trees:
        """The trees that `Trees.save` wrote. The graph needs the same labels, in any order."""
        parents, labels = read_population(path, self.graph)
        return self.upload(relabelled(parents, labels, self.graph))

    @property
    def rng(self) -> np.random.Generator:
        """The run's random numbers."""
        return self.runs.streams.generator

    def key(self) -> int:
        """A random number from which a kernel draws its own."""
        return int(self.rng.integers(1 << 61))

    @property
    def net(self) -> Net:
        """The graph as kernels read it."""
        return self.search.net

    def launch(self, kernel: Kernel, rows: int, *arguments: Any, kept: Any = None) -> None:
        """Runs a kernel on so many rows. A time limit or Ctrl-C can cut it short, and then it does not return."""
        if not is_ours(kernel):
            check_arguments(kernel, rows, arguments, self.device.backend)
        self.search.launch(kernel, rows, *arguments, kept=kept)

    def to_device(self, array: ArrayLike) -> DeviceArray:
        """A copy for your kernels. Its type must be int32, int64 or float64."""
        array = np.array(array)
        if array.dtype.name not in ("int32", "int64", "float64"):
            raise InputError(f"Kernels take arrays of int32, int64 or float64, not of {array.dtype.name}.")
        return self.device.backend.upload(array, array.dtype.name)

    def to_host(self, array: DeviceArray) -> Array:
        """A copy in NumPy of an array on the device."""
        return self.device.download(array)


def _open_search(graph: Any, problem: Any, seed: int, backend: Backend, required: Any, forbidden: Any) -> Search:
    given, problem = as_instance(graph), as_problem(problem)
    warn_of_notes(given, problem.weighted)
    if given.num_nodes < 2:
        raise InputError("Operators need a graph of two nodes or more.")
    instance, posed = pose(problem.weighing(given), problem, required, forbidden)
    load_kernels(backend, instance, posed)
    prepared = posed.search_type().prepared_type(posed, instance, Device(backend, instance.num_nodes))
    return prepared.search_for(Runs.endless(posed.maximise, SEED.check("seed", seed))).begin()


def _written_back(given: Trees, changed: Trees) -> Trees:
    """Trees of other operators are changed as a copy, which then takes their place."""
    if given is not changed:
        given.put(slice(None), changed, slice(None))
    return changed


def reopen_trees(graph: Any, problem: Problem, backend: str, parents: Array) -> Trees:
    """On the back end that they were pickled from, if it is here. Stored pickles name this function."""
    from .backends.probe import count_gpus

    backend = "cpu" if backend == "cuda" and not count_gpus()[0] else backend
    return Operators(as_solved(graph), problem, backend=backend).upload(parents)


def _pickled(trees: Trees) -> tuple[Any, ...]:
    judge = trees.judge
    return reopen_trees, (judge.graph, judge.problem, trees.device.backend.name, trees.parents())


copyreg.pickle(Trees, _pickled)
