"""The options that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gpu_trees.common.parameters import number_in, with_parameters
from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError
from gpu_trees.formats import FORMATS, read
from gpu_trees.formats.companions import read_pairs
from gpu_trees.formats.reading import READING
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parts import Parts
from gpu_trees.problems import OPTIONS, PROBLEMS, named_problem, option_of, owners_of
from gpu_trees.problems.custom import Objective

RUN_OPTIONS = ("time_limit", "iterations", "evaluations", "seed", "backend", "threads", "width", "check")
INPUTS = {
    "graph": "the graph itself",
    "degree_bounds": "the file of degree bounds",
    "demands": "the file of demands",
    "loads": "the file of loads",
    "prizes": "the file of prizes",
    "terminals": "the file of terminals",
    "optional": "the file of optional nodes",
    "kinds": "the file of kinds",
    "required": "the file of required edges",
    "forbidden": "the file of forbidden edges",
}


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


def add_instance_options(parser: Any, flag: str = "--problem", metavar: str = "P", meaning: str | None = None) -> None:
    parser.add_argument("graph", metavar="FILE", help="the graph, gzipped or not; - reads standard input")
    problem = parser.add_argument_group("the problem")
    names = f"one of {', '.join(PROBLEMS)}; or FILE.py:NAME, an objective of your own"
    problem.add_argument(flag, required=True, metavar=metavar, help=meaning or names)
    for option in OPTIONS.values():
        takes: dict[str, Any] = (
            {"metavar": option.metavar, "type": option.kind} if option.metavar else {"action": "store_true"}
        )
        takes |= {"action": AddToList} if option.is_list else {}
        problem.add_argument(option.flag, default=None, help=f"for {owners_of(option.name)}: {option.meaning}", **takes)
    problem.add_argument("--using", action="append", default=[], metavar="NAME=X", help="an argument of your objective")
    problem.add_argument("--required", metavar="FILE", help="edges that the tree must hold")
    problem.add_argument("--forbidden", metavar="FILE", help="edges that it must not")
    reading = parser.add_argument_group("reading the graph")
    reading.add_argument("--format", metavar="F", help=f"if the content does not show it: {', '.join(FORMATS)}")
    reading.add_argument("--columns", metavar="U,V[,W]", help="the ends and the weight, by header or number from 1")
    reading.add_argument("--sheet", metavar="S", help="of a workbook, or a GeoPackage's layer, by name or number")
    reading.add_argument(
        "--sites", action="append", metavar="FILE", help="points or buildings to link to a map's lines"
    )
    reading.add_argument("--site-links", type=int, metavar="K", help="link each to its K nearest streets and sites")
    reading.add_argument("--site-price", type=float, metavar="X", help="of such links, for a unit of their length")
    reading.add_argument("--crs", metavar="CODE", help="the reference system, such as 4326; or plane")
    reading.add_argument("--tolerance", type=float, metavar="M", help="metres within which lines meet (default: 0.1)")
    reading.add_argument("--encoding", metavar="E", help="such as cp1251, if the one assumed is wrong")
    reading.add_argument("--decimal", metavar="MARK", help="'.' or ',', if the numbers leave it open")
    reading.add_argument("--header", action=argparse.BooleanOptionalAction, help="whether a table's first row is one")
    reading.add_argument("--zeros", choices=("edges", "missing"), help="what the zeros of a matrix are")
    reading.add_argument("--directions", choices=("ignore",), help="take the lighter of opposite arcs that differ")
    reading.add_argument("--skip-absent", action="store_true", help="let prizes name nodes that the graph lacks")
    reading.add_argument("--largest-component", action="store_true", help="of a disconnected graph, take that")


def add_run_options(parser: Any, algorithms: str) -> Any:
    search = parser.add_argument_group("the search")
    search.add_argument("--algorithm", default="auto", metavar="A", help=algorithms)
    add_set_option(search, "change a parameter of the algorithm")
    search.add_argument("--time-limit", type=float, metavar="S", help="stop after so many seconds")
    search.add_argument("--iterations", type=int, metavar="N", help="stop after so many generations")
    search.add_argument("--evaluations", type=int, metavar="N", help="stop after so many candidate trees")
    search.add_argument("--seed", type=int, default=1, metavar="N", help="of the random choices (default: 1)")
    search.add_argument("--backend", default="auto", metavar="B", help="auto (default), cuda, cuda:N, cpu or numpy")
    search.add_argument("--threads", type=int, metavar="N", help="for cpu (default: all cores)")
    search.add_argument("--width", type=int, metavar="W", help="rows to search at once (default: the back end's)")
    search.add_argument("--check", action="store_true", help="check the trees after every launch of a kernel")
    return search


def inputs_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The files that no output may replace, by their roles."""
    sites = {
        f"file {at} of sites" if at > 1 else "the file of sites": path
        for at, path in enumerate(arguments.sites or (), 1)
    }
    return {role: vars(arguments).get(name) for name, role in INPUTS.items()} | sites


def read_instance(arguments: argparse.Namespace) -> tuple[Instance, Problem, dict[str, Any]]:
    """With the required and forbidden pairs, as `solve` takes them."""
    with_options([problem := named_problem(arguments.problem)], None, arguments)  # a wrong flag is named at once
    (problem,) = with_options([problem], graph := read_graph(arguments), arguments)
    noted = replace(graph, notes=(*graph.notes, *unused_parts(problem, graph)))
    return noted, problem, read_constraints(arguments, graph)


def unused_parts(problem: Problem, graph: Instance) -> list[str]:
    """Notes on what came with the graph and plays no part here."""
    is_idle = {
        "degree bounds": graph.degree_bounds is not None and problem.limits(graph) is None,
        "demands": graph.demands is not None and not hasattr(problem, "demands"),
        "loads": graph.loads is not None and not problem.roots_in(graph) and not option_of(problem, "loads"),
        "terminals": graph.terminals is not None and problem.reach_in(graph) is None,
        "prizes": graph.prizes is not None and not option_of(problem, "prizes"),
    }
    return [f"{problem.name} does not use the {part} that came with the graph" for part in is_idle if is_idle[part]]


def read_graph(arguments: argparse.Namespace) -> Instance:
    graph = Instance.of(read(arguments.graph, **{name: getattr(arguments, name) for name in READING}))
    return replace(graph, notes=tuple(map(str, graph.notes)))  # the summary shows them, so they need not warn


def with_options(problems: list[Problem], graph: Instance | None, arguments: argparse.Namespace) -> list[Problem]:
    """Each gets the flags that it takes."""
    given, changed = {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}, []
    for name in given:
        if not any(option_of(problem, name) for problem in problems):
            names = " and ".join(dict.fromkeys(problem.name for problem in problems))
            raise InputError(f"{OPTIONS[name].flag} belongs to {owners_of(name)}, and {names} would ignore it.")
    if arguments.using and not any(isinstance(problem, Objective) for problem in problems):
        raise InputError("--using sets the arguments of an objective of your own, FILE.py:NAME.")
    for problem in problems:
        own = {name: value for name, value in given.items() if option_of(problem, name)}
        problem = problem.with_options(
            {name: value for name, value in own.items() if not OPTIONS[name].read_with_graph}
        )
        problem = _using(problem, arguments.using)
        changed.append(problem if graph is None else problem.with_parts_of(graph, own))
    return changed


def _using(problem: Problem, settings: list[str]) -> Problem:
    if odd := next((setting for setting in settings if "=" not in setting), None):
        raise InputError(f"--using takes NAME=VALUE, not {odd!r}.")
    data = {name.strip(): number_in(text.strip()) for name, _, text in (each.partition("=") for each in settings)}
    return problem.using(**data) if data and isinstance(problem, Objective) else problem


def read_constraints(arguments: argparse.Namespace, graph: Instance) -> dict[str, Any]:
    files = {name: path for name in ("required", "forbidden") if (path := getattr(arguments, name))}
    return {name: read_pairs(path, graph, arguments.encoding) for name, path in files.items()}


def describe_graph(graph: Parts) -> list[tuple[str, str]]:
    kind = "weighted" if graph.weighted else "unweighted"
    size = f"{graph.num_nodes:,} nodes, {graph.num_edges:,} edges, {kind}"
    return [("graph", f"{graph.format or 'generated'}: {size}"), *(("note", note) for note in graph.notes)]


def describe_search(found: Any, ending: str, remark: str = "") -> list[tuple[str, str]]:
    """Of a Result or a Front."""
    return [
        ("search", f"{found.algorithm} on {found.backend}, seed {found.seed}: {ending}"),
        ("time", f"{found.seconds:.2f} s{remark}; {found.compile_seconds:.1f} s before it to ready the kernels"),
    ]


def check_picture(path: str | None) -> None:
    if path:
        from gpu_trees.output.picture import check_picture_path

        check_picture_path(path)


def add_set_option(parser: Any, meaning: str) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=f"{meaning}; may be repeated")


def with_settings(subject: Any, settings: list[str]) -> Any:
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}.")
        subject = with_parameters(subject, {name.strip(): text.strip()}, from_text=True)
    return subject
