"""Could one process keep a GPU busy with the runs of a sweep? One core poses as a device of 2,048 rows.

All that the host does counts, preparing the instance and its bound too.
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import Any

import gpu_trees as gt
from gpu_trees.backends.cpu import CpuBackend
from rerun import print_table

ITERATIONS, SEEDS, LAUNCH_SECONDS = 20, 128, 40e-6
GRIDS = [
    *(("steind1", "mrct", method) for method in ("ga", "abc", "pss", "scatter")),
    *(("steinb16", problem, "ga") for problem in ("mrct", "max-leaf")),
]


class Wide(CpuBackend):
    width = 2048
    seconds = row_seconds = launches = 0.0

    def launch(self, launch: Any) -> None:
        began = time.process_time()
        super().launch(launch)
        spent = time.process_time() - began
        self.seconds += spent
        self.row_seconds += spent * launch.rows
        self.launches += 1


def measured(graph: gt.Graph, problem: str, method: str, seeds: int) -> tuple[Wide, float]:
    """The device, and the host's seconds."""
    device, began = Wide(1), time.process_time()
    gt.solve_many(graph, problem, method, seeds=seeds, iterations=ITERATIONS, backend=device)
    return device, time.process_time() - began - device.seconds + device.launches * LAUNCH_SECONDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    data, rows = parser.parse_args().data, []
    for name, problem, method in GRIDS:
        graph = gt.read(path := data / "beasley" / f"{name}.txt")
        measured(gt.read(path), problem, method, 2)  # which loads the kernels
        whole, host = measured(graph, problem, method, SEEDS)
        ratio, width = whole.seconds / host, whole.row_seconds / whole.seconds
        rows.append([f"{graph.num_nodes:,}", problem, f"`{method}`", f"{ratio:,.0f}", f"{width:,.0f}"])
    print_table("Feeding", ["Nodes", "Problem", "Method", "Kernel time over host time", "Rows a launch"], rows)


if __name__ == "__main__":
    main()
