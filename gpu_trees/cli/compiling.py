"""gpu-trees compile."""

from __future__ import annotations

import argparse
import time
from typing import Any

from gpu_trees.backends import open_backend
from gpu_trees.backends.binding import all_kernels
from gpu_trees.backends.cache import cache_folder, is_writable
from gpu_trees.errors import InputError

from .options import add_command
from .terminal import StatusLine, duration


def add_commands(commands: Any) -> None:
    more = "For container images and clusters. The cache is for this model of CPU or GPU; GPU_TREES_CACHE names it."
    parser = add_command(commands, "compile", _compile, "compile every kernel now, so that no run has to", more)
    parser.add_argument("--backend", default="auto", metavar="B", help="auto, cuda or cpu (default: auto)")


def _compile(arguments: argparse.Namespace) -> int:
    if not is_writable(cache_folder()):
        raise InputError(f"{cache_folder()} cannot be written, so nothing would be kept; set GPU_TREES_CACHE.")
    began, backend, kernels = time.perf_counter(), open_backend(arguments.backend), all_kernels()
    with StatusLine(logged_every=5, at_once=True) as line:
        backend.prepare(kernels, line.show_compiling)
    took = duration(time.perf_counter() - began)
    print(f"{len(kernels)} kernels for {backend.name} are ready in {cache_folder()}, after {took}.")
    return 0
