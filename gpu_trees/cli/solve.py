"""gpu-trees solve, and gpu-trees demo."""

from __future__ import annotations

import argparse
from typing import Any

from gpu_trees.catalog import named_algorithm
from gpu_trees.common.files import check_outputs
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Progress, relative_gap
from gpu_trees.formats.companions import read_trees
from gpu_trees.graphs.generators import generate
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parts import Parts
from gpu_trees.output.text import to_json
from gpu_trees.output.trees import ending_of
from gpu_trees.problems import MRCT
from gpu_trees.result import Result
from gpu_trees.solve import solve

from .options import (
    RUN_OPTIONS,
    add_command,
    add_instance_options,
    add_run_options,
    check_picture,
    describe_graph,
    describe_search,
    inputs_of,
    read_instance,
    with_settings,
)
from .saving import Saving
from .terminal import ENDINGS, StatusLine, number, print_rows, say

LOOSE_GAP = 0.02


def add_commands(commands: Any) -> None:
    ending = "Without a limit it ends at a proven optimum, when it stalls, or after 10 s. Ctrl-C keeps the best tree."
    parser = add_command(commands, "solve", _solve_file, "find the best spanning tree of a graph", ending)
    add_instance_options(parser)
    _add_search_options(parser)
    parser = add_command(commands, "demo", _demo, "solve a generated 1,000-node routing-cost instance")
    _add_search_options(parser)


def _add_search_options(parser: Any) -> None:
    search = add_run_options(parser, "see `gpu-trees algorithms`; or FILE.py:NAME (default: auto)")
    search.add_argument("--target", type=_exact_number, metavar="X", help="stop at a tree this good")
    search.add_argument("--initial", action="append", metavar="FILE", help="trees to start from; may be repeated")
    output = parser.add_argument_group("the result")
    output.add_argument("--keep", type=int, default=1, metavar="K", help="find so many good trees; JSON holds them all")
    output.add_argument("--apart", type=int, default=1, metavar="D", help="edges that each has and any other lacks")
    output.add_argument(
        "--output", metavar="FILE", help="save the tree: .csv, .xlsx, .geojson, .gpkg, .json and others"
    )
    output.add_argument("--plot", metavar="FILE", help="draw the tree and the search: .png, .svg or .pdf")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")


def _exact_number(text: str) -> int | float:
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _solve_file(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output, arguments.plot], inputs_of(arguments))
    return _search(*read_instance(arguments), arguments)


def _demo(arguments: argparse.Namespace) -> int:
    if arguments.time_limit is arguments.iterations is arguments.evaluations is None:
        arguments.time_limit = 1.0
    check_outputs([arguments.output, arguments.plot], {})
    return _search(generate("beasley", nodes=1000), MRCT(), {}, arguments)


def _search(graph: Parts, problem: Problem, constraints: dict[str, Any], arguments: argparse.Namespace) -> int:
    method = with_settings(named_algorithm(arguments.algorithm), arguments.set)
    if arguments.output:
        ending_of(arguments.output, Instance.of(graph))
    check_picture(arguments.plot)
    initial = [tree for path in arguments.initial or () for tree in read_trees(path, graph)] or None
    options = {name: getattr(arguments, name) for name in (*RUN_OPTIONS, "target", "keep", "apart")} | constraints
    saving = Saving({arguments.output: Result.save}, {arguments.plot: Result.plot})

    def watch(now: Progress) -> None:
        line.show(_status, now, problem)
        saving.consider(now.objective, lambda: now.result)

    with saving.despite_errors(), StatusLine() as line:
        result = solve(graph, problem, method, initial=initial, progress=watch, **options)
    return saving.finish(result, lambda: _report(graph, problem, result, arguments.json))


def _status(now: Progress, problem: Problem) -> str:
    best = "no tree yet" if now.objective is None else f"{problem.measure} {number(now.objective)}"
    gap = relative_gap(now.objective, now.bound)
    return f"{now.seconds:6.1f} s   iteration {now.iterations:,}   {best}" + (
        "" if gap is None else f"   gap {gap:.3%}"
    )


def _report(graph: Parts, problem: Problem, result: Result, as_json: bool) -> None:
    if as_json:
        for name, text in describe_graph(graph):
            say(f"{name}: {text}")
        print(to_json(result.to_dict()))
        return
    rows = describe_graph(graph)
    rows.append(
        ("no tree", str(result.reason)) if result.objective is None else (problem.measure, number(result.objective))
    )
    if 0 < len(nodes := result.nodes) < graph.num_nodes:
        rows.append(("built", f"{len(result.edges):,} links, to {len(nodes):,} of the {graph.num_nodes:,} nodes"))
    if len(result.alternatives) > 1:
        rows.append(("alternatives", ", ".join(number(each.objective or 0) for each in result.alternatives[1:])))
    if result.bound is not None:
        standing = " (optimal)" if result.optimal else "" if result.gap is None else f" (gap {result.gap:.3%})"
        loose = problem.loose_bound and (result.gap or 0) > LOOSE_GAP
        hint = "; it is loose, so the tree may well be much nearer the optimum" if loose else ""
        rows.append(("bound", number(result.bound) + standing + hint))
    work = f"width {result.width:,}, {result.iterations:,} iterations, {result.evaluations:,} evaluations"
    found = f", best tree at {result.history[-1].seconds:.2f} s" if result.history else ""
    search, time = describe_search(result, ENDINGS[result.stop], found)
    print_rows([*rows, search, ("work", work), time])
