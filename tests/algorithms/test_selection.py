"""Each method's own steps. Local search is off, as it would hide their faults."""

import itertools

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.algorithms.selection import (
    fit_and_distant,
    keep_cheapest,
    keep_fit_and_distant,
    keep_fittest,
    keep_varied,
    left_unchanged,
)
from gpu_trees.engine.rows import Rows, best_of_each
from gpu_trees.engine.streams import Streams
from tree_kernels.streams import key_at

GRAPH = gt.generate("beasley", nodes=60, edges=240)


def course(method, generations=12):
    """The objectives by generation and row."""
    ops = gt.Operators(GRAPH, "mrct")
    return np.array([trees.objectives for trees in itertools.islice(method.generations(ops), generations)])


def parents_of(ops, trees, count, way, *arguments, **options):
    couples = getattr(ops.matchmaker, way)(trees, brood := ops.runs.rows(count), *arguments, **options)
    ops.search.breed(trees, couples, brood)
    return couples.mothers, couples.fathers


@pytest.mark.parametrize("size", [1, 2, 5])
def test_a_tournament_picks_the_best_of_its_entrants(size):
    ops = gt.Operators(GRAPH, "mrct")
    trees = ops.random(200)
    ranks = trees.objectives.argsort().argsort()[np.append(*parents_of(ops, trees, 2000, "by_tournaments", size))]
    assert ranks.mean() == pytest.approx(200 / (size + 1), abs=4)


@pytest.mark.parametrize("crossover", [0, 0.3, 1])
def test_a_share_of_the_children_has_two_parents(crossover):
    ops = gt.Operators(GRAPH, "mrct")
    mothers, fathers = parents_of(ops, ops.random(900), 4000, "by_tournaments", 1, crossover)
    assert np.mean(mothers != fathers) == pytest.approx(crossover, abs=0.02)


def test_a_partner_is_any_other_tree():
    ops = gt.Operators(GRAPH, "mrct")
    mothers, fathers = parents_of(ops, ops.random(4), 3000, "with_partners")
    assert np.bincount((fathers - mothers) % 4) == pytest.approx([0, 1000, 1000, 1000], rel=0.1)


def test_each_source_has_its_employed_bee():
    ops = gt.Operators(GRAPH, "mrct")
    assert parents_of(ops, ops.random(9), 9, "with_partners", in_turn=True)[0].tolist() == list(range(9))


@pytest.mark.parametrize("exchanges", [0, 1, 4])
def test_a_child_is_mutated_as_it_is_bred(exchanges):
    ops = gt.Operators(GRAPH, "mrct")
    tree, brood = ops.random(1), ops.runs.rows(50)
    children = ops.search.breed(tree, ops.matchmaker.by_tournaments(tree, brood, exchanges=exchanges), brood)
    assert (tree + children).distances(0, np.arange(1, 51)).max() == exchanges


def test_kernels_and_the_host_draw_the_same_keys():
    rows, (one, other) = Rows.of(np.array([3, 0, 5])), (Streams([4, 5, 6], np.ones(3, bool)) for _ in range(2))
    for counters in [one.counters(rows).tolist() for _ in range(2)]:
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


def test_rows_are_ranked_within_their_run_by_key_and_then_position():
    assert Rows(np.array([1, 0, 1, 1, 0]), 3).ranks(np.array([5, 9, 2, 5, -1])).tolist() == [1, 1, 0, 2, 0]


def rivals(count, seed, kinds=20):
    """Operators, trees and newcomers, with many clones and equal costs, and some that break a limit."""
    ops, rng = gt.Operators(GRAPH, "mrct", seed=seed), np.random.default_rng(seed)
    pool = ops.mutate(ops.random(1)[[0] * kinds], 9)
    pool.set_scores(rng.integers(-3, 3, kinds) << 50, rng.integers(3, size=kinds) // 2)
    return ops, pool[rng.integers(kinds, size=count)], pool[rng.integers(kinds, size=count + 3)]


def by_cost(ops, everyone, clones_last=True):
    hashes, costs = everyone.hashes().tolist(), ops.costs(everyone)
    return sorted(range(len(everyone)), key=lambda at: (clones_last and hashes[at] in hashes[:at], costs[at]))


def assert_same_trees(one, other):
    assert sorted(zip(one.hashes(), one.values, strict=True)) == sorted(zip(other.hashes(), other.values, strict=True))


@pytest.mark.parametrize("count", [1, 2, 13, 37, 300])
@pytest.mark.parametrize("rule", ["fittest", "drifting", "cheapest"])
def test_survivors_go_by_cost_then_position_with_any_clones_last(rule, count):
    ops, trees, newcomers = rivals(count, count)
    everyone = trees + newcomers if rule == "fittest" else newcomers + trees
    keep_cheapest(ops, trees, newcomers) if rule == "cheapest" else keep_fittest(
        ops, trees, newcomers, rule != "fittest"
    )
    assert_same_trees(trees, everyone[by_cost(ops, everyone, rule != "cheapest")[:count]])


@pytest.mark.parametrize("diversity", [0, 0.5, 1])
@pytest.mark.parametrize(("count", "kinds"), [(2, 60), (12, 60), (40, 60), (40, 15)])
def test_varied_survivors_go_by_their_ranks_in_cost_and_in_distance(count, kinds, diversity):
    ops, trees, newcomers = rivals(count, count, kinds)
    ranked = (everyone := newcomers + trees)[by_cost(ops, everyone)]
    ranks = np.arange(len(ranked))
    apart = np.array([ranked.distances(at, ranks[max(at - 8, 0) : at]).min(initial=999) for at in ranks])
    score = ranks + diversity * np.argsort(-apart, kind="stable").argsort() + 4 * len(ranked) * (apart == 0)
    keep_varied(ops, trees, newcomers, diversity, np.array([False]))
    assert_same_trees(trees, ranked[np.argsort(score, kind="stable")[:count]])


@pytest.mark.parametrize("count", [2, 7, 12])
def test_a_reference_set_is_rebuilt_from_the_best_and_the_farthest_newcomers(count):
    ops, trees, newcomers = rivals(count, count, 60)
    order = by_cost(ops, everyone := newcomers + trees)
    elite, rest = order[: count // 2], [at for at in order[count // 2 :] if at < len(newcomers)]
    hashes = everyone.hashes().tolist()
    rest.sort(key=lambda at: -everyone.distances(at, elite).min() * (hashes[at] not in hashes[:at]))
    keep_fit_and_distant(ops, trees, newcomers)
    assert_same_trees(trees, everyone[(elite + rest)[:count]])
    assert len(fit_and_distant(ops, newcomers, 99)) == len(newcomers)


def test_a_reference_set_is_unchanged_only_if_no_newcomer_enters():
    ops = gt.Operators(GRAPH, "mrct")
    trees = ops.random(5)
    assert [left_unchanged(ops, trees, new)[0] for new in (trees.copy(), ops.construct(1))] == [True, False]


def test_the_best_bee_at_a_source_takes_it_if_it_gains_or_the_source_is_spent():
    ops = gt.Operators(GRAPH, "mrct")
    sources, bees = ops.random(4), ops.random(6)
    for trees, values in ((sources, [5, 5, 5, 5]), (bees, [4, 3, 3, 5, 8, 6])):
        trees.set_scores(np.array(values), np.zeros(len(values), np.int64))
    expected, fruitless = (sources + bees)[[5, 1, 8, 3]], ops.device.ints([1, 1, 2, 1])
    ops.selector.keep_gains(sources, bees, ops.device.ints([0, 0, 0, 1, 2, 1]), fruitless, ops.device.longs([2] * 4))
    assert (sources.hashes().tolist(), fruitless.tolist()) == (expected.hashes().tolist(), [0, 3, 0, 1])


def test_the_least_cost_is_known_through_selection_until_the_trees_change():
    ops = gt.Operators(GRAPH, "mrct")
    trees = ops.improve(ops.random(4))
    keep_fittest(ops, trees, ops.improve(ops.construct(4), 5))
    assert trees.least == ops.costs(trees).min()
    trees.put(slice(None), worse := ops.random(4), slice(None))
    assert trees.least_costs() == ops.costs(worse).min()


def test_the_first_of_the_cheapest_stands_for_each_group():
    assert best_of_each(np.array([4, 0, 4, 4, 0, 2]), np.array([7, 5, -1, -1, 5, 9])).tolist() == [1, 5, 2]
    assert best_of_each(*np.zeros((2, 0), int)).tolist() == []
