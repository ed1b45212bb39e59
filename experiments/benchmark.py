"""Runs a solver on the cases in targets/suites.csv, and prints a row for each suite.

docs/benchmarks.md describes the file and the protocol.
"""

from __future__ import annotations

import argparse
import csv
from pathlib import Path
from typing import Any

import pandas as pd

import gpu_trees as gt
from rerun import print_table

TARGETS = Path(__file__).with_name("targets")
ROUNDED = 0.1  # some reference values are quoted to one decimal


def cases_of_suites() -> list[dict[str, str]]:
    return list(csv.DictReader((TARGETS / "suites.csv").read_text().splitlines()))


def problem_of(case: dict[str, str]) -> Any:
    return gt.DCMST(int(case["max_degree"])) if case["max_degree"] else case["problem"]


def run_case(case: dict[str, str], arguments: argparse.Namespace) -> dict[str, Any]:
    graph = gt.read(arguments.data / case["file"], case["format"] or None)
    problem = problem_of(case)
    target, best, sign = float(case["target"]), float(case["best"]), -1 if problem == "max-leaf" else 1
    aim = sign * min(sign * target, sign * best + ROUNDED)
    options = {"seed": arguments.seed, "backend": arguments.backend, "target": None if arguments.full_time else aim}
    result = gt.solve(graph, problem, arguments.algorithm, time_limit=float(case["seconds"]), **options)
    objective = float("nan") if result.objective is None else result.objective
    reached, ahead = sign * objective <= sign * target, sign * (best - objective)
    if not reached or (arguments.full_time and ahead > ROUNDED):
        verdict = "better" if reached else "missed"
        print(f"{verdict}: {case['file']} {case['max_degree']} {objective} (best known {case['best']})")
    facts = {"target": reached, "best": ahead >= -ROUNDED, "better": ahead > ROUNDED, "gap": -100 * ahead / (best or 1)}
    return facts | {"suite": case["suite"], "nodes": graph.num_nodes, "seconds": result.seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("suites", nargs="*", help="only those whose names begin so")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--full-time", action="store_true", help="search on past the target")
    arguments = parser.parse_args()
    cases = cases_of_suites()
    runs = pd.DataFrame(
        run_case(case, arguments) for case in cases if case["suite"].startswith(tuple(arguments.suites) or "")
    )
    rows = []
    for suite, own in runs.groupby("suite", sort=False):
        counts = (len(own), f"{own.nodes.max():,}", *(own[name].sum() for name in ("target", "best", "better")))
        rows.append(
            [suite, *counts, f"{own.gap.mean():.4f}", f"{own.seconds.median():.3f}", f"{own.seconds.max():.2f}"]
        )
    header = ["Suite", "Cases", "Most nodes", "On target", "Reached", "Beaten", "Mean gap, %", "Median s", "Longest s"]
    print_table(f"{arguments.algorithm}, seed {arguments.seed}", header, rows)


if __name__ == "__main__":
    main()
