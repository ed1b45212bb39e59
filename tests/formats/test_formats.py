"""Files as people save them give the clean file's graph; damaged ones give a clear error."""

import gzip
import io
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_trees as gt
from gpu_trees.formats.tables import delimited
from gpu_trees.graphs.instance import Instance
from samples import COMPLETE, MATRIX, OTHER_SAMPLES, SAMPLES, SQUARE, TRIANGLE, TSPLIB, read, weights


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.rstrip().encode(),
    ],
)
def test_each_format_is_recognised_however_it_is_saved(format, saved):
    graph = read(saved(SAMPLES[format]))
    assert graph.format == format
    assert weights(graph) == (TRIANGLE if format in COMPLETE else SQUARE)


@pytest.mark.parametrize("format", OTHER_SAMPLES)
def test_formats_that_hold_other_graphs(format):
    content, *size = OTHER_SAMPLES[format]
    graph = read(content)
    assert [graph.format, graph.num_nodes, graph.num_edges] == [format, *size]


@pytest.mark.parametrize(
    "text",
    [
        "Weight;To;From\n5;2;1\n7;3;2\n9;4;3\n2;4;1\n",
        "Roads of the county\n\nfrom\tto\tcost\tremark\n1\t2\t5\tnew\n2\t3\t7\t\n\n3\t4\t9\told\n1\t4\t2\t\n",
        "# a square\n 1   2  5\n2 3 7  # long\n3 4 9\n1 4 2\n2 1 5\n3 2 7\n4 3 9\n4 1 2\n",
        '"source","target","weight"\n"1","2","5"\n"2","3","7"\n"3","4","9"\n"1","4","2"\n,,\n',
        "sep=;\nu;v;w\n1;2;5,0\n2;3;7,0\n3;4;9,0\n1;4;2,0\n",
        ",source,target,weight\n0,1,2,5\n1,2,3,7\n2,3,4,9\n3,1,4,2\n",
        "1 2 {'weight': 5}\n2 3 {'weight': 7}\n3 4 {'weight': 9}\n1 4 {'weight': 2}\n",
    ],
)
def test_edge_lists_as_people_write_them(text):
    assert weights(read(text)) == SQUARE


def test_names_with_accents_and_spaces_in_a_windows_code_page():
    graph = read('von;nach;km\n"São Paulo";Köln;1,5\nKöln;"Le Mans";2,25\n'.encode("cp1252"))
    assert weights(graph) == {("Köln", "São Paulo"): 1.5, ("Köln", "Le Mans"): 2.25}


def test_ids_with_gaps_stay_as_they_are_and_what_is_dropped_is_reported():
    graph = read("0 10 1\n10 500 2\n500 500 3\n10 0 4\n0 500 1\n")
    assert list(graph.labels) == [0, 10, 500] and weights(graph)[0, 10] == 1
    assert "loop" in " ".join(graph.notes) and "parallel" in " ".join(graph.notes)


@pytest.mark.parametrize(
    ("header", "row", "last", "is_plain"),
    [
        ("", "{} {} {}", "", True),
        ("# Edges: 61\n", "{}\t{}", "7\t8\n", True),
        ("w;to;from\n", "{2}.5;{1};{0}", "", True),
        ("# Edges: 99\n", "{} {}", "", True),
        ("61 60\n", "{} {}", "", True),
        ("", "{} {} {}", "007 1 5", True),
        ("", "{} {} {}", "1.5 1 5", True),
        ("", "{} {} {}", "9 1 0.5", True),
        ("", "{},{},{}", "9,1,", False),
        ("", "{},{},{}", "9,1,-4", True),
    ],
)
def test_reading_in_bulk_changes_nothing(monkeypatch, header, row, last, is_plain):
    def outcome():
        try:
            graph = read(header + "".join(row.format(i, i + 1, i % 7) + "\n" for i in range(1, 61)) + last)
        except gt.InputError as error:
            return str(error)
        return graph.format, graph.notes, Instance.of(graph).digest()

    row_by_row = outcome()
    monkeypatch.setattr(delimited, "LARGE", 200)
    monkeypatch.setattr(delimited, "HEAD", 200)
    with mock.patch.object(delimited, "_split", wraps=delimited._split) as split:
        assert outcome() == row_by_row
    assert split.call_count == 2 - is_plain


def test_doubtful_rows_and_names_are_reported():
    assert "'#7,Bonn,3'" in read("Köln,Bonn,2\n#7,Bonn,3\nBonn,Trier,4\n").notes[0]
    assert "'Köln' and 'köln'" in read("Köln,Bonn,2\nköln,Trier,3\nBonn,Trier,4\n").notes[0]


def test_a_matrix_under_a_title():
    graph = read("Distances, km\n\n0 5 7 1\n5 0 9 2\n7 9 0 3\n1 2 3 0\n")
    assert (graph.format, weights(graph)[2, 3], graph.notes) == ("matrix", 9, ("skipped 1 title row",))


def test_columns_can_be_named_and_a_doubt_about_the_weights_is_raised():
    text = "from,to,time,toll\n1,2,5,1\n2,3,7,1\n3,4,9,1\n1,4,2,1\n"
    assert weights(read(text, columns="from,to,time")) == weights(read(text, columns=[1, 2, 3])) == SQUARE
    with pytest.raises(gt.InputError, match="'time' or 'toll'"):
        gt.solve(read(text), "mrct")


def test_two_columns_say_how_they_were_taken():
    assert "as edges" in read("1 2\n2 3\n3 4\n").notes[0]
    assert "as points" in read("0.5 0.1\n3.5 4.1\n0.2 7\n").notes[0]
    assert weights(read("0 0\n3 4\n1 1\n", "points-rounded")) == {(1, 2): 5, (1, 3): 1, (2, 3): 4}


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 5 7 5 0 9 7 9 0"),
        *((layout, "5 7 9") for layout in ("UPPER_ROW", "LOWER_ROW", "UPPER_COL", "LOWER_COL")),
        *((layout, "0 5 7 0 9 0") for layout in ("UPPER_DIAG_ROW", "LOWER_DIAG_COL")),
        *((layout, "0 5 0 7 9 0") for layout in ("LOWER_DIAG_ROW", "UPPER_DIAG_COL")),
    ],
)
def test_tsplib_matrix_layouts(layout, numbers):
    assert weights(read(MATRIX.format(layout, numbers))) == TRIANGLE


@pytest.mark.parametrize(
    ("kind", "distance"), [("EUC_2D", 36), ("CEIL_2D", 37), ("ATT", 12), ("MAN_2D", 50), ("MAX_2D", 30), ("GEO", 3956)]
)
def test_tsplib_distances(kind, distance):
    assert weights(read(TSPLIB.format(kind, "NODE_COORD_SECTION\n1 0 0\n2 20 30\n3 1 1")))[1, 2] == distance


def test_degree_bounds_from_the_graph_or_from_a_second_file():
    assert read("4 4\n1 2 5\n2 3 7\n3 4 9\n1 4 2\n1 2\n2 1\n3 3\n4 2\n").degree_bounds.tolist() == [2, 1, 3, 2]
    bounds = io.BytesIO(b"node;max degree\n4;2\n2;1\n")
    assert read(SAMPLES["csv"], degree_bounds=bounds).degree_bounds.tolist() == [3, 1, 3, 2]


@pytest.mark.parametrize(
    "table", [",site,bound\n1,4,2\n2,2,1\n", "site,,bound\n4,1,2\n2,2,1\n", "site,bound\n2,1\n4,2\n"]
)
def test_an_unnamed_column_that_counts_the_rows_is_not_taken_for_the_nodes(table):
    assert read(SAMPLES["csv"], degree_bounds=io.BytesIO(table.encode())).degree_bounds.tolist() == [3, 1, 3, 2]


@pytest.mark.parametrize("header", ["", "plant,site,km\n"])
def test_one_end_may_be_all_words_and_the_other_all_numbers(header):
    graph = read(f"{header}x,1,5\ny,1,7\nz,2,3\ny,2,4\n")
    assert weights(graph) == {("1", "x"): 5, ("1", "y"): 7, ("2", "y"): 4, ("2", "z"): 3}


def test_the_largest_component_on_request():
    assert weights(read("1 2 5\n1 3 7\n2 3 9\n8 9 1\n", largest_component=True)) == TRIANGLE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("source,target,weight\n", "no row under it"),
        ("x,y\n1,2\n#DIV/0!,3\n4,5\n", "line 3.*spreadsheet's error"),
        ("0,n/a,7,1\n5,0,9,2\n7,9,0,3\n1,2,3,0\n", "line 1.*not a number"),
        (SAMPLES["steinlib"].replace("E 3 4 9\n", ""), "line .*4 edges"),
        (SAMPLES["tntp"].replace("LINKS> 4", "LINKS> 5"), "promises 5 links, but there are 4"),
        (SAMPLES["dimacs"].replace("e 3 4", "e 3 5"), "line 5"),
        (SAMPLES["csv"].replace("3,7", "3,"), "line 3"),
        (SAMPLES["csv"].replace("3,7", "3,-7"), "line 3.*negative"),
        (SAMPLES["matrix"].replace("7 9 0", "7 8 0"), "line 3.*not symmetric"),
        (SAMPLES["tsplib"].replace("\n9", ""), "line"),
        (gzip.compress(SAMPLES["csv"].encode(), mtime=0)[:-9], "truncated"),
        ("p edge 1000000000 1\ne 1 2\n", "limit"),
        (TSPLIB.format("EUC_2D", "NODE_COORD_SECTION\n1 0 0").replace("3", "1000000000"), "limit"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n1000000000 1000000000 1\n2 1\n", "limit"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve(read(content), "mrct")


JUNK = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 25,
    b"\n",
    b" ",
    b",",
    b'"',
    b"\x00",
    b"\xff",
    b"#",
    b"<",
    b"[",
    b".",
]


@pytest.mark.parametrize("format", SAMPLES | OTHER_SAMPLES)
@given(
    edits=st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 12), st.sampled_from(JUNK)), min_size=1, max_size=4),
    named=st.booleans(),
)
@settings(max_examples=250)
def test_a_mutated_file_gives_a_graph_or_a_clear_error(format, edits, named):
    content = (SAMPLES.get(format) or OTHER_SAMPLES[format][0]).encode()
    for place, length, junk in edits:
        place %= len(content) + 1
        content = content[:place] + junk + content[place + length :]
    try:
        graph = read(content, format if named else None)
    except gt.InputError as error:
        assert "\n" not in str(error)
    else:
        assert len(set(graph.labels)) == graph.num_nodes and graph.num_edges <= len(content) ** 2


@pytest.mark.parametrize(("format", "content"), [("phylip", "0"), ("points", "name\na\nb\n")])
def test_a_file_without_numbers_is_refused(format, content):
    with pytest.raises(gt.InputError, match=r"no (taxa|coordinates)"):
        read(content, format)


def test_a_line_break_within_a_quoted_name_is_kept():
    assert list(read('from,to,km\n"Bonn\nWest",Köln,3\nKöln,Trier,4\n').labels) == ["Bonn\nWest", "Köln", "Trier"]
