"""Azgor et al.: how far three methods for max-leaf fall short of the optimum. Needs no data.

The report names its five families of graphs, but not their sizes.
"""

from __future__ import annotations

from rerun import Rerun, beside, print_table

PUBLISHED = {"liao-lu": 1.073, "priority-bfs": 1.090, "brueggemann-sa": 1.107}


def main() -> None:
    rerun = Rerun.from_command_line(__doc__)
    nodes, sides, seeds = ([16, 24, 30], [4, 5, 6], 10) if rerun.full else ([16], [4], 2)
    instances = [
        {"generator": "random", "nodes": nodes, "density": 0.2, "seeds": seeds},
        {"generator": "scale-free", "nodes": nodes, "seeds": seeds},
        {"generator": "regular", "nodes": nodes, "seeds": seeds},
        {"generator": "grid", "rows": sides, "columns": sides},
        {"generator": "grid", "rows": 5, "columns": sides, "missing": 5, "seeds": seeds},
    ]
    runs = rerun.sweep(
        "azgor", instances=instances, problem="max-leaf", algorithm=[*PUBLISHED, "fernau"], time_limit=600
    )
    if not runs.optimal[runs.algorithm == "fernau"].all():
        raise SystemExit("Not every optimum was proven in time.")
    leaves = runs.pivot(index="instance", columns="algorithm", values="objective")
    ratios = leaves[list(PUBLISHED)].rdiv(leaves.fernau, axis=0)
    families = ratios.groupby(lambda name: "incomplete grid" if "missing" in name else name.split("(")[0]).mean()
    rows = [[name, *(f"{ratio:.3f}" for ratio in row)] for name, row in families.iterrows()]
    rows.append(["mean", *beside(families.mean(), PUBLISHED.values(), 3)])
    print_table("Optimum over leaves found: ours (published)", ["family", "Liao-Lu", "Priority-BFS", "annealing"], rows)


if __name__ == "__main__":
    main()
