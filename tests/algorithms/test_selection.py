"""Each method's own steps. Local search is off, as it would hide their faults."""

import itertools

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.algorithms.selection import fitness_ranks, keep_fittest
from gpu_trees.engine.rows import Rows, best_of_each
from gpu_trees.engine.streams import Streams
from tree_kernels.streams import key_at

GRAPH = gt.generate("beasley", nodes=60, edges=240)


def course(method, generations=12):
    """The objectives by generation and row."""
    ops = gt.Operators(GRAPH, "mrct")
    return np.array([trees.objectives for trees in itertools.islice(method.generations(ops), generations)])


@pytest.mark.parametrize("size", [1, 2, 5])
def test_a_tournament_picks_the_best_of_its_entrants(size):
    ops = gt.Operators(GRAPH, "mrct")
    trees = ops.random(200)
    ranks = trees.objectives.argsort().argsort()[ops.matchmaker.winners(trees, ops.runs.rows(4000), size)]
    assert ranks.mean() == pytest.approx(200 / (size + 1), abs=4)


@pytest.mark.parametrize("crossover", [0, 0.3, 1])
def test_a_share_of_the_children_has_two_parents(crossover):
    ops = gt.Operators(GRAPH, "mrct")
    couples = ops.matchmaker.by_tournaments(ops.random(900), ops.runs.rows(4000), 1, crossover)
    assert np.mean(couples.mothers != couples.fathers) == pytest.approx(crossover, abs=0.02)


def test_a_partner_is_any_other_tree():
    ops = gt.Operators(GRAPH, "mrct")
    couples = ops.matchmaker.with_partners(ops.random(4), ops.runs.rows(3000))
    assert np.bincount((couples.fathers - couples.mothers) % 4) == pytest.approx([0, 1000, 1000, 1000], rel=0.1)


def test_kernels_and_the_host_draw_the_same_keys():
    rows, (one, other) = Rows.of(np.array([3, 0, 5])), (Streams([4, 5, 6], np.ones(3, bool)) for _ in range(2))
    for counters in one.counters(rows, 2).tolist():
        seats = zip(rows.run.tolist(), rows.place.tolist(), strict=True)
        assert [key_at(counters[run], place) for run, place in seats] == other.keys(rows).tolist()
    assert one.keys(rows).tolist() == other.keys(rows).tolist()


def test_the_fittest_survive_without_clones():
    ops = gt.Operators(GRAPH, "mrct")
    trees, strangers = ops.random(10), ops.random(10)
    expected = sorted((trees + strangers).objectives)[:10]
    keep_fittest(ops, trees, strangers + trees)
    assert sorted(trees.objectives) == expected


@pytest.mark.parametrize("method", [gt.GA(16, effort=0), gt.PSS(16, effort=0)], ids=["ga", "pss"])
def test_no_rank_of_a_population_gets_worse(method):
    ranked = np.sort(course(method))
    assert (np.diff(ranked, axis=0) <= 0).all()
    assert ranked[-1].mean() < ranked[0].mean()


def test_a_bee_keeps_only_gains_until_its_source_is_abandoned():
    kept, abandoned = (np.diff(course(gt.ABC(16, limit, 1, effort=0), 30), axis=0) for limit in (10**6, 1))
    assert kept.max() == 0 > kept.min()
    assert abandoned.max() > 0


def test_a_chain_goes_uphill_only_when_it_is_warm():
    cold, warm = (np.diff(course(gt.Annealing(16, heat, 0.99, 1, effort=0), 30), axis=0) for heat in (0, 5))
    assert cold.max() == 0 > cold.min()
    assert warm.max() > 0


def test_scatter_search_never_loses_its_best_reference():
    best = course(gt.Scatter(effort=0)).min(axis=1)
    assert (np.diff(best) <= 0).all()
    assert best[-1] < best[0]


@pytest.mark.parametrize("count", [0, 40, 3000])
def test_rows_are_sorted_by_run_then_keys_then_position(count):
    rng = np.random.default_rng(count)
    rows = Rows(rng.integers(300, size=count), 300)
    keys = rng.random(count) < 0.5, rng.integers(-3, 3, count) << 60, rng.integers(4, size=count) / 3, rng.random(count)
    close = keys[1] + rng.integers(9, size=count)  # which only their last bits tell apart
    for chosen in (keys[:1], keys[:2], keys[:3], keys[1:], keys[3:], (close,), (keys[1], keys[0]), (keys[0], close)):
        assert rows.sorted_by(*chosen).tolist() == np.lexsort((*chosen[::-1], rows.run)).tolist()


@pytest.mark.parametrize("count", [1, 2, 37, 300])
def test_fitness_ranks_go_by_cost_then_position_with_clones_last(count):
    rng = np.random.default_rng(count)
    trees = gt.Operators(GRAPH, "mrct").random(20)[kinds := rng.integers(20, size=count)]
    trees.rows, costs = Rows(run := rng.integers(3, size=count), 4), rng.integers(-3, 3, count) << 60
    clones = [any((kinds[:at] == kinds[at]) & (run[:at] == run[at])) for at in range(count)]
    keys = list(zip(clones, costs, range(count), strict=True))
    ranks = [sum(keys[other] < keys[at] for other in np.flatnonzero(run == run[at])) for at in range(count)]
    assert fitness_ranks(costs, trees[: count // 3], trees[count // 3 :]).tolist() == [ranks, clones]


def test_the_first_of_the_cheapest_stands_for_each_group():
    assert best_of_each(np.array([4, 0, 4, 4, 0, 2]), np.array([7, 5, -1, -1, 5, 9])).tolist() == [1, 5, 2]
    assert best_of_each(*np.zeros((2, 0), int)).tolist() == []
