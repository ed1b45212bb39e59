"""What a Dask worker does for one run. It keeps the last few graphs, and reads no files."""

from __future__ import annotations

import pickle
import threading
import time
import zlib
from typing import Any

from gpu_trees.errors import BackendError, InputError
from gpu_trees.graphs.graph import Graph
from gpu_trees.output.text import to_json
from gpu_trees.solve import solve
from gpu_trees.version import __version__

from .spec import Job

GRAPHS_KEPT = 4

_graphs: dict[str, Graph] = {}
_lock = threading.Lock()


def run_job(job: Job, pickled_graph: bytes | None) -> dict[str, Any] | None:
    """The run's columns in the store, or None if the graph has to be sent."""
    if (graph := _graph(job.digest, pickled_graph)) is None:
        return None
    options = {name: getattr(job, name) for name in ("time_limit", "iterations", "seed", "backend", "threads")}
    try:
        result = solve(graph, job.problem, job.algorithm, **options)
    except Exception as error:  # whatever it is, the other runs go on
        return failure(error)
    copied = "objective", "bound", "optimal", "stop", "seconds", "iterations", "backend", "version"
    return {name: getattr(result, name) for name in copied} | {
        "status": "no-tree" if result.objective is None else "ok",
        "error": result.reason,
        "ended": time.time(),
        "history": to_json([(step.iteration, step.seconds, step.objective) for step in result.history]),
        "tree": zlib.compress(to_json(result.edges).encode(), 1),
    }


def failure(error: BaseException) -> dict[str, Any]:
    text = str(error) if isinstance(error, InputError | BackendError) else f"{type(error).__name__}: {error}"
    return {"status": "failed", "error": text, "version": __version__, "ended": time.time()}


def _graph(digest: str, pickled: bytes | None) -> Graph | None:
    with _lock:
        if digest not in _graphs and pickled is not None:
            _graphs[digest] = pickle.loads(pickled)
            if len(_graphs) > GRAPHS_KEPT:
                del _graphs[next(iter(_graphs))]
        return _graphs.get(digest)
