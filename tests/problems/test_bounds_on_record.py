"""How each bound climbs. A slip that leaves it valid but weaker shows here."""

import itertools

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import demands_among, random_graph
from records import on_record

SLICES = (1, 2, 4, 8, 16, 32, 64, 128)
LOADS = [1 + v % 3 for v in range(30)]


def points(count=30, metric="rounded"):
    return gt.Graph.from_points(np.random.default_rng(3).integers(0, 10_000, (count, 2)), metric)


def ties(count=320):
    upper = np.triu(np.random.default_rng(3).integers(1, 400, (count, count)), 1)
    return gt.Graph.from_matrix(upper + upper.T)


def streets(count=40, weights=(1, 99)):
    return random_graph(4, count, count, weights)


CASES = {
    "mrct streets": lambda: (streets(), "mrct"),
    "mrct fractions": lambda: (streets(weights=(0.5, 9.5)), "mrct"),
    "mrct points": lambda: (points(), "mrct"),
    "mrct many points": lambda: (points(700, "euclidean"), "mrct"),
    "mrct ties": lambda: (ties(), "mrct"),
    "ocst streets": lambda: (streets(), gt.OCST(demands_among(range(40)))),
    "ocst points": lambda: (points(400), gt.OCST(demands_among(range(0, 400, 9)))),
    "dcmst path": lambda: (points(), gt.DCMST(2)),
    "dcmst many points": lambda: (points(400), gt.DCMST(2)),
    "dcmst ties": lambda: (ties(), gt.DCMST(2)),
    "cmst": lambda: (points(), gt.CMST(9, [0, 4], LOADS)),
    "cmst fractions": lambda: (points(20, "euclidean"), gt.CMST(3)),
    "cmst many points": lambda: (points(420), gt.CMST(9)),
    "cables": lambda: (points(), gt.Cables([(2, 2), (5, 3), (12, 4)], 0, LOADS)),
    "cables streets": lambda: (streets(), gt.Cables([(2, 3), (30, 5.5)], 0, terminals=range(1, 40, 3))),
    "cables many points": lambda: (points(420, "euclidean"), gt.Cables([(2, 1), (400, 90)])),
    "bdmst even": lambda: (points(20), gt.BDMST(4)),
    "bdmst odd": lambda: (points(20), gt.BDMST(5)),
    "hop-mst": lambda: (streets(), gt.HopMST(4, [0, 4])),
    "hop-mst many points": lambda: (points(400), gt.HopMST(3)),
    "steiner": lambda: (streets(), gt.Steiner(range(0, 40, 3))),
    "steiner prizes": lambda: (streets(), gt.Steiner(prizes={v: 20 + 7 * v % 97 for v in range(1, 40, 2)})),
    "steiner many points": lambda: (points(400), gt.Steiner(range(0, 400, 9))),
    "min-leaf": lambda: (gt.generate("type1", nodes=100), "min-leaf"),
    "min-branch": lambda: (gt.generate("type1", nodes=100), "min-branch"),
    "max-leaf": lambda: (gt.generate("type2", nodes=150), "max-leaf"),
    "max-leaf grid": lambda: (nx.grid_2d_graph(12, 12), "max-leaf"),
    "max-leaf with cut vertices": lambda: (gt.generate("type1", nodes=100), "max-leaf"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_bound_climbs_as_on_record(name):
    ops = gt.Operators(*CASES[name](), backend="cpu")
    run = ops.runs.only
    climb = [run.bound, *(run.bound for _ in itertools.islice(ops.search.bounds(), SLICES[-1])), run.bound]
    found = [climb[min(at, len(climb) - 1)] or 0 for at in (0, *SLICES)]
    recorded = on_record(__file__, "bounds.txt", " ".join(f"{bound:.9g}" for bound in found), name)
    assert found == pytest.approx([*map(float, recorded.split())], rel=0.001)  # BLAS rounds by the processor
