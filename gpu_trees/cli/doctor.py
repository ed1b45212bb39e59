"""gpu-trees doctor."""

from __future__ import annotations

import argparse
import platform
from importlib import metadata
from typing import Any

from gpu_trees.backends import open_backend
from gpu_trees.backends.cache import cache_folder, is_writable
from gpu_trees.backends.choice import CORES_A_GPU, ROWS_A_CORE
from gpu_trees.backends.host import usable_cores
from gpu_trees.errors import BackendError
from gpu_trees.version import __version__

from .options import add_command
from .terminal import print_rows
from .trials import print_trials

PACKAGES = ("numpy", "numba", "numba-cuda", "cupy", "cupy-cuda12x", "cupy-cuda13x")


def add_commands(commands: Any) -> None:
    more = "On a GPU it also checks each problem's trees against the CPU's, and times both, for some minutes."
    parser = add_command(commands, "doctor", _doctor, "say which back ends work here, and why not", more)
    parser.add_argument("--gpu", type=int, metavar="N", help="the one to try, from 0")


def _doctor(arguments: argparse.Namespace) -> int:
    installed = {package.name.lower().replace("_", "-"): package.version for package in metadata.distributions()}
    kept = "" if is_writable(cache_folder()) else " cannot be written, so each run compiles; set GPU_TREES_CACHE"
    rows = [
        ("gpu-trees", f"{__version__}, Python {platform.python_version()}, {platform.platform(terse=True)}"),
        ("packages", ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)),
        ("kernel cache", f"{cache_folder()}{kept}"),
    ]
    backends = {}
    for name in ("cuda", "cpu", "numpy"):
        try:
            chosen = name == "cuda" and arguments.gpu is not None
            backends[name] = open_backend(f"cuda:{arguments.gpu}" if chosen else name)
            rows.append((name, f"available: {backends[name].describe()}"))
        except BackendError as error:
            rows.append((name, str(error)))
    print_rows([*rows, ("auto takes", _choice(backends))])
    if "cuda" not in backends:
        from gpu_trees.backends.probe import count_gpus

        return 1 if count_gpus()[0] else 0  # a GPU is there, and does not work
    return 0 if "cpu" not in backends or print_trials(backends["cuda"], backends["cpu"]) else 1


def _choice(backends: dict[str, Any]) -> str:
    if "cuda" not in backends or usable_cores() >= CORES_A_GPU:
        return "cpu; a sweep uses the GPU too" if "cuda" in backends else "cpu"
    return f"cuda for launches of {ROWS_A_CORE * usable_cores():,} rows or more, and otherwise cpu"
