"""gpu-trees generate."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import Any

from gpu_trees.graphs.generators import FAMILIES, family, generate
from gpu_trees.graphs.instance import Instance
from gpu_trees.output.trees import ending_of, format_graph, write_packed

from .listing import describe
from .options import add_command, add_set_option, with_settings


def add_commands(commands: Any) -> None:
    more = "Without a family, lists them all with their parameters."
    parser = add_command(commands, "generate", _generate, "make a seeded random graph", more)
    parser.add_argument("family", nargs="?", metavar="FAMILY", help=f"one of {', '.join(FAMILIES)}")
    add_set_option(parser, "change a parameter, as in nodes=500")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="of the random choices (default: 1)")
    parser.add_argument("--output", metavar="FILE", help="by its ending, or else an edge list (default: print it)")


def _generate(arguments: argparse.Namespace) -> int:
    if arguments.family is None:
        print(*map(describe, FAMILIES.values()), sep="\n")
        return 0
    settings = asdict(with_settings(family(arguments.family), arguments.set))
    graph = Instance.of(generate(arguments.family, arguments.seed, **settings))
    if arguments.output:
        write_packed(arguments.output, format_graph(graph, ending_of(arguments.output, graph)))
    else:
        print(format_graph(graph, ""), end="")
    return 0
