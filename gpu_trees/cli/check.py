"""gpu-trees check."""

from __future__ import annotations

import argparse
import math
from dataclasses import replace
from typing import Any

from gpu_trees.engine.posing import shaped
from gpu_trees.errors import InputError
from gpu_trees.formats.companions import read_tree
from gpu_trees.graphs.built import given_network
from gpu_trees.graphs.constraints import constrained, pairs_of
from gpu_trees.graphs.graph import with_parts
from gpu_trees.output.text import to_json

from .options import add_command, add_instance_options, describe_graph, read_instance
from .terminal import NO_TREE, number, print_rows


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "check", _check, "validate and score a tree", "Exits with 1 if it is not valid.")
    add_instance_options(parser)
    parser.add_argument("tree", metavar="TREE", help="an edge list, CSV, GraphML, or the JSON of a result")
    parser.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")


def _check(arguments: argparse.Namespace) -> int:
    graph, problem, constraints = read_instance(arguments)
    described, graph = describe_graph(graph), shaped(graph, problem)
    posed_graph = constrained(graph, **constraints)
    problem = problem.posed_on(posed_graph)
    posed_graph = replace(posed_graph, forbidden=pairs_of(graph, constraints.get("forbidden"), "forbidden"))
    edges, objective = read_tree(arguments.tree, graph), None
    try:
        graph, parent = given_network(with_parts(graph, required=posed_graph.required), edges)
    except InputError as error:
        fault: str | None = str(error)
    else:
        posed_graph = replace(posed_graph, reach=graph.reach)
        objective, fault = problem.objective(graph, parent), problem.violation(posed_graph, parent)
        objective = None if abs(objective) == math.inf else objective
    if arguments.json:
        print(to_json({"valid": not fault, "reason": fault, "problem": problem.name, "objective": objective}))
    else:
        score = [] if objective is None else [(problem.measure, number(objective))]
        print_rows([*described, ("tree", f"not valid. {fault}" if fault else "valid"), *score])
    return NO_TREE if fault else 0
