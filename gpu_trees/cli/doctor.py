"""gpu-trees doctor."""

from __future__ import annotations

import argparse
import platform
from collections.abc import Iterator
from importlib import metadata
from typing import Any

from gpu_trees.backends import Backend, open_backend
from gpu_trees.backends.cache import cache_folder, is_writable
from gpu_trees.errors import BackendError
from gpu_trees.graphs.generators import generate
from gpu_trees.problems import DCMST, PROBLEMS
from gpu_trees.solve import solve
from gpu_trees.version import __version__

from .options import add_command
from .terminal import print_rows

PACKAGES = ("numpy", "numba", "numba-cuda", "cupy", "cupy-cuda12x", "cupy-cuda13x")


def add_commands(commands: Any) -> None:
    more = "On a GPU it also solves each problem there and on the CPU, and compares the trees and the times."
    add_command(commands, "doctor", _doctor, "say which back ends work here, and why not", more)


def _doctor(_: argparse.Namespace) -> int:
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
            backends[name] = open_backend(name)
            rows.append((name, f"available: {backends[name].describe()}"))
        except BackendError as error:
            rows.append((name, str(error)))
    print_rows([*rows, ("auto takes", next(iter(backends)))])
    agreed = True
    if {"cuda", "cpu"} <= backends.keys():
        for name, same, text in compare(backends["cuda"], backends["cpu"]):
            print_rows([(name, text)])
            agreed &= same
    return 0 if agreed else 1


def compare(gpu: Backend, cpu: Backend, nodes: int = 1000, population: int = 256) -> Iterator[tuple[str, bool, str]]:
    from gpu_trees.algorithms.ga import GA

    graph = generate("beasley", nodes=nodes, edges=3 * nodes)
    for name in PROBLEMS:
        problem = DCMST(3) if name == DCMST.name else name
        there, here = (solve(graph, problem, GA(population), iterations=3, backend=backend) for backend in (gpu, cpu))
        same = there.edges == here.edges and there.history == here.history
        verdict = "same tree" if same else f"DIFFERENT TREES ({there.objective} and {here.objective})"
        yield name, same, f"{verdict}; cuda {there.seconds:.2f} s, cpu {here.seconds:.2f} s"
