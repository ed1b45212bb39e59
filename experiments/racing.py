"""Races three grids, then fills them in, to see what the races saved and whether they chose well."""

from __future__ import annotations

from typing import Any

from scipy.stats import wilcoxon

import gpu_trees as gt
from rerun import Rerun, print_table

RANGES = {"population": {"min": 4, "max": 64, "log": True}, "exchanges": {"min": 1, "max": 20}}
GRIDS: dict[str, tuple[str, dict[str, Any], str, dict[str, Any]]] = {
    "mrct": ("beasley/steinb[4-7].txt", {"generator": "beasley", "nodes": 100, "edges": 200}, "ga", {}),
    "max-leaf": ("hb/can_[12]??.mtx", {"generator": "regular", "nodes": 150}, "abc", {}),
    "min-leaf": (
        "carrabs/Spd_RF2_200_312_*",
        {"generator": "type1", "nodes": 200},
        "sa",
        {"cooling": {"min": 0.5, "max": 0.99}},
    ),
}


def main() -> None:
    rerun, rows = Rerun.from_command_line(__doc__), []
    for problem, (files, generated, method, more) in GRIDS.items():
        spec = {
            "instances": str(rerun.data / files) if rerun.data else generated | {"seeds": 6},
            "problem": problem,
            "seeds": 10,
            "evaluations": 1000,
            "algorithm": [{"name": method, "samples": 50, "effort": 0, **RANGES, **more}],
        }
        path = rerun.folder / f"race-{problem}.db"
        path.unlink(missing_ok=True)
        raced = gt.run_sweep(spec | {"race": True}, path, scheduler=rerun.scheduler)
        runs, knobs = gt.run_sweep(spec, path, scheduler=rerun.scheduler), [*RANGES, *more]
        costs = runs.pivot(index=["instance", "seed"], columns=knobs, values="objective").astype(float)
        costs *= -1 if problem == "max-leaf" else 1
        ranks = costs.rank(axis=1).mean().sort_values()
        winner = tuple(raced[raced.race == "winner"].iloc[0][knobs])
        differences = costs[winner] - costs[ranks.index[0]]
        p = wilcoxon(differences).pvalue if differences.any() else 1
        rows.append(
            [problem, len(runs), f"{len(raced) / len(runs):.0%}", list(ranks.index).index(winner) + 1, f"{p:.2f}"]
        )
    print_table("Races", ["problem", "runs of the grid", "raced", "the winner's place", "p against the first"], rows)


if __name__ == "__main__":
    main()
