"""Rows of genes, one for each vertex: the normal deviates that perturb a greedy construction."""

from __future__ import annotations

from .arrays import INFINITE, IntRows, Ints, Longs, Marks
from .chance import below, draw, fork, normal
from .couples import Couples, choose_couple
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


@kernel
def splice_genes(row: int, work: Marks, genes: IntRows, couples: Couples, mutations: Longs, children: IntRows) -> None:
    """One-point crossover, and mutation. Each run has its chance that a gene is drawn anew, times 2^32."""
    hers, his, key = choose_couple(couples, row)
    mother, father, child, mutation = genes[hers], genes[his], children[row], mutations[couples.children.run[row]]
    point, mutates, values = 1 + below(key, 0, len(child) - 1), fork(key, 1), fork(key, 2)
    for v in share(len(child)):
        inherited = mother[v] if v < point else father[v]
        child[v] = normal(values, v) if draw(mutates, v) < mutation else inherited
