"""Measures one launch of each local search on a GPU and on the cores of its host. The host's own work is left out.

PYTHONPATH=tests/support python -m ptx.measured GRAPH [mrct min-leaf ...]
"""

from __future__ import annotations

import argparse
import dataclasses
import time
from typing import Any

import numpy as np

import gpu_trees as gt
from gpu_trees.backends import open_backend
from gpu_trees.backends.base import Backend, Launch
from gpu_trees.backends.host import processor
from recording import map_arrays
from tree_kernels.arrays import Batch

from .cost_model import cases

TURNS, ROWS_A_THREAD = 4, 64  # rows for each resident team of a full device; and of the CPU, at least
CPU_SECONDS = 0.25  # that a launch there should last


def rows_a_second(backend: Backend, caught: Launch, rows: int) -> tuple[float, Any]:
    """With the launch's rows repeated up to so many. Also gives the values that they end with."""
    places = np.arange(rows) % caught.rows

    def upload(array: Any) -> Any:
        return backend.upload(array[places] if len(array) == caught.rows else array.copy(), array.dtype.name)

    arguments = map_arrays(upload, caught.arguments)
    kept = caught.kept and backend.workspaces(caught.kernel, rows, caught.n)  # empty, as the search has not begun
    backend.wait()
    began = time.perf_counter()
    backend.launch(dataclasses.replace(caught, arguments=arguments, kept=kept, rows=rows))
    backend.wait()
    rate = rows / (time.perf_counter() - began)
    return rate, backend.download(next(each for each in arguments if isinstance(each, Batch)).value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph", help="for the problems without arguments. The others get one of its size.")
    parser.add_argument("problems", nargs="*", help="by default all")
    arguments = parser.parse_args()
    gpu, cpu, core = open_backend("cuda"), open_backend("cpu"), open_backend("cpu", 1)
    print(f"cuda: {gpu.describe()}. cpu: {processor()}, {cpu.describe()}. gpu-trees {gt.__version__}.\n")
    print("| Problem | Rows a second | A lone row, against a core | The device, in cores | Against all cores |")
    print("| --- " * 5 + "|")
    for name, catch, _ in cases(graph := gt.read(arguments.graph), graph.num_nodes):
        if name == "front" or (arguments.problems and name.split()[0] not in arguments.problems):
            continue
        if (caught := catch()) is None:
            print(f"| {name} | settled without a local search | | | |")
            continue
        gpu.prepare([caught.kernel])
        one, expected = max((rows_a_second(core, caught, caught.rows) for _ in range(3)), key=lambda each: each[0])
        counts = max(ROWS_A_THREAD, int(CPU_SECONDS * one)) * cpu.width, caught.rows, gpu.width + 1, TURNS * gpu.width
        # The third lets the back end learn how long its waves may be.
        found = [rows_a_second(*each) for each in zip((cpu, gpu, gpu, gpu), [caught] * 4, counts, strict=True)]
        if any((values != np.resize(expected, len(values))).any() for _, values in found):
            raise SystemExit(f"The rows of {name} do not end as they do on one core.")
        every, few, _, full = (rate for rate, _ in found)
        cells = (
            f"{full:,.0f}",
            f"{one * caught.rows / few:.0f} times slower",
            f"{full / one:.0f}",
            f"{full / every:.1f}",
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
