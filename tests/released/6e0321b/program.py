"""A user's program, written against this release. It has to keep working: do not edit."""

import math
from dataclasses import dataclass

import numpy as np

import gpu_trees as gt
from gpu_trees.algorithms.base import Algorithm
from gpu_trees.problems.degrees import DegreeProblem, RotationSearch


@gt.objective
def reach(tree, toll, most=4):
    total = 0.0
    for v in tree.order[1:]:
        tree.scratch[v] = tree.scratch[tree.parent[v]] + tree.weight[v] + toll[v]
        total += tree.scratch[v]
    return math.inf if tree.degree[0] > most else total


@dataclass(frozen=True)
class Forks(DegreeProblem):
    name, measure, counts = "forks", "forks", (0, 0, 0, 1)

    def objective(self, graph, parent):
        assert isinstance(graph, gt.Graph) and graph.num_nodes == len(graph.labels) == len(graph.to_networkx())
        return super().objective(graph, parent)

    def search_type(self):
        return ForkSearch


class ForkSearch(RotationSearch):
    guide, heat = (0, 0, 0, 1024, 1100), 120

    def first_bound(self):
        self.refined = []
        self.run.prove(-1)

    def bounds(self):
        assert self.refined
        yield

    def refine(self, trees, effort):
        self.refined.append(int(effort))
        super().refine(trees, effort + 1)


@dataclass(frozen=True)
class Peeking(Algorithm):
    name = "peeking"

    def generations(self, search):
        for name in "problem graph device run n rng initial width cap scale network best_value best edges net".split():
            getattr(search, name)
        trees = search.decode(search.draw_genes(4))
        while True:
            couples = search.rng.integers(len(trees), size=(2, 3))
            children = search.evaluate(search.mutate(search.cross(trees, *couples), 1))
            search.run.evaluations += search.key() % 2
            everyone = search.improve(children, 1) + trees + search.upload(search.best.parents())
            trees = everyone.take(np.argsort(search.costs(everyone))[:4])
            assert trees.values[0] == search.best_value and len(trees.hashes()) == len(trees.excess) == 4
            yield trees


sites = gt.read("sites.csv")
best = gt.solve(sites, "mrct", Peeking(), iterations=4, width=4)
assert gt.MRCT().objective(sites, best.parents) == 112 and gt.MRCT(9).violation(sites, best.parents) is None
assert gt.solve(sites, Forks(), "ga", iterations=3).objective == 0
assert gt.solve(sites, reach.using(toll=np.zeros(5)), iterations=5, evaluations=10**6).objective > 0
traffic = gt.OCST({(u, v): 1 for u in sites.labels for v in sites.labels if u < v})
assert gt.solve(sites, traffic, "exact", required=best.edges[:1]).objective == 112
