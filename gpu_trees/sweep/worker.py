"""What a Dask worker does for a few runs. It keeps the last few graphs, and reads no files."""

from __future__ import annotations

import pickle
import threading
import time
import zlib
from dataclasses import replace
from typing import Any

from gpu_trees.errors import BackendError, InputError
from gpu_trees.graphs.graph import Graph
from gpu_trees.output.text import to_json
from gpu_trees.solve import solve
from gpu_trees.version import __version__

from .job import Job

GRAPHS_KEPT = 4
BATCH_SECONDS = 1.0  # short runs travel together, and a batch begins none after this long

Outcome = dict[str, Any]  # a run's columns in the store

_graphs: dict[str, Graph] = {}
_lock = threading.Lock()


def run_batch(jobs: list[Job], pickled_graph: bytes | None) -> list[Outcome]:
    """For the first few jobs, which share a graph. For none if the graph has to be sent."""
    graph, outcomes, began = _graph(jobs[0].digest, pickled_graph), [], time.monotonic()
    for job in jobs:
        if graph is None or time.monotonic() > began + BATCH_SECONDS:
            break
        outcomes.append(_run(job, graph))
    return outcomes


def _run(job: Job, graph: Graph) -> Outcome:
    options: dict[str, Any] = job.options._asdict() | job.case.constraints | {"seed": job.seed, "threads": job.threads}
    try:
        result = solve(graph, job.case.problem, job.algorithm, target=job.target, **options)
    except Exception as error:  # whatever it is, the other runs go on
        return failure(error)
    copied = "objective", "bound", "optimal", "stop", "seconds", "iterations", "evaluations", "width", "backend"
    return {name: getattr(result, name) for name in (*copied, "version")} | {
        "status": "no-tree" if result.objective is None else "ok",
        "error": result.reason,
        "ended": time.time(),
        "history": to_json([(step.iteration, step.seconds, step.objective) for step in result.history]),
        "tree": zlib.compress(to_json(result.edges).encode(), 1),
    }


def failure(error: BaseException) -> Outcome:
    text = str(error) if isinstance(error, InputError | BackendError) else f"{type(error).__name__}: {error}"
    return {"status": "failed", "error": text, "version": __version__, "ended": time.time()}


def _graph(digest: str, pickled: bytes | None) -> Graph | None:
    with _lock:
        if digest not in _graphs and pickled is not None:
            _graphs[digest] = replace(pickle.loads(pickled), notes=())  # the driver has shown them
            if len(_graphs) > GRAPHS_KEPT:
                del _graphs[next(iter(_graphs))]
        return _graphs.get(digest)
