"""Rows of genes, one for each vertex: the normal deviates that perturb a greedy construction."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, IntRows, Ints, Longs, Marks
from .chance import below, draw, fork, normal
from .team import kernel, share, team_argmin


def lowest_gene(genes: Ints, vertices: Ints) -> int:
    """Which of the vertices has the lowest gene. Constructions start there."""
    least, chosen = INFINITE, 0
    for i in share(len(vertices)):
        if genes[vertices[i]] < least:
            least, chosen = genes[vertices[i]], i
    return vertices[team_argmin(least, chosen)[1]]


@kernel
def draw_genes(row: int, work: Marks, genes: IntRows, keys: Longs) -> None:
    own, key = genes[row], keys[row]
    for v in share(len(own)):
        own[v] = normal(key, v)


class Splices(NamedTuple):
    """For each child."""

    mothers: Ints
    fathers: Ints
    mutation: Longs  # the chance that a gene is drawn anew, times 2^32
    keys: Longs


@kernel
def splice_genes(row: int, work: Marks, genes: IntRows, splices: Splices, children: IntRows) -> None:
    """One-point crossover, and mutation."""
    mother, father, child = genes[splices.mothers[row]], genes[splices.fathers[row]], children[row]
    key, mutation = splices.keys[row], splices.mutation[row]
    point, mutates, values = 1 + below(key, 0, len(child) - 1), fork(key, 1), fork(key, 2)
    for v in share(len(child)):
        inherited = mother[v] if v < point else father[v]
        child[v] = normal(values, v) if draw(mutates, v) < mutation else inherited
