"""A random graph in a random layout comes back the same, or is refused."""

import csv
import io
import random

import pytest

import gpu_trees as gt
from naive import random_graph

HEADERS = [("from", "to", "km"), ("bus0", "bus1", "length"), ("alku", "loppu", "hinta"), ("P", "Q", "Z1"), None]
NAMES = [lambda v: v, lambda v: 10 * v + 3, "N{}".format, "Halt no. {}, north".format]


def saved(seed):
    """The text, the edges in it, and the names of the columns that hold them."""
    rng = random.Random(seed)
    graph, name, header = random_graph(seed, rng.randint(6, 30), 9), rng.choice(NAMES), rng.choice(HEADERS)
    delimiter, order = rng.choice(",;\t|"), [0, 1, 2]
    edges = [(name(u), name(v), w + 0.25) for u, v, w in graph.edges(data="weight")]
    point = rng.choice(".,") if delimiter == ";" else "."
    rows = [[u, v, str(w).replace(".", point)] for u, v, w in edges]
    if header:
        extras = {"name": "L{}".format, "state": lambda at: ("built", "planned")[at % 2], "id": lambda at: at + 1}
        chosen = rng.sample(sorted(extras), rng.randint(0, 2))
        rows = [[*header, *chosen], *([*row, *(extras[each](at) for each in chosen)] for at, row in enumerate(rows))]
        order = rng.choice([order, [2, 0, 1]])
        for extra in range(len(chosen)):
            order.insert(rng.choice([0, len(order)]), 3 + extra)
    text = io.StringIO(newline="")
    text.write(rng.choice(["", "", "Network plan\n\n", "Links, as surveyed\n"]) if header else "")
    csv.writer(text, delimiter=delimiter).writerows([row[at] for at in order] for row in rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), edges, header


def links(edges):
    return {(frozenset((u, v)), w) for u, v, w in edges}


def read(content, **options):
    return links(gt.read(io.BytesIO(content), **options).to_networkx().edges(data="weight"))


def test_a_table_is_read_right_or_refused():
    refused = 0
    for seed in range(600):
        content, edges, header = saved(seed)
        assert header is None or read(content, columns=header) == links(edges), seed
        try:
            assert read(content) == links(edges), seed
        except gt.InputError:
            refused += 1
    assert refused < 60


def test_tntp_goes_by_its_own_header_and_not_by_one_in_its_metadata():
    head = "<NUMBER OF LINKS> 2\n<ORIGINAL HEADER>~\tInit node\tTerm node\tLength\n<END OF METADATA>\n"
    rows = "~\tlength\tterm_node\tinit_node\t;\n\t1.5\t2\t1\t7;\n\t2.5\t3\t2\t7;\n"
    assert read((head + rows).encode()) == links([(1, 2, 1.5), (2, 3, 2.5)])
    plain = "\t1\t2\t900.5\t1.5;\n\t2\t3\t800.5\t2.5;\n"
    assert read((head + plain).encode()) == links([(1, 2, 1.5), (2, 3, 2.5)])


@pytest.mark.parametrize("ending", ["xlsx", "parquet"])
def test_workbooks_and_parquet_are_tables_too(ending, folder):
    import pandas as pd

    edges = [("a", "b", 1.5), ("b", "c", 2.5), ("c", "a", 4.0)]
    frame = pd.DataFrame(edges, columns=["from", "to", "km"])
    (frame.to_excel if ending == "xlsx" else frame.to_parquet)(f"links.{ending}", index=False)
    for graph in (gt.read(f"links.{ending}"), gt.Graph.from_edges(frame)):
        assert links(graph.to_networkx().edges(data="weight")) == links(edges)
