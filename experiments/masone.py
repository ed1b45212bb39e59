"""Masone et al., Tables 3 and 5: the core-node heuristic, Wong's and Campos' on Beasley's graphs."""

from __future__ import annotations

from typing import Any

from rerun import Rerun, beside, print_table

# The paper's best known values, for instances 1 to 7 of each set.
BEST = {
    "b": (26857, 30301, 24423, 20603, 17203, 21888, 69684),
    "c": (5175660, 4996138, 6102262, 5600166, 5693856, 3639892, 3489091),
    "d": (20950008, 22161426, 22979908, 22279448, 23599004, 15014393, 15652879),
}
NODES = {"b": 50, "c": 500, "d": 1000}
# Mean gaps on sets B, C and D, and on all.
PUBLISHED = {
    "core w, phase 2": (5.67, 16.15, 20.77, 14.20),
    "core n, phase 2": (4.76, 14.46, 17.59, 12.27),
    "core w/n, phase 2": (5.01, 15.23, 18.93, 13.06),
    "core w, phase 3": (0.79, 0.50, 0.00, 0.43),
    "core n, phase 3": (0.93, 0.50, 0.00, 0.47),
    "core w/n, phase 3": (0.79, 0.50, 0.00, 0.43),
    "wong": (0.68, 0.62, 0.56, 0.62),
    "campos": (2.39, 3.26, 5.38, 3.68),
}


def main() -> None:
    rerun = Rerun.from_command_line(__doc__)
    best = {f"stein{group}{i}": value for group, values in BEST.items() for i, value in enumerate(values, 1)}
    instances: Any = {"generator": "beasley", "nodes": list(NODES.values()), "seeds": 7 if rerun.full else 1}
    if rerun.data:
        instances = [rerun.data / "beasley" / f"{name}.txt" for name in best]
    core = {"name": "core", "rule": ["w", "n", "w/n"], "improve": [False, True]}
    runs = rerun.sweep(
        "masone", instances=instances, problem="mrct", algorithm=[core, "wong", "campos", "auto"], iterations=8
    )

    runs["gap"] = 100 * (
        runs.objective / runs.instance.map(best if rerun.data else runs.groupby("instance").objective.min()) - 1
    )
    runs["group"] = (runs.nodes > 100) * 1 + (runs.nodes > 500)
    runs["method"] = [
        f"core {run.rule}, phase {2 + run.improve}" if run.algorithm == "core" else run.algorithm
        for run in runs.itertuples()
    ]
    rows = []
    for method in (*PUBLISHED, "auto"):
        own = runs[runs.method == method]
        means = [*own.groupby("group").gap.mean(), own.gap.mean()]
        cells = beside(means, PUBLISHED[method]) if method in PUBLISHED else [f"{mean:.2f}" for mean in means]
        rows.append([method, *cells, (own.gap <= 0).sum()])
    print_table(
        "Mean gap to the best known value in %: ours (published)",
        ["method", "B", "C", "D", "all", "best reached"],
        rows,
    )


if __name__ == "__main__":
    main()
