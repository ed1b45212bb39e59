"""Rank tests on a table with a row for each block and a column for each configuration. Lower is better."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.graphs.distances import Array

LEVEL = 0.05
MOST_EXACT = 150  # blocks, up to which Wilcoxon's distribution is counted out
MOST_SHUFFLED, SHUFFLES = 150, 100_000  # cells, up to which Friedman's is sampled: chi-squared is off for few


def gap(value: Any, standard: Any, sign: Any) -> Any:
    """In percent. A standard of 0, as min-branch may have, counts as 1."""
    return 100 * sign * (value - standard) / (abs(standard) + (standard == 0)) + 0.0


def ranks_within(table: Array) -> Array:
    from scipy.stats import rankdata

    return rankdata(table, axis=1)


def holm(p_values: Array, family: int) -> Array:
    """Holm's step-down correction. Those of the family that were not tested count as having p = 1."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * (family - np.arange(len(order))))
    return np.minimum(adjusted, 1)


def wilcoxon(differences: Array) -> float:
    """The two-sided p of the signed-rank test, without the zeros. It is exact with ties too."""
    from scipy import stats

    differences = differences[differences != 0]
    if len(differences) > MOST_EXACT:
        return float(stats.wilcoxon(differences, method="approx").pvalue)
    ranks = np.rint(2 * stats.rankdata(np.abs(differences))).astype(np.int64)  # doubled, so that ties are whole
    chances = np.zeros(ranks.sum() + 1)
    chances[0] = 1
    for rank in ranks.tolist():
        chances = (chances + np.roll(chances, rank)) / 2
    return min(2 * float(chances[: min(ranks[differences > 0].sum(), ranks[differences < 0].sum()) + 1].sum()), 1.0)


def friedman(table: Array) -> tuple[float, float]:
    """The statistic, corrected for ties, and its p."""
    from scipy.stats import chi2

    ranks = ranks_within(table) - (table.shape[1] + 1) / 2
    if not (spread := (ranks**2).sum()):
        return 0.0, 1.0
    observed = (ranks.sum(axis=0) ** 2).sum()
    statistic = (table.shape[1] - 1) * observed / spread
    if table.size > MOST_SHUFFLED:
        return float(statistic), float(chi2.sf(statistic, table.shape[1] - 1))
    rng = np.random.default_rng(0)
    sums: Any = sum(rng.permuted(np.tile(row, (SHUFFLES, 1)), axis=1) for row in ranks)
    return float(statistic), (1 + np.count_nonzero((sums**2).sum(axis=1) >= observed)) / (1 + SHUFFLES)


def beaten(table: Array) -> Array:
    """Which columns are worse than the best: by Friedman's test and then Conover's, or of two by Wilcoxon's."""
    from scipy.stats import t

    (blocks, count), ranks = table.shape, ranks_within(table)
    sums = ranks.sum(axis=0)
    if count == 2:
        finite = np.isfinite(table).all(axis=1)
        leads = 1e9 * (ranks[:, 0] - ranks[:, 1])  # a tree beats none by more than any gap
        leads[finite] = gap(table[finite, 0], table[finite, 1], 1)
        return (sums > sums.min()) & (wilcoxon(leads) < LEVEL)
    if count < 2 or friedman(table)[1] >= LEVEL:
        return np.zeros(count, bool)
    freedom = (blocks - 1) * (count - 1)
    error = np.sqrt(max(2 * (blocks * (ranks**2).sum() - (sums**2).sum()) / freedom, 0))
    return sums - sums.min() > t.isf(LEVEL / 2, freedom) * error
