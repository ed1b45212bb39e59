"""Runs `solve_front` on the cases in targets/fronts.csv, and two of them beside pymoo's NSGA-II."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import moocore
import networkx as nx
import numpy as np
import pandas as pd

import gpu_trees as gt
from benchmark import TARGETS
from rerun import print_table

MEASURES = {"two": "the exact front's points", "many": "the exact front's size", "routing": "the hypervolume"}
COMPARED = ("two_25_17391.csv", "two_100_16807.csv")


def posed(links: pd.DataFrame) -> tuple[nx.Graph, list[Any]]:
    """A table with one weight stands for weight against routing cost."""
    names = list(links.columns[2:])
    if len(names) > 1:
        return nx.from_pandas_edgelist(links, "u", "v", names), [gt.Weight(name) for name in names]
    return nx.from_pandas_edgelist(links.rename(columns={names[0]: "weight"}), "u", "v", "weight"), ["weight", "mrct"]


def share_of_points(values: np.ndarray, known: np.ndarray) -> float:
    return 100 * len(set(map(tuple, values.tolist())) & set(map(tuple, known.tolist()))) / len(known)


def share_of_volume(values: np.ndarray, known: np.ndarray) -> float:
    corner = known.max(axis=0) + 0.1 * np.ptp(known, axis=0) + 1
    return 100 * moocore.hypervolume(values, ref=corner) / moocore.hypervolume(known, ref=corner)


def solve_case(case: Any, data: Path) -> dict[str, Any]:
    graph, objectives = posed(pd.read_csv(data / case.file))
    front = gt.solve_front(graph, objectives, time_limit=case.seconds)
    if case.family == "many":
        share = 100 * min(len(front) / case.points, case.points / len(front))
    else:
        measure = share_of_points if case.family == "two" else share_of_volume
        share = measure(front.values, pd.read_csv(data / case.front).to_numpy())
    return {"family": case.family, "nodes": len(graph), "points": len(front), "share": share, "seconds": front.seconds}


def by_pymoo(links: pd.DataFrame, seconds: float) -> np.ndarray:
    """Its defaults, on a random key for each edge. The keys' minimum spanning tree is the genome's tree."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems.functional import ElementwiseProblem
    from pymoo.termination.max_time import TimeBasedTermination
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    ends, n = (links.u.to_numpy(), links.v.to_numpy()), int(links[["u", "v"]].max(axis=None)) + 1
    weights, seen = np.zeros((n, n, 2)), []
    weights[ends] = weights[ends[::-1]] = links.iloc[:, 2:].to_numpy()

    class Keys(ElementwiseProblem):
        def _evaluate(self, keys: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = weights[minimum_spanning_tree(coo_array((keys + 1, ends), (n, n))).nonzero()].sum(axis=0)
            seen.append(out["F"])

    minimize(Keys(n_var=len(links), n_obj=2, xl=0.0, xu=1.0), NSGA2(), TimeBasedTermination(seconds), seed=1)
    return moocore.filter_dominated(np.array(seen))


def compare(case: Any, data: Path) -> list[list[Any]]:
    links, known = pd.read_csv(data / case.file), pd.read_csv(data / case.front).to_numpy()
    ours = (gt.solve_front(*posed(links), method, time_limit=case.seconds).values for method in ("auto", "nsga2"))
    found = zip(("`auto`", "`nsga2`", "pymoo's NSGA-II"), [*ours, by_pymoo(links, case.seconds)], strict=True)
    title = f"{len(set(links.u) | set(links.v))} nodes, {case.seconds} s"
    return [
        [title, name, f"{share_of_points(values, known):.2f}", f"{share_of_volume(values, known):.2f}"]
        for name, values in found
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of these instances")
    data, cases, rows = parser.parse_args().data, pd.read_csv(TARGETS / "fronts.csv"), []
    runs = pd.DataFrame(solve_case(case, data) for case in cases.itertuples())
    for family, own in runs.groupby("family", sort=False):
        sizes = len(own), f"{own.nodes.max():,}", f"{own.points.max():,}"
        shares = f"{own.share.mean():.3f}", f"{own.share.min():.3f}"
        rows.append([family, *sizes, MEASURES[family], *shares, f"{own.seconds.max():.2f}"])
    header = ["Family", "Cases", "Most nodes", "Most points", "Share of", "Mean, %", "Least, %", "Longest s"]
    print_table("auto, seed 1", header, rows)
    rows = [row for case in cases[cases.file.isin(COMPARED)].itertuples() for row in compare(case, data)]
    print_table("In equal time", ["Case", "Method", "Exact points found, %", "Hypervolume, %"], rows)


if __name__ == "__main__":
    main()
