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
    sums: Any = sum(rng.permuted(np.tile(np.sort(row), (SHUFFLES, 1)), axis=1) for row in ranks)
    return float(statistic), (1 + np.count_nonzero((sums**2).sum(axis=1) >= observed)) / (1 + SHUFFLES)


def lead_of(one: Array, other: Array) -> Array:
    """By how much the first is lower, in percent of both. Swapping them changes only the sign."""
    finite = np.isfinite(one) & np.isfinite(other)
    a, b = np.where(finite, one, 0), np.where(finite, other, 0)
    leads = 200 * (b - a) / np.maximum(np.abs(a) + np.abs(b), 1e-300)
    return np.where(finite, leads, 1e9 * (np.isfinite(one).astype(int) - np.isfinite(other)))  # a tree beats none


def direction(leads: Array) -> int:
    """Which way the signed-rank test points: 1 if it favours positive leads."""
    from scipy.stats import rankdata

    leads = leads[leads != 0]
    return int(np.sign(np.sign(leads) @ rankdata(np.abs(leads))))


def mean_with_interval(groups: list[Array]) -> tuple[float, float, float]:
    """The mean of the groups' means, and Welch's interval for it. Groups of one are taken to have no spread."""
    from scipy.stats import t

    mean, varying = float(np.mean([group.mean() for group in groups])), [group for group in groups if len(group) > 1]
    if not varying:
        return mean, np.nan, np.nan
    variances = np.array([group.var(ddof=1) / len(group) for group in varying]) / len(groups) ** 2
    if not variances.sum():
        return mean, mean, mean
    freedom = 1 / sum(
        (share / variances.sum()) ** 2 / (len(each) - 1) for share, each in zip(variances, varying, strict=True)
    )
    reach = float(t.isf(LEVEL / 2, freedom) * np.sqrt(variances.sum()))
    return mean, mean - reach, mean + reach


def standing(table: Array) -> Array:
    """The columns, the best first: by mean rank and then by mean gap; two alone by the signed-rank test."""
    if table.shape[1] == 2 and (way := direction(lead_of(*table.T))):
        return np.array([0, 1])[::way]
    return np.lexsort((mean_gaps(table), ranks_within(table).sum(axis=0)))


def mean_gaps(table: Array) -> Array:
    """To the best in each block."""
    table = table[np.isfinite(table).any(axis=1)]
    return gap(table, table.min(axis=1, keepdims=True), 1).sum(axis=0) / max(len(table), 1)


def beaten(table: Array, level: float = LEVEL) -> Array:
    """Which columns are worse than the best: by Friedman's test and then Conover's, or of two by Wilcoxon's.

    Ranks count how often a column wins, and not by how much. So one that the signed ranks favour over the best stays.
    """
    from scipy.stats import t

    (blocks, count), ranks, best = table.shape, ranks_within(table), standing(table)[0]
    leads = [lead_of(table[:, best], column) for column in table.T]
    behind, sums = np.array([direction(each) > 0 for each in leads]), ranks.sum(axis=0)
    if count == 2:
        return behind & (wilcoxon(leads[1 - best]) < level)
    if count < 2 or blocks < 2 or friedman(table)[1] >= level:
        return np.zeros(count, bool)
    freedom = (blocks - 1) * (count - 1)
    error = np.sqrt(max(2 * (blocks * (ranks**2).sum() - (sums**2).sum()) / freedom, 0))
    return behind & (sums - sums.min() > t.isf(level / (count - 1), freedom) * error)
