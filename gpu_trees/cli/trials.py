"""The doctor's trials of a GPU: the same trees as on the CPU, and the seconds of each for the same work."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from gpu_trees.algorithms.aco import ACO
from gpu_trees.algorithms.ga import GA
from gpu_trees.backends import Backend
from gpu_trees.engine.problem import Problem
from gpu_trees.fronts.solve import solve_front
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.graph import Graph
from gpu_trees.problems.custom import objective
from gpu_trees.problems.examples import examples
from gpu_trees.solve import solve, solve_many

HEADINGS = ("problem", "nodes", "trees", "work", "cpu s", "cuda s", "cuda gain")
WIDTHS = (12, 6, 10, 22, 7, 7, 9)
CHECKED_WIDTH = 16
SWEPT = 5  # generations of each run in the sweep
PATIENCE = 2  # times the CPU's seconds, after which the GPU gives up


@objective
def own(tree: Any) -> float:
    total = 0.0
    for v in range(len(tree.parent)):
        total += tree.weight[v] * tree.size[v] * tree.degree[v]
    return total


def cases(nodes: int) -> Iterator[tuple[str, Any, Any, Any]]:
    yield from ((name, graph, problem, "auto") for name, graph, problem in examples(nodes))
    sparse = generate("beasley", nodes=nodes, edges=3 * nodes // 2)
    yield from (("objective", sparse, own, "auto"), ("sample", sparse, "mrct", ACO(effort=0)))


def print_trials(gpu: Backend, cpu: Backend, nodes: int = 1000, seconds: float = 4.0) -> bool:
    """As a Markdown table, row by row. Returns whether all trees were the same."""
    print(f"\ncuda: {gpu.describe()}, width {gpu.width:,}. cpu: {cpu.describe()}, width {cpu.width}.")
    print(f"A target is the CPU's best tree in {seconds:g} s.\n")
    _print_row(HEADINGS)
    _print_row(tuple("-" * width for width in WIDTHS))
    agreed = True
    for name, size, same, *times in _rows(gpu, cpu, nodes, seconds):
        _print_row((name, size, "same" if same else "DIFFERENT", *times))
        agreed &= same
    return agreed


def _rows(gpu: Backend, cpu: Backend, nodes: int, seconds: float) -> Iterator[tuple[Any, ...]]:
    for (name, graph, problem, method), (_, *small) in zip(cases(nodes), cases(max(nodes // 10, 12)), strict=True):
        there, here = (solve(*small, iterations=2, width=CHECKED_WIDTH, backend=each) for each in (gpu, cpu))
        same = (there.edges, there.history, there.evaluations) == (here.edges, here.history, here.evaluations)
        yield name, graph.num_nodes, same, *_race(graph, problem, method, gpu, cpu, seconds)
    graph, seeds = generate("beasley", nodes=max(nodes // 5, 8)), max(gpu.width // 32, 2)  # which fill the GPU once

    def sweep(backend: Backend) -> tuple[Any, float]:
        runs = solve_many(graph, "mrct", GA(32), seeds=seeds, iterations=SWEPT, backend=backend)
        return [run.edges for run in runs], sum(run.seconds for run in runs)

    def front(backend: Backend) -> tuple[Any, float]:
        found = solve_front(graph, ["weight", "mrct"], iterations=SWEPT, width=gpu.width, backend=backend)
        return (found.values.tolist(), found.evaluations), found.seconds

    yield "sweep, mrct", graph.num_nodes, *_same_work(sweep, f"{seeds} runs", gpu, cpu)
    yield "front", graph.num_nodes, *_same_work(front, f"{SWEPT} rounds", gpu, cpu)


def _same_work(work: Callable[[Backend], tuple[Any, float]], name: str, gpu: Backend, cpu: Backend) -> tuple[Any, ...]:
    (ours, here), (theirs, there) = work(cpu), work(gpu)
    return ours == theirs, name, f"{here:.2f}", f"{there:.2f}", f"{here / there:.2f}"


def _race(graph: Graph, problem: Problem, method: Any, gpu: Backend, cpu: Backend, seconds: float) -> tuple[str, ...]:
    """The run that sets the target does not race: it would be picked for its luck."""
    target = solve(graph, problem, method, time_limit=seconds, seed=2, backend=cpu).objective
    if target is None:
        return "no tree", "-", "-", "-"
    limit = PATIENCE * seconds
    runs = [solve(graph, problem, method, time_limit=limit, target=target, backend=each) for each in (cpu, gpu)]
    times = [f"> {limit:g}" if run.stop == "time-limit" else f"{run.seconds:.2f}" for run in runs]
    gain = "-" if any(run.stop == "time-limit" for run in runs) else f"{runs[0].seconds / runs[1].seconds:.2f}"
    return f"target {target:.10g}", *times, gain


def _print_row(cells: tuple[object, ...]) -> None:
    print("|", " | ".join(f"{cell!s:>{width}}" for cell, width in zip(cells, WIDTHS, strict=True)), "|", flush=True)
