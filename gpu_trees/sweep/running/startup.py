"""What the driver asks of a worker before it sends any run."""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import os
import socket
from typing import NamedTuple

from gpu_trees.backends import open_backend
from gpu_trees.version import __version__

NEEDED = ("scipy.sparse.csgraph", "scipy.spatial", "gpu_trees.sweep.running.worker")
TRIM_THRESHOLD, MMAP_THRESHOLD = -1, -3  # of glibc's mallopt


class Installation(NamedTuple):
    version: str
    gpus: dict[str, str]  # by a name for the whole cluster: what CUDA_VISIBLE_DEVICES calls it here


def check_installation(look_for_gpus: bool, compiles: bool) -> Installation:
    """Raises if the worker lacks what every run needs."""
    for module in NEEDED:
        importlib.import_module(module)
    if compiles:
        open_backend("cpu")
    _keep_freed_memory()
    from gpu_trees.backends.probe import visible_gpus

    gpus = visible_gpus() if look_for_gpus else {}
    return Installation(__version__, {f"{socket.gethostname()}/{uuid}": name for uuid, name in gpus.items()})


def take_gpu(name: str) -> tuple[str, int]:
    """Its description and its width."""
    os.environ["CUDA_VISIBLE_DEVICES"] = name
    backend = open_backend("cuda")
    return backend.describe(), backend.width


def _keep_freed_memory() -> None:
    """Dask has malloc hand every freed array back to the system, which doubles the time of some runs."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ:
        with contextlib.suppress(OSError, AttributeError, TypeError):  # not glibc
            library = ctypes.CDLL(None)
            library.mallopt(MMAP_THRESHOLD, 32 << 20)
            library.mallopt(TRIM_THRESHOLD, 128 << 20)
