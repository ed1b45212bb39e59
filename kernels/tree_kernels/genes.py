"""Rows of genes, one for each vertex: the normal deviates that perturb a greedy construction."""

from __future__ import annotations

from .arrays import INFINITE, IntRows, Ints, Marks
from .chance import draw, fork, normal
from .team import kernel, share, team_argmin


def lowest_gene(genes: Ints, vertices: Ints) -> int:
    """Which of the vertices has the lowest gene. Constructions start there."""
    least, chosen = INFINITE, 0
    for i in share(len(vertices)):
        if genes[vertices[i]] < least:
            least, chosen = genes[vertices[i]], i
    return vertices[team_argmin(least, chosen)[1]]


@kernel
def draw_genes(row: int, work: Marks, genes: IntRows, key: int) -> None:
    own, key = genes[row], fork(key, row)
    for v in share(len(own)):
        own[v] = normal(key, v)


@kernel
def splice_genes(
    row: int,
    work: Marks,
    genes: IntRows,
    mothers: Ints,
    fathers: Ints,
    points: Ints,
    children: IntRows,
    mutation: int,
    key: int,
) -> None:
    """One-point crossover. Each gene is then drawn anew with probability mutation / 2^32."""
    mother, father, child = genes[mothers[row]], genes[fathers[row]], children[row]
    mutates, values = fork(key, 2 * row), fork(key, 2 * row + 1)
    for v in share(len(child)):
        inherited = mother[v] if v < points[row] else father[v]
        child[v] = normal(values, v) if draw(mutates, v) < mutation else inherited
