"""Each method takes the steps that make it that method, and not only some way to a valid tree."""

import itertools

import numpy as np
import pytest

import gpu_trees as gt
from recording import Recorder, own_objective

GRAPH = gt.generate("beasley", nodes=40, edges=120)


class Noting(gt.Operators):
    """Counts the trees that are constructed. With `frozen`, children equal their mothers."""

    def __init__(self, frozen=False):
        super().__init__(GRAPH, "mrct")
        self.built, breed, sprout = [], self.search.breed, self.search.sprout

        def copy_the_mothers(trees, couples, brood, into=None):
            return trees[couples.mothers[: len(breed(trees, couples, brood))]]

        def count(genes, rows):
            self.built.append(len(rows))
            return sprout(genes, rows)

        self.search.sprout = count
        if frozen:
            self.search.breed = copy_the_mothers


def course(method, ops, generations):
    return [trees.copy() for trees in itertools.islice(method.generations(ops), generations)]


def test_scatter_search_rebuilds_a_stuck_reference_set_around_its_best_half():
    first, second = course(gt.Scatter(12, 6, effort=0), ops := Noting(frozen=True), 2)
    assert ops.built == [12, 12] and len(second) == 6
    assert (np.sort(second.objectives)[:3] <= np.sort(first.objectives)[:3]).all()
    assert set(second.hashes()) != set(first.hashes())


def test_scatter_search_keeps_a_reference_set_that_gains():
    first, second = course(gt.Scatter(12, 6, effort=0), ops := Noting(), 2)
    assert ops.built == [12] and second.objectives.sum() < first.objectives.sum()


def test_the_memetic_champion_sits_out_a_restart_and_then_rejoins():
    ops = Noting(frozen=True)
    champion = ops.improve(ops.construct(4), 8).best(1)
    ops.construct = lambda count: (
        (ops.random(3) + champion) if ops.built.append(0) or len(ops.built) == 2 else ops.random(4)
    )
    generations = course(gt.Memetic(4, effort=0, exchanges=0, restart=2), ops, 6)
    assert [champion.hashes()[0] in trees.hashes() for trees in generations] == [True, True, False, False, True, False]


def test_scouts_replace_the_sources_of_a_colony_that_are_spent():
    course(gt.ABC(4, limit=10**6, exchanges=0, effort=0), patient := Noting(frozen=True), 5)
    _, spent, replaced = course(gt.ABC(4, limit=1, exchanges=0, effort=0), hasty := Noting(frozen=True), 3)
    assert not set(spent.hashes()) & set(replaced.hashes())
    assert (patient.built, hasty.built) == ([4], [4, 4])


@pytest.mark.parametrize(("temperature", "climbs"), [(0, False), (50, True)])
def test_annealing_climbs_only_when_it_is_warm_and_starts_anew_when_frozen(temperature, climbs):
    chains = course(gt.Annealing(6, temperature, cooling=0.3, effort=0), ops := Noting(), 5)
    assert (np.diff([trees.objectives for trees in chains[:4]], axis=0) > 0).any() == climbs
    assert ops.built == [6, 6]


@pytest.mark.parametrize("method", [gt.GA(8, effort=0), gt.PSS(8, effort=0)], ids=lambda method: method.name)
def test_the_fittest_survive_without_clones(method):
    generations = course(method, Noting(), 12)
    ranked = np.sort([trees.objectives for trees in generations])
    assert (np.diff(ranked[:, 0]) <= 0).all() and ranked[-1].sum() < ranked[0].sum()
    assert len(set(generations[-1].hashes())) == 8


@pytest.mark.parametrize(("evaluations", "rows"), [(3999, 2), (4000, 4)])
def test_few_evaluations_of_an_objective_go_to_fewer_trees(evaluations, rows):
    recorder = Recorder()
    gt.solve(GRAPH, own_objective(40), evaluations=evaluations, backend=recorder)
    first = next(launches[0] for kernel, launches in recorder.launches.items() if "anneal" in kernel.__name__)
    assert first.rows == rows
