"""The operators, opened for a loop of the user's own."""

from __future__ import annotations

from typing import Any

from .backends import Backend, open_backend
from .engine.device import Device
from .engine.operators import TreeOperators
from .engine.problem import Problem
from .engine.run import EndlessRun
from .engine.trees import Trees
from .errors import InputError
from .formats.objects import as_instance, warn_of_notes
from .graphs.distances import Array
from .parameters import Range
from .problems import as_problem
from .task import pose, prepare


class Operators(TreeOperators):
    """What makes and changes the trees of one problem on one graph. An `Algorithm`'s `generations` is handed the same.

    The same seed and the same calls give the same trees on every back end.

    `Operators(graph, problem, *, seed=1, backend="auto", threads=None, required=None, forbidden=None, check=False)`
    takes its arguments as `solve` does. "auto" takes the CPU, as it cannot know how large the batches will be.
    """

    def __new__(
        cls,
        graph: Any,
        problem: str | Problem,
        *,
        seed: int = 1,
        backend: str | Backend = "auto",
        threads: int | None = None,
        required: Any = None,
        forbidden: Any = None,
        check: bool = False,
    ) -> Any:
        given, problem = as_instance(graph), as_problem(problem)
        warn_of_notes(given, problem.weighted)
        if given.num_nodes < 2:
            raise InputError("Operators need a graph of two nodes or more.")
        instance, posed = pose(given, problem, (), required, forbidden)
        device = Device(open_backend(backend, threads, rows=0), instance.num_nodes)
        device.checking = check
        prepare(device.backend, instance, posed)
        run, seed = EndlessRun(posed.maximise), Range(int, 0).check("seed", seed)
        search = posed.search_type()(posed, instance, device, run, seed, None)
        search.begin()
        return search

    @classmethod
    def __subclasshook__(cls, other: type) -> bool:
        """Each problem has its own kind."""
        return TreeOperators in other.__mro__


def reopen_trees(graph: Any, problem: Problem, backend: str, parents: Array) -> Trees:
    """On the back end that they were pickled from, if it is here."""
    from .backends.probe import count_gpus

    backend = "cpu" if backend == "cuda" and not count_gpus()[0] else backend
    return Operators(graph, problem, backend=backend).upload(parents)  # type: ignore[abstract]


TreeOperators.reopen = staticmethod(reopen_trees)
