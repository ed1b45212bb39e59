"""Brüggemann and Radzik, Tables 1 and 7: constructions and metaheuristics for max-leaf on grids. Needs no data."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rerun import Rerun, beside, print_table

CONSTRUCTIONS = ["bfs", "lu-ravi", "liao-lu", "priority-bfs", "max-priority-bfs", "auto"]
# By the rows of a grid: the leaves summed over its widths up to 9. The last is the optimum.
TABLE_1 = {
    3: (78, 84, 84, 84, 84, 84),
    4: (78, 84, 87, 81, 86, 89),
    5: (80, 95, 90, 95, 100, 102),
    6: (76, 102, 94, 106, 110, 112),
    7: (66, 93, 90, 97, 99, 101),
    8: (50, 75, 73, 80, 80, 83),
    9: (28, 45, 43, 47, 48, 51),
}
SEARCHES = ["bfs", "priority-bfs", "max-priority-bfs", "brueggemann-sa", "brueggemann-abc", "brueggemann-ga"]
TABLE_7 = {
    (10, 10): (20, 56, 59, 59, 59, 61),
    (10, 15): (30, 84, 89, 91, 89, 93),
    (10, 20): (40, 112, 120, 123, 120, 124),
    (10, 40): (80, 227, 242, 241, 243, 250),
    (15, 15): (30, 125, 133, 128, 133, 144),
    (15, 20): (40, 170, 181, 178, 181, 194),
    (15, 40): (80, 354, 376, 356, 376, 395),
    (20, 20): (40, 225, 237, 236, 238, 254),
    (20, 40): (80, 460, 488, 473, 488, 514),
}


def leaves(rerun: Rerun, name: str, grids: list[tuple[int, int]], methods: list[str], seeds: int) -> pd.DataFrame:
    instances = [{"generator": "grid", "rows": rows, "columns": columns} for rows, columns in grids]
    runs = rerun.sweep(name, instances=instances, problem="max-leaf", algorithm=methods, seeds=seeds)
    runs[["columns", "rows"]] = runs.instance.str.extract(r"columns=(\d+), rows=(\d+)").astype(int)
    return runs.pivot_table("objective", ["rows", "columns"], "algorithm")[methods]


def main() -> None:
    rerun = Rerun.from_command_line(__doc__)
    heights = list(TABLE_1)[: None if rerun.full else 2]
    small = [(rows, columns) for rows in heights for columns in range(rows, 10)]
    sums = leaves(rerun, "brueggemann-1", small, CONSTRUCTIONS, 1).groupby("rows").sum()
    table = [[f"{rows} x {rows}..9", *beside(sums.loc[rows], TABLE_1[rows], 0)] for rows in heights]
    table.append(["all", *beside(sums.sum(), np.sum([TABLE_1[rows] for rows in heights], axis=0), 0)])
    header = ["grids", "BFS", "Lu-Ravi", "Liao-Lu (Solis-Oba)", "PBFS", "Max-PBFS", "auto (optimum)"]
    print_table("Table 1, leaves summed over the grids: ours (published)", header, table)

    large = list(TABLE_7)[: None if rerun.full else 2]
    means = leaves(rerun, "brueggemann-7", large, [*SEARCHES, "auto"], 3 if rerun.full else 1)
    table = [
        ["{} x {}".format(*grid), *beside(means.loc[grid][:-1], TABLE_7[grid], 0), f"{means.auto[grid]:.0f}"]
        for grid in large
    ]
    print_table(
        "Table 7, mean leaves: ours (published)", ["grid", "BFS", "PBFS", "Max-PBFS", "SA", "ABC", "GA", "auto"], table
    )


if __name__ == "__main__":
    main()
