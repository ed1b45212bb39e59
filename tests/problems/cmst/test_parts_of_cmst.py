"""How loads are counted, which search a graph gets, and the parts of the bounds."""

import itertools

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.interpreted import as_views
from gpu_trees.problems.cmst import bounds, partition
from gpu_trees.problems.cmst.cuts import Cuts
from gpu_trees.problems.cmst.loads import Loading
from gpu_trees.problems.cmst.pool import Cover, least_of
from gpu_trees.problems.cmst.prepared import is_a_packing, is_plain, moves_paths
from naive import random_graph
from tree_kernels.cables.tariff import price_of

UNEVEN = [1 + v % 3 for v in range(400)]


def points(count):
    return gt.Graph.from_points(np.random.default_rng(3).integers(0, 10_000, (count, 2)), "rounded", range(count))


def opened(graph, problem, **fixed):
    return gt.Operators(graph, problem, backend="cpu", **fixed)


@pytest.mark.parametrize(
    ("loads", "capacity", "units", "limit", "branches"),
    [
        ([9, 2, 3, 4], 4.5, [0, 2, 3, 4], 4, 3),
        ([9, 2, 3, 400], 5, [0, 2, 3, 10], 5, 3),
        ([9, 2, 3, 4], 1e30, [0, 2, 3, 4], 19, 1),
        ([9, 0, 0, 0], 5, [0, 0, 0, 0], 1, 1),
        ([9, 0.5, 0.25, 1], 1, [0, 2**43, 2**42, 2**44], 2**44 + 17, 2),
    ],
)
def test_loads_become_whole_numbers_that_cannot_overflow(loads, capacity, units, limit, branches):
    loading = Loading.of(graph := opened(nx.path_graph(4), gt.CMST(9)).graph, np.array(loads), capacity)
    assert (loading.units.tolist(), loading.capacity, loading.fewest_branches(graph)) == (units, limit, branches)


@pytest.mark.parametrize(
    ("graph", "problem", "fixed", "kind"),
    [
        (points(60), gt.CMST(9, loads=UNEVEN[:60]), {}, "packing"),
        (points(60), gt.CMST(9, [0, 1], UNEVEN[:60]), {}, "packing"),
        (points(59), gt.CMST(9, loads=UNEVEN[:59]), {}, "plain"),
        (points(60), gt.CMST(11, loads=UNEVEN[:60]), {}, "plain"),
        (points(60), gt.CMST(4), {}, "plain"),
        (points(60), gt.CMST(9, list(range(32)), UNEVEN[:60]), {}, "plain"),
        (points(60), gt.CMST(9, loads=UNEVEN[:60], planar=True), {}, "plain"),
        (points(60), gt.CMST(9, loads=UNEVEN[:60], max_branches=50), {}, "plain"),
        (points(60), gt.CMST(9, loads=UNEVEN[:60]), {"required": [(1, 2)]}, "plain"),
        (points(60), gt.CMST(9, loads=UNEVEN[:60]), {"forbidden": [(1, 2)]}, "plain"),
        (points(60), gt.Cables([(3, 1), (9, 2)], loads=UNEVEN[:60]), {}, "plain paths"),
        (points(60), gt.Cables([(9, 2)], terminals=[4]), {}, "paths"),
        (nx.wheel_graph(100), gt.CMST(60), {}, "plain"),
        (nx.wheel_graph(100), gt.CMST(61), {}, "paths"),
        (nx.wheel_graph(100), gt.CMST(120, loads=[2] * 100), {}, "plain"),
        (random_graph(1, 100, 702), gt.CMST(61), {}, "plain"),
    ],
)
def test_which_search_suits_an_instance(graph, problem, fixed, kind):
    ops = opened(graph, problem, **fixed)
    found = [question(ops.problem, ops.graph) for question in (is_a_packing, is_plain, moves_paths)]
    assert found == [kind == "packing", kind != "paths", "paths" in kind]


def test_the_lines_under_a_tariff_touch_it():
    assert bounds._lines_under([(2, 4), (4, 5), (8, 9)]) == [(3, 0.5), (1, 1), (0, 9 / 8), (4, 0)]


def test_a_cut_is_found_around_a_path_that_no_one_branch_can_carry():
    used = nx.to_numpy_array(nx.Graph([(0, 1), (1, 2), (2, 3), (0, 4)]))
    cuts = Cuts(np.array([0, 1, 1, 1, 1]), 2)
    for _ in range(2):
        cuts.separate(used, np.arange(5) > 0)
        assert (cuts.members.tolist(), cuts.most.tolist()) == ([[0, 1, 1, 1, 0]], [1])
        cuts.price += 1


def test_the_least_values_that_are_under_the_limit_and_not_barred():
    values, barred = np.array([4, 1, 3, 1, 0, 7, 3]), np.array([4])
    assert [least_of(values, barred, *rule).tolist() for rule in ((3, 9), (9, 4))] == [[1, 3, 2], [1, 3, 2, 6]]


def test_the_cover_takes_halves_of_three_pairs_until_one_is_fixed():
    cover = Cover(np.array([False, True, True, True]))
    cover.add(np.arange(4), np.array([[1, 2], [2, 3], [1, 3], [3, 4]]), np.array([2.0, 2, 2, 5]))
    assert (cover.prices().tolist(), cover.value, cover.shares().tolist()) == ([0, 1, 1, 1, 0], 3, [0.5, 0.5, 0.5, 0])
    cover.fix(0)
    cover.prices()
    assert (cover.value, cover.shares().tolist()) == (7, [1, 0, 0, 1])


def test_the_roulette_goes_by_the_odds():
    rng = np.random.default_rng(1)
    drawn = [partition._roulette(np.array([3.0, 0, 1]), rng) for _ in range(2000)]
    assert np.bincount(drawn) / 2000 == pytest.approx([0.75, 0, 0.25], abs=0.03)


def test_a_pool_holds_distinct_branches_that_fit_with_the_best_first():
    pool = opened(points(60), gt.CMST(8, loads=UNEVEN[:60])).prepared.pool
    branches = [frozenset(row) - {60} for row in pool.members.tolist()]
    assert len(set(branches)) == len(branches) == 59 + 60 * 60 and 0 not in set().union(*branches)
    assert max(sum(UNEVEN[v] for v in branch) for branch in branches) == 8
    assert np.diff(pool.reduced_costs[59:]).min() >= 0 and pool.reduced_costs.min() > -1e-6
    chosen = [
        each for each in itertools.islice(partition.partitions(pool, np.random.default_rng(1)), 15) if each is not None
    ]
    assert all(sorted(v for at in each for v in branches[at]) == [*range(1, 60)] for each in chosen)
    assert pool.prices.sum() - 1e-6 <= min(pool.costs[each].sum() for each in chosen)


@pytest.mark.parametrize("capacities", [(3, 8, 20), (2500, 2503, 9001), (1, 70_000, 1_000_003)])
def test_every_load_has_the_price_of_the_first_kind_that_carries_it(capacities):
    problem = gt.Cables([*zip(capacities, (2, 3, 8), strict=True)], 0, [1, *capacities[:2], capacities[2] - 1])
    tariff = as_views(opened(nx.complete_graph(4), problem).prepared.job.tariff)
    loads = [each + step for each in capacities for step in (-1, 0, 1)]
    expected = [2 if load <= capacities[0] else 3 if load <= capacities[1] else 8 for load in loads]
    assert [8 * price_of(tariff, load) for load in loads] == expected
