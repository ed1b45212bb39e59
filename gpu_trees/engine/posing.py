"""From a user's graph and problem to an instance whose kernels are loaded."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable
from typing import Any

from gpu_trees.backends import Backend
from gpu_trees.backends.binding import Kernel
from gpu_trees.errors import InputError
from gpu_trees.graphs.constraints import constrained
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.roots import with_roots

from .problem import Problem

log = logging.getLogger("gpu_trees")


def pose(graph: Instance, problem: Problem, required: Any = None, forbidden: Any = None) -> tuple[Instance, Problem]:
    """The graph and the problem as everything below gets them: checked, constrained, and free of labels."""
    graph = with_roots(graph, problem.roots_in(graph) or graph.roots)
    graph.require_connected()
    graph = constrained(graph, required, forbidden)
    return graph, problem.posed_on(graph)


def load_kernels(backend: Backend, graph: Instance, problem: Problem, further: Iterable[Kernel] = ()) -> float:
    """Loads or compiles every kernel that a run may need, and returns the seconds that this took."""
    if backend.name == "cuda" and (obstacle := problem.needs_a_cpu):
        raise InputError(obstacle)
    began = time.perf_counter()

    def announce(done: int, total: int) -> None:
        if not done:
            log.warning(
                "Compiling %s of %s for %s. This happens once.", counted(total, "kernel"), problem.name, backend.name
            )
        log.info("Compiling kernel %d of %d", done + 1, total)

    with problem.explaining_failures():
        backend.prepare((*problem.search_type().kernels_for(problem, graph), *further), announce)
    log.debug("The kernels are ready")
    return time.perf_counter() - began
