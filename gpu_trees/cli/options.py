"""The options that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError
from gpu_trees.formats import FORMATS, read
from gpu_trees.graphs.graph import Graph
from gpu_trees.parameters import with_parameters
from gpu_trees.problems import DCMST, PROBLEMS, as_problem


def add_command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], int], summary: str, more: str = ""
) -> Any:
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}. {more}")
    parser.set_defaults(run=run)
    return parser


def add_instance_options(parser: Any) -> None:
    parser.add_argument("graph", metavar="FILE", help="the graph, gzipped or not; - reads standard input")
    problem = parser.add_argument_group("the problem")
    problem.add_argument("--problem", required=True, metavar="P", help=f"one of {', '.join(PROBLEMS)}")
    bounds = problem.add_mutually_exclusive_group()
    bounds.add_argument("--max-degree", type=int, metavar="D", help="for dcmst: the bound at every node")
    bounds.add_argument("--degree-bounds", metavar="FILE", help="for dcmst: rows of a node and its bound")
    reading = parser.add_argument_group("reading the graph")
    reading.add_argument("--format", metavar="F", help=f"if the content does not show it: {', '.join(FORMATS)}")
    reading.add_argument("--columns", metavar="U,V[,W]", help="the ends and the weight, by header or number from 1")
    reading.add_argument("--encoding", metavar="E", help="such as cp1251, if the one assumed is wrong")
    reading.add_argument("--decimal", metavar="MARK", help="'.' or ',', if the numbers leave it open")
    reading.add_argument("--largest-component", action="store_true", help="of a disconnected graph, take that")


def read_instance(arguments: argparse.Namespace) -> tuple[Graph, Problem]:
    problem = as_problem(arguments.problem)
    if (arguments.max_degree is not None or arguments.degree_bounds) and not isinstance(problem, DCMST):
        raise InputError(f"Degree bounds belong to dcmst, and {problem.name} would ignore them.")
    problem = problem if arguments.max_degree is None else DCMST(arguments.max_degree)
    options = "columns", "degree_bounds", "largest_component", "encoding", "decimal"
    return read(arguments.graph, arguments.format, **{name: getattr(arguments, name) for name in options}), problem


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
