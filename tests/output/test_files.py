"""What each writer puts into a file, and how the file gets there."""

import io
import json
import os
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import gpu_trees as gt
from gpu_trees.common.files import check_outputs, write_atomically
from gpu_trees.graphs.instance import Instance
from gpu_trees.output.tables import as_csv, of_one_type
from gpu_trees.output.text import to_json
from gpu_trees.output.trees import format_graph
from samples import read

STREETS = 'lanes,wkt\n2,"LINESTRING (1000 1000, 1050 1000, 1100 1000)"\n1,"LINESTRING (1100 1000, 1100 1300)"\n'
pytestmark = pytest.mark.filterwarnings("ignore::gpu_trees.InputWarning")


def piped():
    sites = io.StringIO("name,x,y,kw\nPlant,1000,1000,0\nAsh,1060,1010,3\nFar,1100,1300,0\n")
    town = read(STREETS, sites=sites, loads="kw")
    return gt.solve(town, gt.Cables([(9, 2, "thin\x07")], root="Plant", terminals=["Ash"]), iterations=1)


def features(result):
    result.save("tree.geojson")
    listed = json.loads(Path("tree.geojson").read_text())["features"]
    return [(each["geometry"]["coordinates"], each["properties"]) for each in listed]


def test_a_network_on_a_map_has_its_shapes_its_properties_and_all_sites(folder):
    assert features(piped()) == [
        (
            [[1000.0, 1000.0], [1050.0, 1000.0], [1060.0, 1000.0]],
            {"source": "Plant", "target": "4", "weight": 60, "load": 3, "kind": "thin\x07", "cost": 120, "lanes": 2},
        ),
        (
            [[1060.0, 1000.0], [1060.0, 1010.0]],
            {"source": "4", "target": "Ash", "weight": 10, "load": 3, "kind": "thin\x07", "cost": 20},
        ),
        ([1000.0, 1000.0], {"node": "Plant", "reached": True, "name": "Plant", "kw": 0}),
        ([1060.0, 1010.0], {"node": "Ash", "reached": True, "name": "Ash", "kw": 3}),
        ([1100.0, 1300.0], {"node": "Far", "reached": False, "name": "Far", "kw": 0}),
    ]


def test_only_tables_of_a_map_repeat_its_columns(folder):
    result = piped()
    for name in ("tree.txt", "tree.csv", "tree.graphml"):
        result.save(name)
    assert Path("tree.txt").read_text().splitlines() == [
        "# source target weight load kind cost",
        'Plant 4 60 3 "thin\x07" 120',
        '4 Ash 10 3 "thin\x07" 20',
    ]
    assert Path("tree.csv").read_text().splitlines() == [
        "source,target,weight,load,kind,cost,lanes",
        '"Plant",4,60,3,"thin\x07",120,2',
        '4,"Ash",10,3,"thin\x07",20,""',
    ]
    edges = list(nx.read_graphml("tree.graphml").edges(data=True))
    assert [own.pop("geometry") for *_, own in edges][1] == "LINESTRING (1060 1000, 1060 1010)"
    assert edges == [
        ("Plant", "4", {"weight": 60, "load": 3, "kind": "thin\\u0007", "cost": 120}),
        ("4", "Ash", {"weight": 10, "load": 3, "kind": "thin\\u0007", "cost": 20}),
    ]


def test_points_alone_give_a_map_of_links_and_a_package_with_their_nodes(folder):
    result = gt.solve(read("name,x,y\na,0,0\nb,3,4\n"), "mrct")
    assert features(result) == [([[0, 0], [3, 4]], {"source": "a", "target": "b", "weight": 5, "load": 1})]
    result.save("tree.gpkg")
    assert geopandas.read_file("tree.gpkg", layer="sites").drop(columns="geometry").to_dict("list") == {
        "node": ["a", "b"]
    }


def test_a_link_has_the_shape_and_the_name_of_the_lightest_of_its_parallels(folder):
    roads = nx.MultiGraph()
    roads.add_nodes_from([("a", {"x": 0, "y": 0}), ("b", {"x": 8, "y": 0}), ("c", {"x": 8, "y": 5})])
    roads.add_edge("a", "b", weight=20, road="old", geometry=LineString([(0, 0), (4, 9), (8, 0)]))
    roads.add_edge("a", "b", weight=10, road="new", geometry=LineString([(8, 0), (4, 3), (0, 0)]))
    roads.add_edge("b", "c", weight=5, road="lane")
    assert features(gt.solve(roads, "mrct")) == [
        ([[0.0, 0.0], [4.0, 3.0], [8.0, 0.0]], {"source": "a", "target": "b", "weight": 10, "load": 2, "road": "new"}),
        ([[8.0, 0.0], [8.0, 5.0]], {"source": "b", "target": "c", "weight": 5, "load": 2, "road": "lane"}),
    ]


@pytest.mark.parametrize("east", [-177, 183])
def test_a_link_is_cut_where_it_crosses_the_antimeridian(folder, east):
    ((pieces, _),) = features(gt.solve(gt.Graph.from_points([(179, 10), (east, 14)], "great-circle"), "mrct"))
    assert pieces == [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]


@pytest.mark.parametrize(("labels", "kind"), [((1, 2), int), ((1, "b"), str), ((1, 2**63), str)])
def test_parquet_holds_labels_as_numbers_only_if_all_fit(folder, labels, kind):
    gt.solve(gt.Graph.from_edges([(*labels, 2.5)]), "mrct").save("tree.parquet")
    assert pd.read_parquet("tree.parquet").to_numpy(object).tolist() == [[*map(kind, labels), 2.5]]


def test_a_column_has_one_type():
    assert of_one_type([1, 2.5, None]) == [1, 2.5, None]
    assert of_one_type([1, "b", None]) == ["1", "b", None] and of_one_type([2**63]) == [str(2**63)]


def test_csv_has_its_header_and_json_has_no_nan():
    assert as_csv([("=name", "km"), ("7", 7)]).splitlines() == ["'=name,km", '"7",7']
    assert json.loads(to_json([np.int8(1), None, "a", frozenset(), piped])) == [1, None, "a", "frozenset()", "piped"]
    for value in ([np.nan], [np.int8(1), np.nan]):
        with pytest.raises(ValueError, match="JSON"):
            to_json(value)


def test_only_rounded_points_in_the_plane_are_written_as_tsplib():
    def written(points, metric, ending=".tsp"):
        return format_graph(Instance.of(gt.Graph.from_points(points, metric)), ending)

    assert written([(0, 0), (3, 4)], "rounded").splitlines() == [
        "TYPE: TSP",
        "DIMENSION: 2",
        "EDGE_WEIGHT_TYPE: EUC_2D",
        "NODE_COORD_SECTION",
        "1 0 0",
        "2 3 4",
        "EOF",
    ]
    assert written([(0, 0), (3, 4)], "euclidean") == "# source target weight\n0 1 5.0\n"
    assert written([(0, 0, 0), (1, 2, 2)], "rounded") == "# source target weight\n0 1 3\n"
    assert written([(0, 0), (3, 4)], "rounded", ".csv").split() == ["source,target,weight", "0,1,5"]


def test_a_tree_without_two_coordinates_has_no_map(folder):
    for graph in (nx.path_graph(2), gt.Graph.from_points([[0], [1]])):
        result = gt.solve(graph, "mrct")
        for attempt in (result.to_geopandas, lambda result=result: result.save("tree.geojson")):
            with pytest.raises(gt.InputError, match="no coordinates"):
                attempt()


def test_a_file_is_replaced_with_its_mode_and_no_draft_stays(folder):
    (file := folder / "tree.txt").write_text("old")
    file.chmod(0o640)
    check_outputs([file, "other.txt"], {})
    write_atomically(file, "new")
    assert (os.listdir(), file.read_text(), file.stat().st_mode & 0o777) == (["tree.txt"], "new", 0o640)


def test_a_descriptor_is_written_on_and_left_open(folder):
    with open("log", "w", buffering=1) as log:
        log.write("before\n")
        check_outputs([f"/dev/fd/{log.fileno()}"] * 2, {})
        write_atomically(f"/dev/fd/{log.fileno()}", "tree\n")
        log.write("after\n")
    assert Path("log").read_text() == "before\ntree\nafter\n"


@pytest.mark.parametrize(
    ("outputs", "cause"), [(["a", "./a"], "Two outputs"), (["no/a"], "no folder no"), (["a" * 300], "too long")]
)
def test_outputs_that_cannot_be(folder, outputs, cause):
    with pytest.raises(gt.InputError, match=cause):
        check_outputs(outputs, {})
