"""A random graph in a random layout comes back the same, or is refused."""

import csv
import io
import random

import networkx as nx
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


def test_further_columns_of_numbers_do_not_shift_the_ends():
    ring = [(v, v % 6 + 1, w) for v, w in zip(range(1, 7), (9, 4, 1, 12, 2, 7), strict=True)]
    assert read("".join(f"{u} {v} {w} {2000 + u}\n" for u, v, w in ring).encode()) == links(ring)


def test_points_in_well_known_text():
    rows = "".join(f'{name},"POINT ({x} 5000)"\n' for name, x in (("a", 1000), ("b", 1300), ("c", 1700)))
    assert read(f"site,shape\n{rows}".encode()) == links([("a", "b", 300), ("b", "c", 400), ("a", "c", 700)])


def test_links_without_weights_are_as_long_as_their_ends_are_apart():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {v: {"Latitude": 10 + v, "Longitude": 5} for v in graph})
    with pytest.warns(gt.InputWarning, match="kilometres"):
        assert gt.solve(graph, "mrct").objective == pytest.approx(111.2, abs=0.2)


def test_faulty_weights_bar_only_the_problems_that_use_them():
    partly = nx.star_graph(3)
    partly[0][1]["weight"] = 2
    for graph in (partly, gt.read(io.BytesIO(b"# u v mood\n0 1 1\n0 2 -1\n0 3 1\n"))):
        assert gt.solve(graph, "max-leaf").objective == 3
        with pytest.raises(gt.InputError, match=r"weight"):
            gt.solve(graph, "mrct")


@pytest.mark.parametrize(
    "text",
    [
        ",p,q,r,Sum\np,0,1,2,3\nq,1,0,4,5\nr,2,4,0,6\nSum,3,5,6,14\n",
        ",p,q,r,note\n,km,km,km,\np,0,1,2,old\nq,1,0,4,new\nr,2,4,0,old\n",
        "r,q,p,\n2,1,0,p\n4,0,1,q\n0,4,2,r\n",
        "from,to,km\n-,-,-\np,q,1\np,r,2\nq,r,4\n",
    ],
)
def test_what_stands_around_the_data_is_accounted_for(text):
    assert read(text.encode()) == links([("p", "q", 1), ("p", "r", 2), ("q", "r", 4)])


def test_four_edges_whose_numbers_look_like_the_names_around_a_matrix():
    for edges in ([(1, 2, 3), (1, 4, 4), (2, 4, 2), (3, 4, 5)], [(0, 2, 1), (0, 3, 5), (1, 3, 2), (2, 3, 5)]):
        assert read("".join(f"{u},{v},{w}\n" for u, v, w in edges).encode()) == links(edges)
    assert read(b"1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0\n") == links([(1, 2, 4), (1, 3, 5), (2, 3, 6)])
