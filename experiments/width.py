"""Models how much sooner a wide machine reaches hard targets than two cores do. It measures no GPU.

The search runs on one thread. Host work counts in full, and each launch as if `width` equal workers shared its rows.
"""

from __future__ import annotations

import argparse
import math
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gpu_trees as gt
from benchmark import cases_of_suites, problem_of
from fronts import posed
from gpu_trees.backends.cpu import CpuBackend
from rerun import print_table
from tree_kernels.cooling import Plans
from tree_kernels.fronts.neighbours import sift_neighbours

NARROW, FRONT_WIDTH, FRONT_ROUNDS = 2, 2000, 60
FRONTS = ("two_100_16807.csv", "three_15_anticorr2.csv", "steinc6.csv")
HARD_CASES = (
    ("mrct-plane", "estein/e250_6.csv"),
    ("large-points", "tsplib/pr1002.tsp"),
    ("trunks", "planar/delaunay10000.txt"),
    ("large-paths", "tsplib/fnl4461.tsp"),
    ("min-leaf", "hb/bcspwr10.mtx"),
    ("max-leaf", "mcds/n3000_400_r220.txt"),
    ("min-branch", "carrabs/Spd_RF2_1000_1239_6179.txt"),
)


class ModelledMachine(CpuBackend):
    def __init__(self, width: int) -> None:
        super().__init__(1)
        self.modelled_width, self.seconds_saved = width, 0.0
        self.launches: list[tuple[bool, float, float]] = []  # whether it searches, its work, and the room for work

    def launch(self, launch: Any) -> None:
        began = time.thread_time()
        super().launch(launch)
        turns = math.ceil(launch.rows / self.modelled_width)
        spent = time.thread_time() - began
        self.seconds_saved += spent * (1 - turns / launch.rows)
        searches = launch.kernel is sift_neighbours or any(isinstance(each, Plans) for each in launch.arguments)
        self.launches.append((searches, spent, spent / launch.rows * turns * self.modelled_width))


def modelled_seconds(graph: gt.Graph, case: dict[str, str], width: int, seed: int, patience: float) -> float:
    """A narrow run that misses its target counts the time that it had, and a wide one counts as never."""
    machine, began = ModelledMachine(width), time.thread_time()
    aim = "best" if case["suite"] == "trunks" else "target"  # whose own target two cores reach within a second
    limits: dict[str, Any] = {"time_limit": patience, "target": float(case[aim])}
    result = gt.solve(graph, problem_of(case), backend=machine, width=width, seed=seed, **limits)
    missed = result.stop == "time-limit" and width > NARROW
    return math.inf if missed else time.thread_time() - began - machine.seconds_saved


def front_row(file: Path, width: int) -> list[Any]:
    graph, objectives = posed(pd.read_csv(file))
    gt.solve_front(graph, objectives, iterations=1, backend="cpu")  # loads its kernels
    machine, began = ModelledMachine(width), time.thread_time()
    gt.solve_front(graph, objectives, iterations=FRONT_ROUNDS, backend=machine, width=width)
    seconds, launches = time.thread_time() - began, np.array(machine.launches)
    busy = (part[:, 1].sum() / part[:, 2].sum() for part in (launches[launches[:, 0] > 0], launches))
    return [file.stem, *(f"{share:.0%}" for share in busy), f"{seconds / (seconds - machine.seconds_saved):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("--width", type=int, default=64)
    parser.add_argument("--match", default="", help="only files whose name contains this")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--patience", type=float, default=10, help="real seconds for a narrow run")
    arguments, rows = parser.parse_args(), []
    seeds, patience = range(1, arguments.seeds + 1), arguments.patience
    for case in cases_of_suites():
        if (case["suite"], case["file"]) in HARD_CASES and arguments.match in case["file"]:
            graph = gt.read(arguments.data / case["file"], case["format"] or None)
            gt.solve(graph, problem_of(case), iterations=1, time_limit=1, backend="cpu")  # loads its kernels
            narrow = statistics.median(modelled_seconds(graph, case, NARROW, seed, patience) for seed in seeds)
            longer = max(patience, 10 * narrow)  # one thread does the work of all
            wide = statistics.median(modelled_seconds(graph, case, arguments.width, seed, longer) for seed in seeds)
            name, gain = f"{case['problem']}, {Path(case['file']).stem}", f"{narrow / wide:.1f}"
            rows.append([name, f"{narrow:.2f}", *(("missed", "") if wide == math.inf else (f"{wide:.2f}", gain))])
    times = (f"Seconds with {width} workers (modelled)" for width in (NARROW, arguments.width))
    print_table("Time to the target", ["Case", *times, "Gain (modelled)"], rows)
    rows = [front_row(arguments.data / "fronts" / file, FRONT_WIDTH) for file in FRONTS if arguments.match in file]
    measures = "Busy in local search", "Busy in all launches", "Gain over one worker"
    header = ["Front", *(f"{name} (modelled)" for name in measures)]
    print_table("Fronts", header, rows)


if __name__ == "__main__":
    main()
