"""The statistics of reports and races, against SciPy and sums by hand."""

import numpy as np
import pytest
from scipy import stats

from gpu_trees.sweep import statistics
from gpu_trees.sweep.racing import Rules
from gpu_trees.sweep.statistics import beaten, gap, lead_of, mean_gaps, mean_with_interval


def test_gaps_and_leads():
    assert [gap(110, 100, 1), gap(90, 100, -1), gap(-90, -100, 1), gap(2, 0, 1)] == [10, 10, 10, 200]
    leads = lead_of(np.array([90, 0, 5, np.inf, np.inf]), np.array([110, 0, np.inf, 5, np.inf]))
    assert leads.tolist() == [20, 0, 1e9, -1e9, 0]
    assert mean_gaps(np.array([[10, 11, 10], [20, 20, np.inf], [np.inf] * 3])).tolist() == [0, 5, np.inf]


def test_the_interval_of_a_mean_of_means_is_welchs():
    one, other = np.array([1.0, 4, 2, 9]), np.array([7.0, 8, 7, 6, 9, 8])
    welch = stats.ttest_ind(one, -other, equal_var=False).confidence_interval()
    assert mean_with_interval([one, other]) == pytest.approx((5.75, welch.low / 2, welch.high / 2))
    assert mean_with_interval([np.array([3.0, 3]), np.array([5.0])]) == (4, 4, 4)
    assert mean_with_interval([np.array([3.0]), np.array([5.0])]) == pytest.approx((4, np.nan, np.nan), nan_ok=True)


def test_conovers_threshold_is_that_of_an_analysis_of_variance_on_the_ranks():
    table = np.random.default_rng(1).normal(size=(40, 5)) + np.array([100, 100.8, 103, 103, 103])
    ranks = stats.rankdata(table, axis=1)
    residual = ((ranks - ranks.mean(axis=0)) ** 2).sum() / (39 * 4)
    p = 4 * stats.t.sf((ranks[:, 1] - ranks[:, 0]).mean() / np.sqrt(2 * residual / 40), 39 * 4)
    assert [beaten(table, factor * p)[1] for factor in (0.99, 1.01)] == [False, True]


def test_of_two_the_worse_is_beaten_by_wilcoxons_p():
    table = np.column_stack([100 + np.arange(1, 7), np.full(6, 100)])
    assert [beaten(table, level).tolist() for level in (2 / 64, 2.1 / 64)] == [[False, False], [True, False]]


def stages(count, blocks, budget=None, spread=0.0):
    """After how many blocks how many are left. Each column is as often the best as any other, but for its spread."""
    table = 100.0 + (np.arange(count) + np.arange(blocks)[:, None]) % count + spread * np.arange(count)
    rules, course = Rules(count, blocks, budget, 0), []
    while rules.winner is None:
        rules.judge(table[: rules.stage_end(rules.judged), rules.alive])
        course.append((rules.judged, len(rules.alive)))
    return rules.spent, course


def test_the_stages_of_a_race(monkeypatch):
    monkeypatch.setattr(statistics, "SHUFFLES", 2000)
    assert stages(24, 50) == (196, [(5, 12), (7, 7), (11, 4), (17, 1)])
    assert stages(48, 12, 150) == (120, [(1, 24), (2, 12), (4, 6), (8, 1)])
    assert stages(6, 30, 130) == (105, [(5, 3), (13, 3), (21, 3), (29, 3), (30, 3)])
    assert stages(6, 8, spread=9) == (30, [(5, 1)])


@pytest.mark.parametrize(("instances", "blocks"), [(1, 10), (13, 13)])
def test_a_tie_ends_a_race_only_after_ten_blocks_and_every_instance(instances, blocks):
    rules = Rules(24, 20, 480, 0, instances)
    while rules.winner is None:
        rules.judge(np.full((rules.stage_end(rules.judged), len(rules.alive)), 100.0))
    assert rules.judged == blocks
