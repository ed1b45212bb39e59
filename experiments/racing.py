"""Races four grids, then fills them in, to see what the races saved and whether they chose well."""

from __future__ import annotations

from typing import Any

from scipy.stats import wilcoxon

import gpu_trees as gt
from rerun import Rerun, print_table

RANGES = {"population": {"min": 4, "max": 64, "log": True}, "exchanges": {"min": 1, "max": 20}}
GRIDS: dict[str, tuple[str, dict[str, Any], str, dict[str, Any]]] = {
    "mrct": ("beasley/steinb[4-7].txt", {"generator": "beasley", "nodes": 100, "edges": 200}, "ga", {}),
    "mrct on nine graphs": ("beasley/steinb?.txt", {"generator": "beasley", "nodes": 50, "edges": 100}, "ga", {}),
    "max-leaf": ("hb/can_[12]??.mtx", {"generator": "regular", "nodes": 150}, "abc", {}),
    "min-leaf": (
        "carrabs/Spd_RF2_200_312_*",
        {"generator": "type1", "nodes": 200},
        "sa",
        {"cooling": {"min": 0.5, "max": 0.99}},
    ),
}


def main() -> None:
    rerun = Rerun.from_command_line(__doc__)
    rows: list[list[Any]] = []
    for name, (files, generated, method, more) in GRIDS.items():
        problem = name.split()[0]
        spec = {
            "instances": str(rerun.data / files) if rerun.data else generated | {"seeds": 6},
            "problem": problem,
            "seeds": 10,
            "evaluations": 1000,
            "algorithm": [{"name": method, "samples": 50, "effort": 0, **RANGES, **more}],
        }
        path = rerun.folder / f"race-{len(rows)}.db"
        path.unlink(missing_ok=True)
        raced = gt.run_sweep(spec | {"race": True}, path, scheduler=rerun.scheduler)
        runs, knobs = gt.run_sweep(spec, path, scheduler=rerun.scheduler), [*RANGES, *more]
        costs = runs.pivot(index=["instance", "seed"], columns=knobs, values="objective").astype(float)
        costs *= -1 if problem == "max-leaf" else 1
        ranks = costs.rank(axis=1).mean().sort_values()
        winner = tuple(raced[raced.race == "winner"].iloc[0][knobs])
        differences = costs[winner] - costs[ranks.index[0]]
        p = wilcoxon(differences).pvalue if differences.any() else 1
        places = ranks.rank(method="min").astype(int)
        kept = min(places[tuple(row)] for row in raced[raced.race.isin(["alive", "winner"])][knobs].to_numpy())
        share = f"{len(raced) / len(runs):.0%}"
        rows.append([f"{name}, `{method}`", f"{len(runs):,}", share, kept, places[winner], f"{p:.2f}"])
    header = ["Grid", "Runs", "Raced", "Best place among the survivors", "The winner's place", "p against the first"]
    print_table("Races", header, rows)


if __name__ == "__main__":
    main()
