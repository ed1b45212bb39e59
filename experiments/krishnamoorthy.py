"""Krishnamoorthy et al., Tables 1, 2 and 4: GA-F, GA-P, PSS and annealing on dcmst."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gpu_trees as gt
from rerun import Rerun, beside, print_table

METHODS = ["ga-f", "ga-p", "krishnamoorthy-pss", "krishnamoorthy-sa"]
HEADER = ["GA-F", "GA-P", "PSS", "SA"]
# Mean gaps by family, nodes and degree bound.
TABLE_1 = {
    ("crd", 30, 3): (0.04, 0.50, 0.04, 0.04),
    ("crd", 50, 3): (0.07, 0.07, 0.04, 0.00),
    ("crd", 70, 3): (0.06, 1.20, 0.00, 0.03),
    ("crd", 100, 3): (0.07, 0.03, 0.00, 0.11),
    ("sym", 30, 3): (0.77, 3.67, 0.04, 0.42),
    ("sym", 30, 4): (0.08, 0.74, 0.00, 0.01),
    ("sym", 50, 3): (2.26, 3.95, 0.30, 0.74),
    ("sym", 50, 4): (0.79, 1.20, 0.24, 0.22),
    ("sym", 50, 5): (0.31, 0.11, 0.05, 0.00),
    ("sym", 70, 3): (4.35, 6.67, 2.53, 1.00),
    ("sym", 70, 4): (0.83, 1.82, 1.23, 0.48),
    ("sym", 70, 5): (0.14, 0.65, 0.83, 0.15),
}
TABLE_2 = {
    "pr264": (41143, 44344, 41143, 43438, 41143),
    "att532": (75981, 75981, 75981, 79046, 75912),
    "rat575": (6250, 6397, 6250, 6393, 6250),
}
TABLE_4 = (3.22, 6.22, 0.42, 1.86)
TABLE_2_SECONDS = 30  # the paper's GA-F, too, was cut short there


def gaps(rerun: Rerun, family: str, sizes: list[int], bounds: list[int]) -> pd.DataFrame:
    """To the exact method's tree, by nodes and bound."""
    options: dict[str, Any] = {"instances": {"generator": family, "nodes": sizes, "seeds": 10 if rerun.full else 1}}
    if rerun.data:
        digit = "?" if rerun.full or family == "shrd" else "0"
        patterns = [str(rerun.data / "ernst" / f"{family}{10 if n == 100 else n}{digit}") for n in sizes]
        options = {"instances": patterns, "format": "points-rounded" if family == "crd" else "triangle"}
    runs = rerun.sweep(
        f"krishnamoorthy-{family}",
        problem="dcmst",
        max_degree=bounds,
        algorithm=[*METHODS, "exact"],
        time_limit=60,
        seeds=3 if rerun.full else 1,
        **options,
    )
    table = runs.pivot(index=["nodes", "max_degree", "instance", "seed"], columns="algorithm", values="objective")
    return (100 * table[METHODS].div(table.exact, axis=0) - 100).groupby(["nodes", "max_degree"]).mean()


def table_2(rerun: Rerun, data: Path) -> None:
    """The paper takes plain rounded distances, also for att532."""
    for name in TABLE_2:
        np.savetxt(rerun.folder / f"{name}.txt", np.asarray(gt.read(data / "tsplib" / f"{name}.tsp").coordinates))
    files, methods = [rerun.folder / f"{name}.txt" for name in TABLE_2], [*METHODS, "exact"]
    spec = {"format": "points-rounded", "problem": "dcmst", "max_degree": 3, "time_limit": TABLE_2_SECONDS}
    runs = rerun.sweep("krishnamoorthy-tsplib", instances=files, algorithm=methods, **spec)
    table = runs.pivot(index="instance", columns="algorithm", values="objective")[methods]
    rows = [[name, *beside(table.loc[name], published, 0)] for name, published in TABLE_2.items()]
    print_table("Table 2, weight under a bound of 3: ours (published)", ["instance", *HEADER, "exact"], rows)


def main() -> None:
    rerun = Rerun.from_command_line(__doc__)
    sizes = [30, 50, 70] if rerun.full else [30]
    found = {
        "crd": gaps(rerun, "crd", [*sizes, 100] if rerun.full else sizes, [3]),
        "sym": gaps(rerun, "sym", sizes, [3, 4, 5]),
    }
    ours = {case: found[case[0]].loc[case[1:]] for case in TABLE_1 if case[1:] in found[case[0]].index}
    rows = [[*case, *beside(row, TABLE_1[case])] for case, row in ours.items()]
    rows.append(["mean", "", "", *beside(np.mean(list(ours.values()), 0), np.mean([TABLE_1[c] for c in ours], 0))])
    print_table("Table 1, mean gap in %: ours (published)", ["family", "nodes", "bound", *HEADER], rows)
    if rerun.data and rerun.full:
        table_2(rerun, rerun.data)
    hard = gaps(rerun, "shrd", [15, 20, 25, 30] if rerun.full else [15], [3, 4, 5])
    print_table(
        "Table 4, mean gap in % on SHRD: ours (published, over 15 to 30 nodes)", HEADER, [beside(hard.mean(), TABLE_4)]
    )


if __name__ == "__main__":
    main()
