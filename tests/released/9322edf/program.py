"""A user's program, written against this release. It has to keep working: do not edit."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import gpu_trees as gt
from gpu_trees.problems.degrees import DegreeProblem
from gpu_trees.problems.search import Search
from tree_kernels.arrays import Batch, Marks
from tree_kernels.evaluation import record
from tree_kernels.team import serial_kernel


@serial_kernel
def note_the_root(row: int, work: Marks, trees: Batch) -> None:
    for v in range(len(trees.parent[row])):
        if trees.parent[row][v] < 0:
            record(trees, row, v, 0)


@dataclass(frozen=True)
class Ends(DegreeProblem):
    name, measure, counts = "ends", "ends", (0, 1, 0)

    def search_type(self):
        return EndsSearch


calls = set()


class EndsSearch(Search):
    def __init__(self, problem, graph, device, run, seed, initial):
        super().__init__(problem, graph, device, run, seed, initial)
        self.kicks = 1

    def choose_edges(self):
        calls.add(f"choose_edges {self.kicks}")
        return self.graph.edges()

    def first_bound(self):
        self.run.prove(0)

    def grow(self, trees, genes):
        trees.put(slice(None), self.random(len(trees)), slice(None))

    def refine(self, trees, effort):
        others = self.mutate(trees.copy(), self.kicks + int(self.rng.integers(2)))
        better = self.costs(others) < self.costs(trees)
        trees.put(better, others, better)
        self.evaluate(trees)

    def cross(self, trees, mothers, fathers, into=None):
        calls.add("cross")
        return super().cross(trees, mothers, fathers, into)

    def costs(self, trees):
        calls.add("costs")
        return super().costs(trees)


sites = gt.read("sites.csv")
assert gt.solve(sites, Ends(), gt.GA(6), iterations=6).objective == 2
assert calls == {"choose_edges 1", "cross", "costs"}

ops = gt.Operators(sites, "mrct", seed=2, check=True)
trees = ops.improve(ops.random(3) + ops.construct(2))
ops.launch(note_the_root, len(trees), trees.batch)
assert isinstance(ops, gt.Operators) and trees.objectives.min() == 112 and trees.feasible.all()
assert len(ops.edges.tails) == sites.num_edges and ops.width == 1 and ops.run.evaluations > 0

population = pickle.loads(Path("population.pickle").read_bytes())
assert population.parents().shape == (4, 5) and population.objectives.min() == 112
assert np.array_equal(ops.upload(population).hashes(), population.hashes())
capacitated = pickle.loads(Path("capacitated.pickle").read_bytes())
assert len(capacitated.edges()[0]) == 3 and capacitated.feasible.all()

best = gt.solve(sites, "mrct", "ga", iterations=2, initial=population, keep=2)
assert len(best.alternatives) == 2 and len(gt.solve_many(sites, gt.BDMST(3), seeds=2, iterations=1)) == 2
