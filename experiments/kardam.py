"""Kardam et al., Tables 2 and 4: constructions and scatter search for min-leaf."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pandas as pd

from rerun import Rerun, beside, print_table

HARWELL_BOEING = """ash85 bcspwr03 bcsstk01 bcsstk05 685_bus can_24 can_73 can_715 dwt_66 dwt_162 dwt_245 dwt_310
    dwt_503 dwt_869 gr_30_30 lshp265 lshp577 nos4 nos7 plat362"""
CONSTRUCTIONS = ["h1", "h2", "h3", "h4"]
LEAVES, DIVERSITY = (16.27, 109.69, 129.14, 179.16), (0.46, 0.60, 0.64, 0.42)
SEARCHES = ["exact", "ss1", "ss2", "ss3", "ss4"]
TABLE_4 = {
    160: (55.12, 55.12, 55.28, 55.24, 55.32),
    180: (64.60, 64.72, 64.76, 64.84, 64.80),
    200: (72.80, 72.84, 72.96, 72.96, 72.92),
    250: (97.68, 97.72, 97.88, 97.96, 97.88),
    300: (123.36, 123.52, 123.56, 123.68, 123.64),
    350: (146.00, 146.12, 146.32, 146.04, 146.12),
    400: (174.52, 174.56, 174.56, 174.60, 174.60),
    450: (197.64, 197.68, 197.72, 197.76, 197.72),
    500: (226.44, 226.48, 226.68, 226.64, 226.60),
    1000: (595.00, 595.00, 595.00, 595.00, 595.00),
}


def diversity(trees: pd.Series) -> float:
    """The mean share of a tree's edges that another lacks. The paper's figures fit this, not its formula."""
    return float(np.mean([len(set(one) - set(other)) / len(one) for one, other in itertools.combinations(trees, 2)]))


def main() -> None:
    rerun = Rerun.from_command_line(__doc__)
    sizes = list(TABLE_4)[: None if rerun.full else 1]
    matrices: Any = {"generator": "regular", "nodes": [100, 300], "degree": 6}
    sparse: Any = {"generator": "type1", "nodes": sizes, "k": [1, 2, 3, 4, 5], "seeds": 5 if rerun.full else 1}
    if rerun.data:
        files = {path.stem.replace("_", ""): path for path in (rerun.data / "hb").iterdir()}
        matrices = [files[name.replace("_", "")] for name in HARWELL_BOEING.split()]
        sparse = [rerun.data / "carrabs" / f"Spd_RF2_{n}_*" for n in sizes]

    runs = rerun.sweep(
        "kardam-2", instances=matrices, problem="min-leaf", algorithm=CONSTRUCTIONS, seeds=30 if rerun.full else 4
    )
    spread = runs.groupby(["algorithm", "instance"]).edges.apply(diversity).groupby("algorithm").mean()
    rows = [
        ["leaves", *beside(runs.groupby("algorithm").objective.mean(), LEAVES)],
        ["diversity", *beside(spread, DIVERSITY)],
    ]
    print_table("Table 2, means over the graphs: ours (published)", ["", "H1", "H2", "H3", "H4"], rows)

    runs = rerun.sweep(
        "kardam-4", instances=sparse, problem="min-leaf", algorithm=[*SEARCHES, "cerrone-ma"], time_limit=60
    )
    means = runs.pivot_table("objective", "nodes", "algorithm")
    rows = [[str(n), *beside(means.loc[n, SEARCHES], TABLE_4[n]), f"{means.loc[n, 'cerrone-ma']:.2f}"] for n in sizes]
    print_table("Table 4, mean leaves: ours (published)", ["nodes", "optimum", "SS1", "SS2", "SS3", "SS4", "MA"], rows)


if __name__ == "__main__":
    main()
