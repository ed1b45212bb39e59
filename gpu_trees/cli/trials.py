"""The doctor's trials of a GPU: the same trees as on the CPU, and a race to the same targets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.algorithms.ga import GA
from gpu_trees.backends import Backend
from gpu_trees.engine.problem import Problem
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.graph import Graph
from gpu_trees.problems import DCMST, MRCT, OCST, MaxLeaf, MinBranch, MinLeaf
from gpu_trees.problems.custom import objective
from gpu_trees.solve import solve, solve_many

HEADINGS = ("problem", "nodes", "trees", "target", "cpu s", "cuda s", "cuda gain")
WIDTHS = (12, 6, 10, 14, 7, 7, 9)
CHECKED_WIDTH = 16
SWEPT = 5  # generations of each run in the sweep
PATIENCE = 2  # times the CPU's seconds, after which the GPU gives up


@objective
def own(tree: Any) -> float:
    total = 0.0
    for v in range(len(tree.parent)):
        total += tree.weight[v] * tree.size[v] * tree.degree[v]
    return total


def cases(nodes: int) -> Iterator[tuple[str, Graph, Problem]]:
    rng = np.random.default_rng(1)
    sparse, points = generate("beasley", nodes=nodes, edges=3 * nodes // 2), Graph.from_points(rng.random((nodes, 2)))
    pairs: Any = rng.choice(np.array(sparse.labels), (4 * nodes, 2)).tolist()
    yield "mrct", sparse, MRCT()
    yield "ocst", sparse, OCST({(u, v): 1 + (u + v) % 9 for u, v in pairs})
    yield "dcmst 3", points, DCMST(3)
    yield "dcmst 2", points, DCMST(2)
    yield from ((problem.name, sparse, problem) for problem in (MinLeaf(), MaxLeaf(), MinBranch()))
    yield "objective", sparse, own


def print_trials(gpu: Backend, cpu: Backend, nodes: int = 1500, seconds: float = 4.0) -> bool:
    """As a Markdown table, row by row. Returns whether all trees were the same."""
    print(f"\nThe target is the CPU's best tree in {seconds:g} s. Widths: cuda {gpu.width:,}, cpu {cpu.width}.\n")
    _print_row(HEADINGS)
    _print_row(tuple("-" * width for width in WIDTHS))
    agreed = True
    for (name, graph, problem), (_, small, its_problem) in zip(cases(nodes), cases(max(nodes // 10, 8)), strict=True):
        there, here = (solve(small, its_problem, iterations=2, width=CHECKED_WIDTH, backend=b) for b in (gpu, cpu))
        same = (there.edges, there.history, there.evaluations) == (here.edges, here.history, here.evaluations)
        _print_row((name, graph.num_nodes, "same" if same else "DIFFERENT", *_race(graph, problem, gpu, cpu, seconds)))
        agreed &= same
    same, *times = _race_a_sweep(gpu, cpu, max(nodes // 5, 8))
    _print_row(("sweep, mrct", max(nodes // 5, 8), "same" if same else "DIFFERENT", *times))
    return agreed and bool(same)


def _race_a_sweep(gpu: Backend, cpu: Backend, nodes: int) -> tuple[Any, ...]:
    """As many runs as fill the GPU once. That is where it should win."""
    graph, method = generate("beasley", nodes=nodes), GA(32)
    seeds = max(gpu.width // method.population, 2)
    runs = [solve_many(graph, "mrct", method, seeds=seeds, iterations=SWEPT, backend=each) for each in (cpu, gpu)]
    here, there = (sum(run.seconds for run in each) for each in runs)
    same = [run.edges for run in runs[0]] == [run.edges for run in runs[1]]
    return same, f"{seeds} runs", f"{here:.2f}", f"{there:.2f}", f"{here / there:.2f}"


def _race(graph: Graph, problem: Problem, gpu: Backend, cpu: Backend, seconds: float) -> tuple[str, ...]:
    """The run that sets the target does not race: it would be picked for its luck."""
    target = solve(graph, problem, time_limit=seconds, seed=2, backend=cpu).objective
    if target is None:
        return "no tree", "-", "-", "-"
    limit = PATIENCE * seconds
    runs = [solve(graph, problem, time_limit=limit, target=target, backend=backend) for backend in (cpu, gpu)]
    times = [f"> {limit:g}" if run.stop == "time-limit" else f"{run.seconds:.2f}" for run in runs]
    gain = "-" if any(run.stop == "time-limit" for run in runs) else f"{runs[0].seconds / runs[1].seconds:.2f}"
    return f"{target:.10g}", *times, gain


def _print_row(cells: tuple[object, ...]) -> None:
    print("|", " | ".join(f"{cell!s:>{width}}" for cell, width in zip(cells, WIDTHS, strict=True)), "|", flush=True)
