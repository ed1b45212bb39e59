"""Checks the trees in records/, which beat a listed value of an open Steiner instance; or searches for more."""

from __future__ import annotations

import argparse
import csv
from pathlib import Path

import networkx as nx

import gpu_trees as gt
from benchmark import TARGETS

RECORDS = Path(__file__).parent / "records"


def weight_of(tree: nx.Graph, graph: gt.Graph) -> float:
    """With the prizes that it leaves out. NetworkX checks the tree, so that no code of the search vouches for it."""
    whole, nodes = graph.to_networkx(), len(graph.labels)
    terminals = [False] * nodes if graph.terminals is None else graph.terminals
    prizes = [0] * nodes if graph.prizes is None else graph.prizes.tolist()
    left_out = [at for at, label in enumerate(graph.labels) if label not in tree]
    if not nx.is_tree(tree) or not all(whole.has_edge(*edge) for edge in tree.edges):
        raise SystemExit("This is no tree of the graph.")
    if any(terminals[at] and not prizes[at] for at in left_out):
        raise SystemExit("The tree leaves out a terminal.")
    return sum(whole.edges[edge]["weight"] for edge in tree.edges) + sum(prizes[at] for at in left_out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of these instances")
    parser.add_argument("--search", type=float, metavar="SECONDS", help="first gives each instance so long")
    arguments = parser.parse_args()
    for case in csv.DictReader((TARGETS / "open.csv").read_text().splitlines()):
        kept = RECORDS / f"{case['file'].partition('.')[0]}.txt"
        if not (kept.exists() or arguments.search):
            continue
        graph, listed = gt.read(arguments.data / case["file"]), float(case["best"])
        weight = weight_of(nx.read_edgelist(kept, nodetype=int), graph) if kept.exists() else listed
        if arguments.search:
            tree = nx.Graph(gt.solve(graph, "steiner", time_limit=arguments.search).edges)
            found = weight_of(tree, graph)
            print(f"{case['file']}: found {found:g}, {100 * (found / listed - 1):+.2f}%", flush=True)
            if found < weight:
                nx.write_edgelist(tree, kept, data=False)
                weight = found
        if kept.exists():
            print(f"{kept.name}: a tree of {weight:g}, for a listed {listed:g}", flush=True)


if __name__ == "__main__":
    main()
