"""gpu-trees front."""

from __future__ import annotations

import argparse
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.common.files import check_outputs
from gpu_trees.common.parameters import Range, number_in
from gpu_trees.errors import InputError
from gpu_trees.formats.companions import read_trees
from gpu_trees.formats.text import load
from gpu_trees.fronts.files import front_ending
from gpu_trees.fronts.front import Front
from gpu_trees.fronts.objectives import as_objectives, names_of
from gpu_trees.fronts.solve import MAX_POINTS, FrontProgress, front_method, solve_front
from gpu_trees.graphs.instance import Instance
from gpu_trees.output.trees import ending_of

from .options import (
    RUN_OPTIONS,
    add_command,
    add_instance_options,
    add_run_options,
    check_picture,
    describe_graph,
    describe_search,
    inputs_of,
    read_constraints,
    read_graph,
    with_options,
    with_settings,
)
from .saving import Saving
from .terminal import ENDINGS, StatusLine, number, print_rows


def add_commands(commands: Any) -> None:
    more = "Without a limit it ends when nothing is left to try, when it stalls, or after 10 s. Ctrl-C keeps the front."
    parser = add_command(commands, "front", _front, "find every best trade-off between two to four objectives", more)
    meaning = "with commas between: columns of the links, weight, problems, or FILE.py:NAME"
    add_instance_options(parser, "--objectives", "A,B", meaning)
    search = add_run_options(parser, "auto, nsga2 or FILE.py:NAME (default: auto)")
    search.add_argument("--initial", action="append", metavar="FILE", help="a front or trees to start from")
    search.add_argument("--max-points", type=int, default=MAX_POINTS, metavar="N", help="thin a front that has more")
    output = parser.add_argument_group("the result")
    output.add_argument("--output", metavar="FILE", help="the points as .csv, .xlsx or .parquet; all of it as .json")
    output.add_argument("--trees", metavar="FILE", help="a table of the links of all trees")
    output.add_argument("--tree", metavar="FILE", help="the chosen tree, in any format that solve writes")
    output.add_argument(
        "--choose", default="knee", metavar="T", help="knee (default), a tree's number, or an objective"
    )
    output.add_argument(
        "--cap", action="append", default=[], metavar="NAME=X", help="choose among trees no worse there"
    )
    output.add_argument("--plot", metavar="FILE", help="draw the front with its ends and knee: .png, .svg or .pdf")


def _front(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output, arguments.trees, arguments.tree, arguments.plot], inputs_of(arguments))
    graph = read_graph(arguments)
    objectives = with_options(as_objectives(arguments.objectives, graph), graph, arguments)
    caps = _check_wishes(arguments, graph, names_of(objectives))
    method = front_method(arguments.algorithm)
    options = {name: getattr(arguments, name) for name in (*RUN_OPTIONS, "max_points")} | read_constraints(
        arguments, graph
    )
    files = {arguments.output: Front.save, arguments.trees: Front.save_links}
    saving = Saving(files, {arguments.plot: Front.plot})

    def watch(now: FrontProgress) -> None:
        line.show("{:6.1f} s   iteration {:,}   {:,} points".format, now.seconds, now.iterations, now.points)
        saving.consider((now.iterations, now.points), lambda: now.front)

    initial = [tree for path in arguments.initial or () for tree in _trees_in(path, graph)] or None
    with saving.despite_errors(), StatusLine() as line, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The front has more")  # the summary says so
        front = solve_front(
            graph, objectives, with_settings(method, arguments.set), initial=initial, progress=watch, **options
        )
    status = saving.finish(front, lambda: print_rows([*describe_graph(_without_weight_notes(graph)), *_summary(front)]))
    if len(front) and (arguments.tree or caps or arguments.choose != "knee"):
        print_rows([("chosen", _describe(front, chosen := _choose(front, arguments.choose, caps)))])
        if arguments.tree:
            front[chosen].save(arguments.tree)
    return status


def _check_wishes(arguments: argparse.Namespace, graph: Instance, names: tuple[str, ...]) -> dict[Any, Any]:
    """Before the search. Returns the caps."""
    for path, whole in ((arguments.output, True), (arguments.trees, False)):
        if path:
            front_ending(path, graph, whole)
    if arguments.tree:
        ending_of(arguments.tree, graph)
    check_picture(arguments.plot)
    if not arguments.choose.isdecimal():
        Range(str, choices=("knee", *names)).check("--choose", arguments.choose)
    elif arguments.cap:
        raise InputError("--cap goes with an objective to choose by, not with a tree's number.")
    caps = {name.strip(): number_in(value) for name, _, value in (cap.rpartition("=") for cap in arguments.cap)}
    for name, value in caps.items():
        Range(str, choices=names).check("The name in --cap NAME=X", name)
        Range(float).check(f"The cap on {name}", value)
    return caps


def _trees_in(path: str, graph: Instance) -> Any:
    if load(path, None).content.startswith('{"front_format_version"'):
        return list(Front.load(path).parents_in(graph))
    return read_trees(path, graph)


def _without_weight_notes(graph: Instance) -> Instance:
    """The objectives say which columns count."""
    return replace(
        graph,
        notes=tuple(note.partition(", and weights from")[0].partition("; did not use")[0] for note in graph.notes),
    )


def _summary(front: Front) -> list[tuple[str, str]]:
    rows = [("no tree", str(front.reason))]
    if len(front):
        standing = "; thinned evenly (--max-points)" if front.thinned else "; proven complete" if front.complete else ""
        rows = [("front", f"{len(front):,} points{standing}")]
        rows += [(f"best {name}", _describe(front, at)) for name, at in zip(front.names, front.ends(), strict=True)]
        rows.append(("knee", _describe(front, front.knee())))
    ending = "had nothing left to try" if front.stop == "finished" else ENDINGS[front.stop]
    return [*rows, *describe_search(front, ending)]


def _describe(front: Front, at: int) -> str:
    values = zip(front.names, front.values[at].tolist(), strict=True)
    return f"tree {at}: " + ", ".join(f"{name} {number(value)}" for name, value in values)


def _choose(front: Front, choice: str, caps: dict[Any, Any]) -> int:
    """Under caps, "knee" stands for the first objective that has none."""
    if choice.isdecimal() and choice not in front.names:
        return Range(int, 0, len(front) - 1).check("--choose", int(choice))
    if choice == "knee" and not caps:
        return front.knee()
    free = int(np.argmin([name in caps for name in front.names]))
    return front.best(free if choice == "knee" else choice, caps)
