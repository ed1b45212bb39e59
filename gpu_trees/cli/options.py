"""The options that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError
from gpu_trees.formats import FORMATS, read
from gpu_trees.formats.companions import read_pairs
from gpu_trees.formats.reading import READING
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.instance import Instance
from gpu_trees.parameters import with_parameters
from gpu_trees.problems import OPTIONS, PROBLEMS, named_problem, option_of, owners_of


class AddToList(argparse.Action):
    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, value if earlier is None else f"{earlier},{value}")


def add_command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], int], summary: str, more: str = ""
) -> Any:
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}. {more}")
    parser.set_defaults(run=run)
    return parser


def add_instance_options(parser: Any) -> None:
    parser.add_argument("graph", metavar="FILE", help="the graph, gzipped or not; - reads standard input")
    problem = parser.add_argument_group("the problem")
    names = f"one of {', '.join(PROBLEMS)}; or FILE.py:NAME, an objective of your own"
    problem.add_argument("--problem", required=True, metavar="P", help=names)
    for option in OPTIONS.values():
        takes: dict[str, Any] = (
            {"metavar": option.metavar, "type": option.kind} if option.metavar else {"action": "store_true"}
        )
        takes |= {"action": AddToList} if option.is_list else {}
        problem.add_argument(option.flag, default=None, help=f"for {owners_of(option.name)}: {option.meaning}", **takes)
    problem.add_argument("--required", metavar="FILE", help="edges that the tree must hold")
    problem.add_argument("--forbidden", metavar="FILE", help="edges that it must not")
    reading = parser.add_argument_group("reading the graph")
    reading.add_argument("--format", metavar="F", help=f"if the content does not show it: {', '.join(FORMATS)}")
    reading.add_argument("--columns", metavar="U,V[,W]", help="the ends and the weight, by header or number from 1")
    reading.add_argument("--sheet", metavar="S", help="of a workbook, by name or number (default: the first)")
    reading.add_argument("--encoding", metavar="E", help="such as cp1251, if the one assumed is wrong")
    reading.add_argument("--decimal", metavar="MARK", help="'.' or ',', if the numbers leave it open")
    reading.add_argument("--header", action=argparse.BooleanOptionalAction, help="whether a table's first row is one")
    reading.add_argument("--zeros", choices=("edges", "missing"), help="what the zeros of a matrix are")
    reading.add_argument("--largest-component", action="store_true", help="of a disconnected graph, take that")


def read_instance(arguments: argparse.Namespace) -> tuple[Instance, Problem, dict[str, Any]]:
    """With the required and forbidden pairs, as `solve` takes them."""
    problem = named_problem(arguments.problem)
    given = {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}
    for name in given:
        if not option_of(problem, name):
            raise InputError(f"{OPTIONS[name].flag} belongs to {owners_of(name)}, and {problem.name} would ignore it.")
    problem = problem.with_options({name: value for name, value in given.items() if not OPTIONS[name].read_with_graph})
    graph = Instance.of(read(arguments.graph, **{name: getattr(arguments, name) for name in READING}))
    problem = problem.with_parts_of(graph, given)
    files = {name: path for name in ("required", "forbidden") if (path := getattr(arguments, name))}
    constraints = {name: read_pairs(path, graph, arguments.encoding) for name, path in files.items()}
    return replace(graph, notes=(*graph.notes, *problem.unused_parts(graph))), problem, constraints


def describe_graph(graph: Graph) -> list[tuple[str, str]]:
    kind = "weighted" if graph.weighted else "unweighted"
    size = f"{graph.num_nodes:,} nodes, {graph.num_edges:,} edges, {kind}"
    return [("graph", f"{graph.format or 'generated'}: {size}"), *(("note", note) for note in graph.notes)]


def add_set_option(parser: Any, meaning: str) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=f"{meaning}; may be repeated")


def with_settings(subject: Any, settings: list[str]) -> Any:
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}.")
        subject = with_parameters(subject, {name.strip(): text.strip()}, from_text=True)
    return subject
