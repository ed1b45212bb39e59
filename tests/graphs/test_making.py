"""Graphs from NetworkX, matrices, points and edges, each with all that is made of it."""

import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import gpu_trees as gt
from gpu_trees.graphs import generators, limits
from gpu_trees.graphs.columns import weighed_by
from gpu_trees.graphs.conversion import UNWEIGHTED
from gpu_trees.graphs.edges import as_numbers, weighted_sum, weighted_sums
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.names import catalogue_columns, likely_weights
from samples import described, read, weights

INF, NAN = np.inf, np.nan

NONE = "no weights: The edges have no weights"


def path(first, second, nodes=(), **options):
    graph = nx.Graph([("a", "b", first), ("b", "c", second)])
    nx.set_node_attributes(graph, dict(zip("abc", nodes, strict=False)))
    return described(gt.Graph.from_networkx(graph, **options))[1:]


def test_which_attribute_is_the_weight():
    assert path({"weight": 5, "toll": 1, "year": 9, "kind": "old"}, {"weight": 7}) == [
        "edges: a-b 5, b-c 7",
        "note: took the weights from 'weight', and not from 'toll'",
    ]
    assert path({"km": 5, "lanes": 1, "toll": -1}, {"km": 7, "lanes": 2, "toll": 1}) == [
        "edges: a-b 5, b-c 7",
        "caution: took the weights from 'km', and not from 'lanes', 'toll'",
    ]
    assert path({"km": 5, "cost": 1, "lanes": 1}, {"km": 7, "cost": 2, "lanes": 2}) == [
        "unweighted: a-b 1, b-c 1",
        "no weights: The weights may be 'km' or 'cost'; name one, with --columns or in from_networkx.",
    ]
    assert path({"toll": 5, "lanes": 1, "age": 3}, {"toll": 7, "lanes": 2}) == [
        "unweighted: a-b 1, b-c 1",
        f"{NONE}, but numbers in 'toll' or 'lanes'; name one as the weight, {UNWEIGHTED}",
    ]
    assert path({"toll": -5}, {"toll": 7}) == [
        "unweighted: a-b 1, b-c 1",
        f"{NONE}, but numbers in 'toll'; name one as the weight, {UNWEIGHTED}",
    ]
    assert path({"weight": 5}, {}) == [
        "unweighted: a-b 1, b-c 1",
        "no weights: Edge b-c has no 'weight', although other edges have one.",
    ]
    assert path({"km": 5}, {"km": 7}, weight="toll") == [
        "unweighted: a-b 1, b-c 1",
        "no weights: No edge has the attribute 'toll', only: km.",
    ]
    assert likely_weights(["lanes", "km", "Weight"]) == ["Weight"] and likely_weights(["lanes", "km"]) == ["km"]


def test_loops_need_no_weight_and_are_dropped_as_parallels_are_merged():
    edges = [("a", "a", {}), *(("a", "b", {"weight": w}) for w in (5, 3)), *[("b", "c", {"weight": 7})] * 3]
    assert described(gt.Graph.from_networkx(nx.MultiGraph([*edges, *[("c", "d", {"weight": 1})] * 2])))[1:] == [
        "edges: a-b 3, b-c 7, c-d 1",
        "columns of links: weight",
        "note: dropped 1 loop",
        "note: merged 4 parallel or reversed edges, keeping the lightest weight where 1 differed",
    ]


def test_where_nodes_lie():
    places = [{"lon": 8, "lat": 50 + step} for step in range(3)]
    assert path({"age": -1}, {}, places) == [
        "edges: a-b 111.195, b-c 111.195",
        "crs: EPSG:4326",
        "coordinates: [[8, 50], [8, 51], [8, 52]]",
        "caution: weighed each edge by the kilometres between its ends' coordinates",
    ]
    assert path({}, {}, [*places[:2], {"lon": 8}]) == [
        "unweighted: a-b 1, b-c 1",
        f"{NONE}, and 1 of the nodes lack latitude and longitude; add them, {UNWEIGHTED}",
    ]
    assert path({}, {}, [*places[:2], {"lon": 8, "lat": 100}]) == ["unweighted: a-b 1, b-c 1"]
    assert path({}, {}, places, weight=None)[:2] == ["unweighted: a-b 1, b-c 1", "crs: EPSG:4326"]
    assert path({}, {}, [{"pos": (0, 1)}, {"x": 2, "y": 3}, {"pos": (4, 5)}])[1:] == [
        "coordinates: [[0.0, 1.0], [2.0, 3.0], [4.0, 5.0]]"
    ]
    assert path({}, {}, [{"pos": (v,)} for v in range(3)]) == ["unweighted: a-b 1, b-c 1"]


def test_places_and_bounds_go_back_to_networkx():
    graph = gt.Graph.from_points([(0, 1), (2, 3), (4, 5)], labels="abc").with_degree_bounds({"a": 1, "b": 9})
    assert [*graph.to_networkx().nodes.values()] == [
        {"pos": (0, 1), "max_degree": 1},
        {"pos": (2, 3), "max_degree": 2},
        {"pos": (4, 5), "max_degree": 2},
    ]
    assert not graph.coordinates.flags.writeable


@pytest.mark.parametrize("blank", [0, INF, NAN])
def test_half_a_matrix_stands_for_both(blank):
    upper = np.array([[9, 5, 7], [blank, 9, INF], [blank, blank, 9]])
    for matrix, half in ((upper, "upper"), (upper.T, "lower")):
        graph = gt.Graph.from_matrix(matrix)
        assert (weights(graph), graph.notes) == (
            {(0, 1): 5, (0, 2): 7},
            (f"took the {half} half of the matrix for both",),
        )


def test_entries_that_differ_by_rounding_and_entries_that_are_stored_twice():
    assert described(gt.Graph.from_matrix([[0, 5, 7], [5.000001, 0, 9], [7, 9, 0]]))[1:] == [
        "edges: 0-1 5, 0-2 7, 1-2 9",
        "note: took the lighter of entries that differ from their mirror image by rounding",
    ]
    twice = scipy.sparse.coo_array(([2, 3, 5], ([0, 0, 1], [1, 1, 0])), (2, 2))
    graph = gt.Graph.from_sparse(twice)
    assert (weights(graph), graph.notes, twice.nnz) == ({(0, 1): 5}, (), 3)


@pytest.mark.parametrize(
    ("metric", "points", "distance"),
    [
        ("att", [(0, 0), (30, 40)], 16),
        ("xray2", [(0, 0, 0), (350, 30, 0)], 2000),
        ("geo", [(16.47, 96.10), (16.47, 94.44)], 153),  # the first two cities of TSPLIB's burma14
        ("geo", [(60.30, 0), (60.30, 1)], 55),  # a degree of 111 km, times the cosine of 60.5
    ],
)
def test_tsplibs_distances(metric, points, distance):
    graph = Instance.of(gt.Graph.from_points(points, metric))
    assert graph.weights.between(np.array([0, 0]), np.array([0, 1])).tolist() == [0, distance] and graph.integral


def test_whole_numbers_stay_exact_as_long_as_they_can():
    cases = [[1.0, 2.0], [1.0, 2.5], [1.0, 2.0**60], [1, 2**60]]
    assert [type(weights(gt.Graph.from_edges([(0, 1, a), (1, 2, b)]))[0, 1]) for a, b in cases] == [
        int,
        float,
        float,
        int,
    ]
    assert [as_numbers(np.uint64([1, top]), "").dtype.kind for top in (2, 2**63)] == ["i", "f"]
    lengths, amounts = np.array([[1, 2**40], [1, 1]]), np.array([[1, 2**30], [1, 1]])
    assert weighted_sums(lengths, amounts) == [weighted_sum(lengths[0], amounts[0]), 2] == [2**70 + 1, 2]


def test_a_frames_ends_are_found_by_name():
    assert weights(gt.Graph.from_edges(pd.DataFrame({"km": [5], "to": ["b"], "from": ["a"]}))) == {("a", "b"): 5}


def test_the_largest_component_keeps_what_belongs_to_it():
    links = "from,to,km,toll\nx,y,1,2\na,b,5,3\nb,c,7,4\n"
    whole = read(links, demands=io.StringIO("a,c,2\na,x,9\n"), loads=io.StringIO("node,load\nc,4\n"))
    part = Instance.of(whole.largest_component())
    assert described(part) == [
        "csv: ['a', 'b', 'c']",
        "edges: a-b 5, b-c 7",
        "demands: a-c 2",
        "loads: [1, 1, 4]",
        "columns of links: km, toll",
        ("note: took the ends from columns 'from' and 'to', and weights from 'km'; did not use the numbers in 'toll'"),
        "note: kept the largest of 2 components: 3 of 5 nodes, with the demands among them",
    ]
    assert weights(weighed_by(part, "TOLL")) == {("a", "b"): 3, ("b", "c"): 4} and part.stated_loads.tolist() == [
        0,
        0,
        4,
    ]
    lines = 'wkt\n"LINESTRING (500 0, 500 9)"\n"LINESTRING (900 0, 900 9)"\n'
    town = read(lines, sites=io.StringIO("name,x,y\nAsh,500,0\nElm,903,4\n"), largest_component=True)
    assert (
        [town.labels[v] for v in Instance.of(town).sites.vertices] == Instance.of(town).sites.columns["name"] == ["Elm"]
    )


def test_the_pieces_of_a_graph_are_named_by_their_sizes():
    with pytest.raises(gt.InputError, match=r"sizes 3 with node 2, 2 with node 0 \(--largest"):
        gt.solve(gt.Graph.from_edges([(0, 1), (2, 3), (3, 4)]), "mrct")


def test_a_digest_changes_with_weights_bounds_and_loads():
    one, other = (Instance.of(gt.Graph.from_edges([(0, 1, 5), (1, 2, w)])) for w in (7, 8))
    variants = one, other, replace(one, degree_bounds=np.array([1, 2, 1])), replace(one, loads=np.ones(3))
    assert len({each.digest() for each in variants}) == 4


def test_a_notebook_shows_the_notes_and_the_first_nodes():
    assert "7, ..." in gt.Graph.from_networkx(nx.path_graph(9))._repr_html_()
    shown = gt.Graph.from_edges([(0, 1), (1, 1)])._repr_html_()
    assert "dropped 1 loop" in shown and "..." not in shown


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        (["cost per kW", "kW", "type"], [1, 0, 2]),
        (["cable", "size", "price"], [1, 2, 0]),
        (["each", "capacity"], [1, 0]),
        (["pipe capacity", "pipe price"], [0, 1]),
        (["1", "2"], [0, 1]),
    ],
)
def test_a_catalogues_columns(names, columns):
    assert catalogue_columns(names) == columns


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: catalogue_columns(["capacity", "price", "cost"]), "one named price"),
        (lambda: catalogue_columns(["capacity", "p", "q"]), "one named price"),
        (lambda: gt.Graph.from_edges([(0, 1), (1, 2, 5)]), r"one is \(1, 2, 5\)"),
        (lambda: gt.Graph.from_edges([(0, 1, "5")]), "real numbers"),
        (lambda: gt.Graph.from_edges([(0, 1, 2**62)]), "too large"),
        (lambda: gt.Graph.from_points([1, 2]), "rows of coordinates"),
        (lambda: gt.Graph.from_points([(0, 0), (1, NAN)]), "Point 1 has a coordinate"),
        (lambda: gt.Graph.from_points([(0, 0), (1, 1)], labels="aa"), "different labels"),
        (lambda: gt.Graph.from_matrix([[0, 1], [1, 0]], zeros="some"), "zeros must be"),
        (lambda: gt.Graph.from_matrix([[0, NAN, 1], [NAN, 0, 1], [1, 1, 0]]), "0-1 is NaN"),
        (lambda: gt.Graph.from_sparse(scipy.sparse.coo_array([[0, 1, 5], [1, 0, 0], [6, 0, 0]])), "both 5 and 6"),
        (lambda: gt.generate("regular", nodes=4, degree=4), "degree under"),
        (lambda: gt.generate("beasley", nodes=5, edges=4).with_degree_bounds(pd.Series([2, 2])), "only counts"),
        (lambda: gt.generate("random", nodes=30, density=0.02), "None of 1000 such graphs"),
        (lambda: gt.generate("random", nodes=1000, density=0.001), r"denser one, from 0\.0079"),
        (lambda: gt.generate("tree"), "generator 'tree'"),
    ],
)
def test_the_cause_is_named(make, cause):
    with pytest.raises(gt.InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("make", "count"),
    [
        (lambda: gt.generate("random", nodes=20, density=0.9), 180),
        (lambda: gt.generate("regular", nodes=30, degree=4), 60),
        (lambda: gt.generate("scale-free", nodes=30, links=3), 90),
        (lambda: gt.generate("beasley", nodes=30, edges=70), 70),
        (lambda: gt.generate("crd", nodes=12).to_networkx(), 66),
        (lambda: gt.Graph.from_networkx(nx.path_graph(60)), 59),
    ],
)
def test_too_many_edges_are_refused_before_they_are_made(make, count, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EDGES", 50)
    with pytest.raises(gt.InputError, match=f"^{count} edges"):
        make()


def test_only_weights_that_are_stored_count_against_the_limit_on_matrices(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MATRIX_NODES", 2)
    assert gt.Graph.from_points(np.eye(3)).num_edges == 3
    for make in (lambda: gt.Graph.from_points(np.eye(3), "manhattan"), lambda: gt.Graph.from_matrix(np.eye(3))):
        with pytest.raises(gt.InputError, match="full weight matrix"):
            make()


def test_a_generator_that_runs_out_of_patience_takes_another_way_or_gives_up(monkeypatch):
    assert [gt.generate("beasley", nodes=n).num_edges for n in (2, 3, 4)] == [1, 3, 5]
    monkeypatch.setattr(generators, "PATIENCE", 100)
    assert gt.generate("beasley", nodes=30, edges=430).num_edges == 430
    assert gt.generate("regular", nodes=30, degree=26).num_edges == 390
    with pytest.raises(gt.InputError, match="None of 3 such"):
        gt.generate("regular", nodes=30, degree=1)
