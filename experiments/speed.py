"""Measures what no test times: evaluation, sampling, start-up, reading, and the overhead of sweeps. Needs no data."""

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
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gpu_trees as gt
from gpu_trees.sweep.running.runner import carry_out
from gpu_trees.sweep.spec.parsing import Spec
from large import town
from rerun import print_table


def evaluation(folder: Path) -> Iterator[tuple[str, str]]:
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
        what = f"`gt.evaluate` of 4,096 routing costs, {n:,} nodes, `threads={threads}`"
        yield what, f"{best / 4096 / n * 1e9:.0f} ns a vertex"


def start_up(folder: Path) -> Iterator[tuple[str, str]]:
    command = [sys.executable, "-m", "gpu_trees", "demo", "--iterations", "1", "--json"]
    for occasion in ("with an empty kernel cache", "again"):
        began = time.perf_counter()
        done = subprocess.run(
            command, env=os.environ | {"GPU_TREES_CACHE": str(folder)}, capture_output=True, check=True
        )
        overhead = time.perf_counter() - began - json.loads(done.stdout)["seconds"]
        yield f"The command, {occasion}", f"{overhead:.1f} s beyond its search"


def reading(folder: Path) -> Iterator[tuple[str, str]]:
    layouts = {
        "an edge list": ("", "%d %d %d"),
        "CSV": ("source,target,weight", "%d,%d,%d.5"),
        "CSV with names": ("source,target,weight", "n%d,n%d,%d.5"),
        "SteinLib": ("SECTION Graph\nNodes {nodes}\nEdges {edges}", "E %d %d %d"),
    }
    edges, path = 1_000_000, folder / "links"
    rows = np.random.default_rng(1).integers(1, edges // 5, (edges, 3))
    for name, (header, line) in layouts.items():
        header, footer = header.format(nodes=edges // 5, edges=edges), ("END\nEOF" if name == "SteinLib" else "")
        np.savetxt(path, rows, line, header=header, footer=footer, comments="")
        seconds = min(timeit.repeat(functools.partial(gt.read, path), number=1, repeat=3))
        yield f"Reading a million edges as {name}", f"{seconds:.2f} s"


def reading_a_map(folder: Path) -> Iterator[tuple[str, str]]:
    streets, rng = town(50_000).to_networkx(), np.random.default_rng(1)
    places = dict(streets.nodes(data="pos"))
    shapes = [{"type": "LineString", "coordinates": [places[u], places[v]]} for u, v in streets.edges]
    houses = rng.random((20_000, 2)) * np.max(list(places.values()))
    shapes += [{"type": "Point", "coordinates": place} for place in houses.tolist()]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    layer = {"type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": "EPSG:25832"}}}
    (path := folder / "town.geojson").write_text(json.dumps(layer | {"features": features}, default=list))
    seconds = timeit.timeit(functools.partial(gt.read, path), number=1)
    yield "Reading 50,000 streets as GeoJSON, and linking 20,000 houses to them", f"{seconds:.1f} s"


def sampling(folder: Path) -> Iterator[tuple[str, str]]:
    ops = gt.Operators(gt.Graph.from_points(np.random.default_rng(1).random((1000, 2))), "mrct")
    calls = functools.partial(ops.sample, 32, np.ones_like(ops.edges.tails)), functools.partial(ops.construct, 32)
    sample, construct = np.min([[timeit.timeit(call, number=1) for call in calls] for _ in range(8)], axis=0)
    yield "`ops.sample` of 32 trees on 1,000 points", f"{sample / construct:.2f} times the time of `ops.construct`"


def sweeping(folder: Path) -> Iterator[tuple[str, str]]:
    spec = {"instances": {"generator": "beasley", "seeds": 4}, "problem": "mrct", "seeds": 250, "time_limit": 0.05}
    began = time.perf_counter()
    ends: list[float] = []
    carry_out(
        Spec.load(spec),
        folder / "busy.db",
        2,
        watcher=lambda tally: ends.extend([time.perf_counter()] * (tally.ended - len(ends))),
    )
    whole, runs = time.perf_counter() - began, gt.read_results(folder / "busy.db")
    each, start = runs.seconds.mean() / 2, ends[len(ends) // 10]
    steady = each * sum(end > start for end in ends) / (ends[-1] - start)  # runs are reported in groups
    with_start = each * len(runs) / whole
    yield f"A sweep of {len(runs):,} runs of 50 ms", f"two workers {steady:.0%} busy, or {with_start:.0%} with start-up"


def main() -> None:
    parts = {part.__name__: part for part in (evaluation, sampling, start_up, reading, reading_a_map, sweeping)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for name in parser.parse_args().only or parts for row in parts[name](Path(folder))]
    print_table("Speed", ["Work", "Result"], rows)


if __name__ == "__main__":
    main()
