"""Measures what no test times: evaluation, start-up, reading, and the overhead of sweeps. Needs no data."""

from __future__ import annotations

import argparse
import functools
import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import psutil

import gpu_trees as gt
from gpu_trees.sweep.running.runner import Tally, carry_out
from gpu_trees.sweep.spec.parsing import Spec


def evaluation(folder: Path) -> None:
    """4,096 trees. The settings take turns, so that a noisy machine slows them alike."""
    calls = {}
    for n in (1000, 10_000):
        graph = gt.generate("beasley", nodes=n)
        trees = [gt.solve(graph, "min-leaf", "h3", seed=seed).parents for seed in range(64)]
        parents = np.tile(np.array(trees), (64, 1))
        for threads in (1, 2):
            calls[n, threads] = functools.partial(gt.evaluate, graph, "mrct", parents, threads=threads)
    seconds = np.min([[timeit.timeit(call, number=1) for call in calls.values()] for _ in range(6)], axis=0)
    for (n, threads), best in zip(calls, seconds, strict=True):
        print(f"evaluate, {n:,} nodes, {threads} threads: {best / 4096 / n * 1e9:.1f} ns a vertex")


def start_up(folder: Path) -> None:
    command = [sys.executable, "-m", "gpu_trees", "demo", "--iterations", "1", "--json"]
    for occasion in ("first", "second", "third"):
        began = time.perf_counter()
        done = subprocess.run(
            command, env=os.environ | {"GPU_TREES_CACHE": str(folder)}, capture_output=True, check=True
        )
        overhead = time.perf_counter() - began - json.loads(done.stdout)["seconds"]
        print(f"{occasion} command: {overhead:.2f} s beyond the search")


def reading(folder: Path) -> None:
    layouts = {
        "edgelist": ("", "%d %d %d"),
        "csv": ("source,target,weight", "%d,%d,%d.5"),
        "csv with names": ("source,target,weight", "n%d,n%d,%d.5"),
        "steinlib": ("SECTION Graph\nNodes {nodes}\nEdges {edges}", "E %d %d %d"),
    }
    for edges in (250_000, 1_000_000):
        rows = np.random.default_rng(1).integers(1, edges // 5, (edges, 3))
        for name, (header, line) in layouts.items():
            header, footer = header.format(nodes=edges // 5, edges=edges), ("END\nEOF" if name == "steinlib" else "")
            np.savetxt(folder / name, rows, line, header=header, footer=footer, comments="")
            seconds = min(timeit.repeat(functools.partial(gt.read, folder / name), number=1, repeat=3))
            print(f"read {edges:,} edges as {name}: {seconds:.2f} s")


def sweeping(folder: Path) -> None:
    spec = {"instances": {"generator": "beasley", "seeds": 4}, "problem": "mrct", "seeds": 500, "time_limit": 0.05}
    began = time.perf_counter()
    ends: list[float] = []
    carry_out(
        Spec.load(spec),
        folder / "busy.db",
        2,
        watcher=lambda tally: ends.extend([time.perf_counter()] * (tally.ended - len(ends))),
    )
    whole, runs = time.perf_counter() - began, gt.read_results(folder / "busy.db")
    each, first = runs.seconds.mean() / 2, len(ends) // 10
    steady = each * (len(ends) - first) / (ends[-1] - ends[first])
    print(
        f"{len(runs):,} runs of 50 ms: two workers {steady:.0%} busy, or {each * len(runs) / whole:.0%} with start-up"
    )


def driver_memory(folder: Path) -> None:
    """Takes some minutes. The driver's process also holds Dask's scheduler."""
    tiny = {"generator": "beasley", "nodes": 3, "edges": 2, "seeds": 10}
    marks = [10_000, 50_000, 100_000]

    def watch(tally: Tally) -> None:
        if marks and tally.ended >= marks[0]:
            megabytes = psutil.Process().memory_info().rss / 1e6
            print(f"{marks.pop(0):,} runs in {tally.seconds:.0f} s: the driver holds {megabytes:.0f} MB", flush=True)

    carry_out(Spec.load({"instances": tiny, "problem": "mrct", "seeds": 10_000}), folder / "many.db", 2, watcher=watch)


def main() -> None:
    parts = {part.__name__: part for part in (evaluation, start_up, reading, sweeping, driver_memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    with tempfile.TemporaryDirectory() as folder:
        parts[parser.parse_args().part](Path(folder))


if __name__ == "__main__":
    main()
