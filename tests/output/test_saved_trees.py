import json

import networkx as nx
import pytest

import gpu_trees as gt

LABELS = ["two\nlines", "trailing ", "e\u0301", "=1+1", 'a "b", c', "#7"]


@pytest.mark.parametrize("ending", ["txt", "csv", "csv.gz", "tsv", "xlsx", "parquet", "graphml", "gml", "gexf", "json"])
def test_a_saved_tree_is_read_back_whatever_its_labels(ending, command):
    graph = nx.cycle_graph(LABELS)
    nx.set_edge_attributes(graph, {edge: 1 + at for at, edge in enumerate(graph.edges)}, "weight")
    with open("graph.json", "w") as file:
        json.dump(nx.node_link_data(graph, edges="edges"), file)
    (result := gt.solve(graph, "mrct", iterations=2)).save(f"tree.{ending}")
    status, out, errors = command(f"check graph.json tree.{ending} --problem mrct")
    assert status == 0, errors
    assert str(result.objective) in out


def test_geojson_has_a_line_for_each_link_with_its_weight_and_load(folder):
    (folder / "sites.csv").write_text("name,lat,lon\nA,50,8\nB,50,9\nC,50,10\n")
    result = gt.solve(gt.read("sites.csv"), gt.CMST(2, "A"))
    result.save("tree.geojson")
    features = json.loads((folder / "tree.geojson").read_text())["features"]
    lines = {each["properties"]["load"]: each for each in features if each["geometry"]["type"] == "LineString"}
    assert sorted(lines[2]["geometry"]["coordinates"]) == [[8, 50], [9, 50]]
    assert lines[1]["properties"]["weight"] == pytest.approx(71.5, abs=0.3)
    assert gt.solve(gt.read("tree.geojson"), gt.DCMST(2)).objective == pytest.approx(result.objective)
