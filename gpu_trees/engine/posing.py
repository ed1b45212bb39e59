"""From a user's graph and problem to an instance whose kernels are loaded."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from gpu_trees.backends import Backend
from gpu_trees.backends.binding import Kernel
from gpu_trees.errors import InputError
from gpu_trees.graphs.constraints import constrained
from gpu_trees.graphs.crossings import grid_places
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.reach import require_joinable, with_reach
from gpu_trees.graphs.roots import with_roots

from .device import host_beside
from .problem import Problem

log = logging.getLogger("gpu_trees")


def shaped(graph: Instance, problem: Problem) -> Instance:
    """With the problem's roots and terminals, and its rule on crossings."""
    graph = with_reach(with_roots(graph, problem.roots_in(graph) or graph.roots), problem.reach_in(graph))
    if graph.planar == problem.forbids_crossings:
        return graph
    if problem.forbids_crossings:
        grid_places(graph)  # which says what it lacks
    return replace(graph, planar=problem.forbids_crossings)


def pose(graph: Instance, problem: Problem, required: Any = None, forbidden: Any = None) -> tuple[Instance, Problem]:
    """The graph and the problem as everything below gets them: checked, constrained, and free of labels."""
    return pose_shaped(shaped(graph, problem), problem, required, forbidden)


def pose_shaped(graph: Instance, problem: Problem, required: Any, forbidden: Any) -> tuple[Instance, Problem]:
    graph.require_connected()
    require_joinable(graph := constrained(graph, required, forbidden))
    return graph, problem.posed_on(graph)


def load_kernels(
    backend: Backend,
    graph: Instance,
    problem: Problem,
    further: Iterable[Kernel] = (),
    form: Callable[[Kernel], Kernel] = lambda kernel: kernel,
) -> None:
    """Loads or compiles every kernel that a run may need, in that form."""
    if backend.name == "cuda" and (obstacle := problem.needs_a_cpu):
        raise InputError(obstacle)

    def announce(done: int, total: int) -> None:
        if not done:
            log.warning(
                "Compiling %s of %s for %s. This happens once.", counted(total, "kernel"), problem.name, backend.name
            )
        log.info("Compiling kernel %d of %d", done + 1, total)

    with problem.explaining_failures():
        search = problem.search_type()
        wanted = {backend: [*map(form, (*search.kernels_for(problem, graph), *further))]}
        if search.host_kernels:
            wanted.setdefault(host_beside(backend), []).extend(search.host_kernels)
        for place, kernels in wanted.items():
            place.prepare(dict.fromkeys(kernels), announce)
    log.debug("The kernels are ready")
