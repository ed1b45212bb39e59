"""A user's program, written against this release. It has to keep working: do not edit."""

from dataclasses import dataclass

import networkx as nx

import gpu_trees as gt
from gpu_trees.algorithms.base import Algorithm, population_parameter
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.problems import DCMST, MRCT, MaxLeaf, MinBranch, MinLeaf
from gpu_trees.problems.degrees import DegreeProblem, RotationSearch
from gpu_trees.problems.search import Search
from tree_kernels.arrays import Batch, Marks
from tree_kernels.evaluation import record
from tree_kernels.team import kernel, share, team_sum
from tree_kernels.tree import count_degrees


@kernel
def count_crossings(row: int, work: Marks, trees: Batch) -> None:
    crossings = 0
    count_degrees(trees.parent[row], work.mark)
    for v in share(len(trees.parent[row])):
        crossings += work.mark[v] > 3
    record(trees, row, team_sum(crossings), 0)


@dataclass(frozen=True)
class Crossings(DegreeProblem):
    name, measure, counts = "crossings", "crossings", (0, 0, 0, 0, 1)

    def search_type(self):
        return CrossingSearch


class CrossingSearch(RotationSearch):
    guide, heat = (0, 0, 0, 50, 1024, 1100), 120

    def first_bound(self):
        self.run.prove(0)


@dataclass(frozen=True)
class Shaking(Algorithm):
    name, kernels = "shaking", (count_crossings,)
    population: int = population_parameter(3)

    def generations(self, search):
        assert isinstance(search, Search)
        trees = search.construct(self.population)
        while True:
            search.device.launch(count_crossings, len(trees), trees.batch)
            assert trees.values.min() >= 1
            yield search.improve(search.mutate(trees, 2), 1)


class Counting(CpuBackend):
    rows = 0

    def launch(self, launch):
        self.rows += launch.rows
        super().launch(launch)


sites, backend = gt.read("sites.csv", "csv", columns="from,to,km", decimal="."), Counting(1)
best = gt.solve(sites, MRCT(), "auto", time_limit=9, iterations=3, target=0, seed=2, backend=backend, threads=None)
assert (best.objective, best.stop in ("iterations", "optimal"), len(best.edges)) == (112, True, 4) and backend.rows
assert gt.evaluate(sites, "mrct", best.parents) == 112 == best.history[-1].objective == best.to_dict()["objective"]
assert gt.solve(sites, DCMST(2, 100), gt.GA(4, 2, 0.9, 3, 2), iterations=3, initial=best.edges).objective == 28
assert [gt.solve(sites, kind(), "exact").objective for kind in (MinLeaf, MaxLeaf, MinBranch)] == [2, 4, 0]
fan = nx.star_graph(6)
fan.add_edges_from([(1, 2), (3, 4)])
assert gt.solve(fan, Crossings(), Shaking(), iterations=2).objective == 1
