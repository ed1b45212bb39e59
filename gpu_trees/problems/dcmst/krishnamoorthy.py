"""Krishnamoorthy, Ernst and Sharaiha, section 3: four methods for dcmst."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from gpu_trees.algorithms.base import Algorithm, Generations, population_parameter, until_stalled
from gpu_trees.algorithms.pss import PSS
from gpu_trees.algorithms.selection import clones, others
from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.parameters import parameter
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.rows import best_of_each
from gpu_trees.engine.trees import Trees
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.operators import Operators
from tree_kernels.arrays import INFINITE
from tree_kernels.batch import copy_rows
from tree_kernels.dcmst.cut_and_paste import Pasting, cut_and_paste
from tree_kernels.dcmst.pruefer import Crossings, cross_codes, decode_codes, draw_codes, encode_trees

from .bounded_prim import bounded_prim, priced
from .penalty import Penalty

ELITE_EVERY = 10  # generations, after which the fittest is crossed with all the others


def _plain_greedy(ops: Operators, count: int) -> Trees:
    """Algorithm 3 with rank 1. Each tree hangs from the random vertex at which it began."""
    return bounded_prim(ops, ops.search.draw_genes(ops.runs.rows(count)), priced(ops).limit)


class Coded:
    """Prüfer codes beside the evaluated trees that they stand for."""

    def __init__(self, ops: Operators, codes: DeviceArray) -> None:
        self.ops, self.codes, self.trees = ops, codes, ops.judge.blank(len(codes))
        ops.launch(decode_codes, len(codes), codes, self.trees.batch)
        ops.evaluate(self.trees)

    @classmethod
    def first(cls, ops: Operators, size: int, limit: Array) -> Coded:
        """Half at random and half by Algorithm 3 with rank 3, within the limits given.

        One has rank 1 and keeps the problem's bounds: in Table 2, three methods end at that tree's weight.
        """
        codes = ops.device.rows(size, ops.n - 2)
        ops.launch(draw_codes, size, codes, ops.device.ints(limit), ops.key())
        greedy = bounded_prim(ops, ops.search.draw_genes(ops.runs.rows(size // 2)), limit, rank=3)
        greedy.put([len(greedy) - 1], _plain_greedy(ops, 1), [0])
        greedy = ops.search.plant(greedy)
        ops.launch(encode_trees, len(greedy), greedy.batch.parent, codes)
        return cls(ops, codes)

    def cross(self, mothers: Array, fathers: Array, points: Array, mutation: float) -> Coded:
        ops, children = self.ops, self.ops.device.rows(points.size, self.ops.n - 2)
        crossings = Crossings(*(ops.device.ints(rows.ravel()) for rows in (mothers, fathers, points)))
        ops.launch(cross_codes, points.size, self.codes, crossings, children, int(mutation * 2**32), ops.key())
        return Coded(ops, children)

    def admit(self, children: Coded, rivals: Array, gains: Array) -> None:
        """Each place goes to the child that gains most on it, duplicates aside."""
        repeated = clones(np.concatenate([self.trees.hashes(), children.trees.hashes()]))[len(self.trees) :]
        gains = np.where(repeated, 0, gains)
        rows = best_of_each(rivals, -gains)
        rows = rows[gains[rows] > 0]
        self.trees.put(rivals[rows], children.trees, rows)
        self.ops.device.put_rows(self.codes, rivals[rows], children.codes, rows)


@dataclass(frozen=True)
class PrueferGA(Algorithm):
    problems = ("dcmst",)
    kernels = (draw_codes, encode_trees, decode_codes, cross_codes, copy_rows)
    patience = None
    keeps_required = False
    mutation: float = parameter(0.05, "chance that a child has one entry drawn anew", 0, 1)

    def check(self, problem: Problem, graph: Instance) -> None:
        super().check(problem, graph)
        if graph.num_edges < math.comb(graph.num_nodes, 2):
            raise InputError(f"{self.name} works on Prüfer codes, which need a complete graph with no edge forbidden.")

    def _couples(self, ops: Operators, costs: Array, generation: int) -> tuple[Array, Array]:
        if generation % ELITE_EVERY:
            return self._usual_couples(ops, len(costs))
        fathers = np.delete(np.arange(len(costs)), costs.argmin())
        return np.full_like(fathers, costs.argmin()), fathers

    @abstractmethod
    def _usual_couples(self, ops: Operators, size: int) -> tuple[Array, Array]: ...


@dataclass(frozen=True)
class FeasibleGA(PrueferGA):
    """GA-F: Prüfer codes, one-point crossover, and only feasible trees."""

    name = "ga-f"

    population: int | None = population_parameter(None, meaning="trees kept; by default 2 (n - 2)")

    def generations(self, ops: Operators) -> Generations:
        people = Coded.first(ops, self.population or 2 * (ops.n - 2), priced(ops).limit)
        for generation in range(1, 1 + math.ceil(50 * ops.n / priced(ops).limit.mean())):
            yield people.trees
            costs = people.trees.values
            couples = np.array(self._couples(ops, costs, generation))
            points = np.tile(ops.rng.integers(1, max(ops.n - 2, 2), couples.shape[1]), 2)
            children = people.cross(couples, couples[::-1], points, self.mutation)
            weaker = np.tile(np.where(costs[couples[0]] > costs[couples[1]], *couples), 2)
            people.admit(children, weaker, (costs[weaker] - children.trees.values) * (children.trees.excess == 0))

    def _usual_couples(self, ops: Operators, size: int) -> tuple[Array, Array]:
        order = ops.rng.permutation(size)
        return order[: size // 2], order[size // 2 : size // 2 * 2]


@dataclass(frozen=True)
class PenaltyGA(PrueferGA):
    """GA-P: Prüfer codes, path crossover, and a self-adjusting penalty on degrees.

    Its stall is counted only once the fittest tree has been feasible, which fits their table for SHRD.
    """

    name = "ga-p"

    population: int = population_parameter(100)
    stall: int = parameter(100, "generations without a better tree that end the run", 1)

    def generations(self, ops: Operators) -> Generations:
        people = Coded.first(ops, self.population, np.full(ops.n, ops.n))
        penalty, length = Penalty(2.0**ops.prepared.scale.bits, 1, 2**60 / ops.n), ops.n - 2
        repairing, repaired, history = True, 0, ops.runs.only.history
        for generation in itertools.count(1):
            if generation > max(repaired, history[-1].iteration if history else 0) + self.stall:
                return
            yield people.trees
            penalty.adapt(people.trees)
            costs = penalty.costs(people.trees)
            if repairing:
                repairing, repaired = people.trees.excess[costs.argmin()] > 0, generation
            couples = np.array(self._couples(ops, costs, generation))[..., None]
            mothers, fathers, points = np.broadcast_arrays(couples, couples[::-1], np.arange(length))
            children = people.cross(mothers, fathers, points, self.mutation)
            nearer = np.where(2 * points > length, mothers, fathers).ravel()
            people.admit(children, nearer, costs[nearer] - penalty.costs(children.trees))

    def _usual_couples(self, ops: Operators, size: int) -> tuple[Array, Array]:
        mother = ops.rng.integers(size, size=1)
        return mother, others(mother, size, ops.rng)


@dataclass(frozen=True)
class PerturbedPrim(PSS):
    """Their PSS: normal vertex perturbations, decoded by the degree-bounded Prim algorithm.

    The paper leaves selection open. A generation here breeds as many children as there are parents.
    One first vector is all zeros, for its Table 2 shows the unperturbed tree.
    """

    name = "krishnamoorthy-pss"
    problems = ("dcmst",)
    patience = None
    keeps_required = False
    population: int = population_parameter(75, meaning="perturbation vectors kept")
    mutation: float = parameter(0.0001, "chance that a gene is drawn anew", 0, 1)
    effort: int = parameter(0, "length of our local search, which the paper does not have", 0, 100_000)
    stall: int = parameter(150, "generations without a better tree that end the run", 1)

    def generations(self, ops: Operators) -> Generations:
        weights = ops.prepared.network.scaled(ops.graph.edges().weights)
        spread = int(0.15 * (weights.max() - weights.mean()))
        genes = ops.search.draw_genes(ops.runs.rows(self.population))
        ops.device.put_rows(genes, [self.population - 1], ops.device.ints(np.zeros((1, ops.n))), [0])
        breeding = self.evolve(
            ops,
            genes,
            ops.runs.rows(self.population),
            lambda genes, _: bounded_prim(ops, genes, priced(ops).limit, spread=spread),
        )
        for _ in until_stalled(ops, self.stall):
            yield next(breeding)


@dataclass(frozen=True)
class CutAndPaste(Algorithm):
    """Their annealing: a random subtree is hung from a random vertex, under a self-adjusting penalty.

    It starts from the bounded greedy tree. A random walk from there, at a fixed penalty, only sets the temperature.
    """

    name = "krishnamoorthy-sa"
    problems = ("dcmst",)
    kernels = (cut_and_paste,)
    patience = None
    keeps_required = False
    population: int = population_parameter(1, least=1, meaning="chains")
    cooling: float = parameter(0.98, "share of the temperature that is left after 100 n steps", 0, 1)
    stages: int = parameter(300, "temperatures at most", 1)

    def generations(self, ops: Operators) -> Generations:
        size, n, device, heaviest = self.population, ops.n, ops.device, priced(ops).heaviest
        chains = ops.search.plant(_plain_greedy(ops, size))
        best, limit = chains.copy(), device.ints(priced(ops).limit)
        penalty, streak = device.longs(np.full(size, heaviest)), device.longs(np.zeros(size))

        def walk(trees: Trees, steps: int, heat: Array, patience: int) -> Array:
            """The cost after each step."""
            traces = []
            while steps:
                count = min(steps, 1 + ops.search.budget // (100 + n), max(ops.runs.only.evaluations_left // size, 1))
                trace, steps = device.backend.empty((size, count), "int64"), steps - count
                rule = Pasting(limit, device.longs(heat), penalty, streak, trace, n * heaviest, patience)
                device.launch(cut_and_paste, size, trees.batch, best.batch, ops.prepared.whole_net, rule, ops.key())
                ops.runs.only.evaluations += size * count
                ops.search.judge.offer(best)
                traces.append(device.download(trace))
            return np.hstack(traces)

        heat = 0.01 * np.diff(walk(chains.copy(), 20 * n, np.full(size, INFINITE >> 4), INFINITE)).std(axis=1)
        device.backend.overwrite(streak, np.zeros(size, np.int64))
        results: list[list[int]] = []
        for stage in range(self.stages):
            results.append(walk(chains, 100 * n, heat * self.cooling**stage, (n + 1) // 2)[:, -1].tolist())
            yield None
            if results[-3:] == results[-1:] * 3:
                return
