"""Frames, workbooks, Parquet, layers and demands that come as objects, each with all that is made of it."""

import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path

import geopandas
import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse
from pyarrow import parquet
from shapely import LineString, Point, box

import gpu_trees as gt
from gpu_trees.formats.catalogues import read_catalogue
from gpu_trees.formats.cells import typed
from gpu_trees.formats.companions import read_pairs
from gpu_trees.formats.demands import as_demands
from gpu_trees.formats.objects import as_graph
from gpu_trees.formats.tables import delimited
from samples import described, outcome, read, weights

PATH = gt.Graph.from_edges([("a", "b", 5), ("b", "c", 7)])
LINKS = [["from", "to", "km"], ["a", "b", 5], ["b", "c", 7]]


def workbook(rows, merged=(), **other_sheets):
    book = openpyxl.Workbook()
    for sheet, own in [(book.active, rows), *((book.create_sheet(name), own) for name, own in other_sheets.items())]:
        for row in own:
            sheet.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rewritten(book, pattern, replacement):
    source, target = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, re.sub(pattern, replacement, source.read(name)))
    return target.getvalue()


def test_the_first_sheet_with_anything_in_it_is_taken_and_the_others_are_named():
    assert outcome(workbook([], roads=[[], *LINKS], rails=LINKS)) == [
        "csv: ['a', 'b', 'c']",
        "edges: a-b 5, b-c 7",
        "columns of links: km",
        "caution: took the sheet 'roads', and not rails (--sheet)",
    ]


def test_a_sheet_is_read_whole_whatever_size_it_states():
    assert weights(read(rewritten(workbook(LINKS), rb'ref="A1:C3"', b'ref="A1:C2"'))) == weights(PATH)


def test_a_sheets_column_needs_no_name():
    rows = [["name", "x", "y"], ["Ash", 0, 0, "old"], ["Elm", 3, 4, "new"]]
    assert weights(read(workbook(rows))) == {("Ash", "Elm"): 5}


def test_a_duration_of_more_than_a_day_that_is_shown_as_a_time():
    rows = [["from", "to", "time"], ["a", "b", datetime.datetime(1900, 1, 2, 1)], ["b", "c", datetime.time(2)]]
    assert weights(read(workbook(rows))) == {("a", "b"): 49 * 3600, ("b", "c"): 2 * 3600}


def test_a_merged_number_holds_for_each_of_its_cells():
    rows = [["from", "to", "km", "toll", "kind"], ["a", "b", 5, None, "old"], ["b", "c", 7], ["c", "d"]]
    book = workbook(rows, ["C2:D2", "C3:D4"])
    assert outcome(book, columns="from,to,toll") == [
        "csv: ['a', 'b', 'c', 'd']",
        "edges: a-b 5, b-c 7, c-d 7",
        "columns of links: km, toll, kind",
    ]
    assert weights(read(book, columns="from,to,km")) == weights(read(book, columns="from,to,toll"))


def test_errors_in_unused_cells_are_counted():
    rows = [[*LINKS[0], "note"], [*LINKS[1], "#N/A"], [*LINKS[2], "#REF!"]]
    assert "cell D2 holds the error #N/A (2 such cells)" in read(workbook(rows)).notes


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.RangeIndex(2), [1, 2]),
        (pd.RangeIndex(2, name="id"), [0, 1]),
        (pd.RangeIndex(10, 30, 10), [10, 20]),
        (pd.Index([7, 9], name="id"), [7, 9]),
        (pd.Index(["Ash", "Elm"]), ["Ash", "Elm"]),
    ],
)
def test_an_index_that_says_something_names_the_points(index, labels):
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index)
    assert list(read(frame.to_parquet()).labels) == labels
    if index.name or index.dtype.kind != "i":  # in a frame, bare numbers are what is left after a filter
        assert list(gt.read(frame).labels) == labels


def test_parquets_cells_are_tidied_as_a_texts_are():
    frame = pd.DataFrame({"from": [" a", "e\u0301"], "to": ["\u00e9", "c"], "km": np.float32([0.1, 7])})
    assert weights(read(frame.to_parquet())) == {("a", "\u00e9"): 0.1, ("c", "\u00e9"): 7}


@pytest.mark.parametrize("kind", [pa.string(), pa.binary(5000), pa.list_(pa.string()), pa.map_(pa.int8(), pa.string())])
def test_a_cell_that_parquet_stores_once_counts_each_time(kind, monkeypatch):
    word = "w" * 5000
    cell = [(1, word)] if pa.types.is_map(kind) else [word] if pa.types.is_list(kind) else word
    parquet.write_table(pa.table({"u": range(300), "note": pa.array([cell] * 300, kind)}), file := io.BytesIO())
    monkeypatch.setattr(typed, "MAX_FILE_BYTES", 1_000_000)
    with pytest.raises(gt.InputError, match="passes the limit"):
        read(file.getvalue())


def test_a_long_table_of_typed_columns():
    ends = np.arange(1500)
    frame = pd.DataFrame({"from": ends, "to": ends + 1.0, "km": ends / 4, "lanes": ends % 3, "road": "A1"})
    graph = read(frame.to_parquet())
    assert weights(graph) == {(v, v + 1): v / 4 for v in range(1500)}
    assert described(graph)[2:] == [
        "columns of links: km, lanes, road",
        ("note: took the ends from columns 'from' and 'to', and weights from 'km'; did not use the numbers in 'lanes'"),
    ]
    frame.loc[1200, "km"] = None
    assert outcome(frame.to_parquet()) == ["error: input, line 1202: the weight is empty or missing."]


@pytest.mark.parametrize("odd", ["", "# a comment", "a\u00a0b 7", "7 8 9 # new", "7 8 0x10", "7 8 1,5"])
def test_an_odd_line_far_down_a_long_file_is_read_as_in_a_short_one(odd, monkeypatch):
    rows = [f"{v} {v + 1} {v % 7}" for v in range(1100)]
    text = "\n".join(["#7,8,9", *rows[:1050], odd, *rows[1050:]])
    plainly = outcome(text)
    monkeypatch.setattr(delimited, "LARGE", 2000)
    monkeypatch.setattr(delimited, "HEAD", 1000)
    assert outcome(text) == plainly


def test_cells_keep_their_meaning_as_text():
    cells = [None, np.nan, pd.NA, True, 7.0, 2.0**60, np.timedelta64(2, "m"), datetime.date(2020, 1, 2)]
    assert [*map(typed.as_cell, cells)] == ["", "", "", "True", "7", "1.152921504606847e+18", "120", "2020-01-02"]
    assert [isinstance(typed.as_cell(cell), typed.Number) for cell in (True, 7.0, cells[-1])] == [False, True, False]


def test_a_square_frame_is_a_matrix_if_its_diagonal_is_empty_or_it_is_too_wide_for_edges():
    assert weights(gt.read(pd.DataFrame([[0, 5, 7], [5, 0, 9], [7, 9, 0]]))) == {(0, 1): 5, (0, 2): 7, (1, 2): 9}
    assert weights(gt.read(pd.DataFrame([[0, 1, 7], [1, 2, 9], [2, 3, 4]]))) == {(0, 1): 7, (1, 2): 9, (2, 3): 4}
    assert gt.read(pd.DataFrame(np.full((4, 4), 2))).num_edges == 6


def test_a_frames_own_objects_stay_its_labels():
    frame = pd.DataFrame([[(0, 1), 7, 2.5], [7, (2, 3), 4.0]], columns=["from", "to", 0])
    assert set(gt.read(frame).labels) == {(0, 1), 7, (2, 3)}


def test_igraphs_nodes_are_numbered_unless_each_has_its_own_name():
    for names, labels in (
        (["a", "b", "c"], ["a", "b", "c"]),
        (["a", "a", "c"], [0, 1, 2]),
        (["a", None, "c"], [0, 1, 2]),
    ):
        assert list(as_graph(igraph.Graph(3, [(1, 0)], vertex_attrs={"name": names})).labels) == labels


@pytest.mark.parametrize(
    ("text", "problem", "warned"),
    [
        ("0 5 0 4\n5 0 9 6\n0 9 0 8\n4 6 8 0\n", "min-leaf", True),
        ("a b {'km': 5}\nb c {'km': 7}\n", "min-leaf", False),
        ("a b {'km': 5}\nb c {'km': 7}\n", "mrct", True),
        ("from,to,km\na,b,5\nb,c,7\nTotal,,12\n", "min-leaf", True),
    ],
)
def test_a_doubt_about_weights_is_a_warning_only_where_they_count(text, problem, warned):
    with warnings.catch_warnings(record=True, action="always") as caught:
        gt.solve(read(text), problem)
    assert [each.category for each in caught] == [gt.InputWarning] * warned


@pytest.mark.parametrize(
    "given",
    [
        [[0, 3, 0], [0, 0, 4], [0, 0, 0]],
        [(0, 1, 3), (1, 2, 1), (2, 1, 3)],
        [(0, 1, 3), (1, 2, 4)],
        pd.DataFrame([(0, 1, 3), (1, 2, 1), (2, 1, 3)]),
        pd.DataFrame({"year": 2020, "to": [0, 1], "from": [1, 2], "demand": [3, 4]}),
        iter([(0, 1, 3), (1, 2, 4)]),
    ],
)
def test_demands_among_three_nodes_as_rows_or_as_a_matrix(given):
    demands = as_demands(gt.Graph.from_edges([(0, 1), (1, 2)]), given)
    assert [part.tolist() for part in demands] == [[0, 1], [1, 2], [3, 4]]


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.coo_array])
def test_a_matrix_of_demands_on_shuffled_numbers_is_refused(kind):
    with pytest.raises(gt.InputError, match="order"):
        as_demands(gt.Graph.from_edges([(2, 0), (0, 1), (1, 3)]), kind(np.ones((4, 4))))


@pytest.mark.parametrize("text", ["small,5,100\nlarge,9,150\n", "price,capacity,model\n100,5,small\n150,9,large\n"])
def test_a_catalogues_words_are_its_names(text):
    assert read_catalogue(io.StringIO(text)) == [(5, 100, "small"), (9, 150, "large")]
    with pytest.raises(gt.InputError, match="4 fields"):
        read_catalogue(io.StringIO(f"{text}1,2,3\n1,2,3\n1,2,3,4\n"))


@pytest.mark.parametrize(
    "text", ["a,b\nb,c\n", "km,p,q\n5,a,b\n7,b,c\n", "via,to,from\nc,b,a\na,c,b\n", ",p,q\n0,a,b\n1,b,c\n"]
)
def test_pairs_are_found_among_other_columns(text):
    assert read_pairs(io.StringIO(text), PATH) == [("a", "b"), ("b", "c")]


def streets(**columns):
    lines = [LineString([(0, 0), (300, 400)]), LineString([(300, 400), (300, 0)])]
    return geopandas.GeoDataFrame(columns, geometry=lines, crs="EPSG:25832")


def test_a_geopackages_lines_and_points_are_taken_and_its_areas_are_not(folder):
    streets(built=pd.to_datetime(["2020-01-02", "2021-03-04"])).to_file("town.gpkg", layer="streets")
    for layer, shape in (("houses", Point(330, 100)), ("parks", box(0, 0, 9, 9))):
        geopandas.GeoDataFrame({"name": ["Ash"]}, geometry=[shape], crs="EPSG:25832").to_file("town.gpkg", layer=layer)
    assert outcome(Path("town.gpkg")) == [
        "gis: [1, 2, 3, 4, 'Ash']",
        "edges: 1-2 500, 2-4 300, 3-4 100, 4-Ash 30",
        "crs: EPSG:25832",
        "coordinates: [[0.0, 0.0], [300.0, 400.0], [300.0, 0.0], [300.0, 100.0], [330.0, 100.0]]",
        "columns of links: built",
        "columns of sites: name",
        "note: took the layers streets, houses, parks",
        "caution: skipped 1 feature other than points, lines and buildings",
        "note: made 1 link for the sites, the longest of 30 m",
        "note: took straight-line distances in its projection",
        "note: took the lines' lengths as weights",
    ]


def test_geoparquet_keeps_its_system_and_its_own_columns_alone():
    streets(lanes=[1, 2]).set_axis([7, 3]).to_parquet(file := io.BytesIO(), write_covering_bbox=True)
    assert outcome(file.getvalue())[2:5] == [
        "crs: EPSG:25832",
        "coordinates: [[0.0, 0.0], [300.0, 400.0], [300.0, 0.0]]",
        "columns of links: lanes",
    ]
    streets().to_parquet(file := io.BytesIO(), geometry_encoding="geoarrow")
    assert outcome(file.getvalue()) == [
        "error: input: only GeoParquet with its geometry as WKB can be read; save it so."
    ]


def test_a_frame_of_lines_with_its_ends_in_the_index_and_a_frame_of_sites():
    lines = streets(u=["a", "b"], v=["b", "c"]).set_index(["u", "v"])
    graph = gt.read(lines, sites=pd.DataFrame({"name": ["Ash"], "x": [330], "y": [100]}))
    assert nx.shortest_path_length(graph.to_networkx(), "Ash", weight="weight") == {
        **{"Ash": 0, "c": 130, "b": 330, "a": 830},
        4: 30,
    }
