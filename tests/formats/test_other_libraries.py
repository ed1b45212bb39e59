"""Graphs and frames of other libraries give the graph that NetworkX gives."""

import geopandas
import igraph
import openpyxl
import pandas as pd
import polars
import pytest
import rustworkx
from shapely import LineString

import gpu_trees as gt
from gpu_trees.formats.cells import typed
from naive import edge_set

LINKS = [("a", "b", 3), ("b", "c", 4), ("a", "c", 5), ("c", "d", 2)]
PLACES = {"a": (0, 0), "b": (3000, 0), "c": (3000, 4000), "d": (5000, 4000)}
COLUMNS = dict(zip(("from", "to", "weight"), map(list, zip(*LINKS, strict=True)), strict=True))


def in_rustworkx(payload):
    graph = rustworkx.PyGraph()
    at = dict(zip("xabcd", graph.add_nodes_from("xabcd"), strict=True))
    graph.remove_node(at["x"])  # which leaves a hole among the indices
    graph.add_edges_from([(at[u], at[v], payload(weight)) for u, v, weight in LINKS])
    return graph


SOURCES = {
    "igraph": lambda: igraph.Graph.TupleList(LINKS, weights=True),
    "rustworkx": lambda: in_rustworkx(int),
    "rustworkx with dicts": lambda: in_rustworkx(lambda weight: {"weight": weight}),
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "polars": lambda: polars.DataFrame(COLUMNS),
    "arrow": lambda: gt.read(polars.DataFrame(COLUMNS).to_arrow()),
    "geopandas": lambda: geopandas.GeoDataFrame(
        COLUMNS, geometry=[LineString([PLACES[u], PLACES[v]]) for u, v, _ in LINKS], crs=25832
    ),
}


@pytest.mark.parametrize("library", SOURCES)
def test_labels_and_weights_arrive(library):
    result = gt.solve(SOURCES[library](), gt.DCMST(3))
    assert (result.objective, edge_set(result.edges)) == (9, edge_set(["ab", "bc", "cd"]))


def test_igraphs_vertices_without_names_are_numbered():
    assert edge_set(gt.solve(igraph.Graph([(0, 2), (2, 1)]), "mrct").edges) == edge_set([(0, 2), (1, 2)])


@pytest.mark.parametrize("ending", ["xlsx", "parquet"])
@pytest.mark.parametrize(("limit", "value"), [("MOST_CELLS", 11), ("MAX_FILE_BYTES", 40)])
def test_a_file_that_unpacks_to_too_much_is_refused(folder, monkeypatch, ending, limit, value):
    pd.DataFrame(COLUMNS).to_parquet("links.parquet")
    book = openpyxl.Workbook()
    for row in [tuple(COLUMNS), *LINKS]:
        book.active.append(row)
    book.save("links.xlsx")
    assert gt.read(f"links.{ending}").num_edges == 4
    monkeypatch.setattr(typed, limit, value)
    with pytest.raises(gt.InputError, match="passes the limit"):
        gt.read(f"links.{ending}")
