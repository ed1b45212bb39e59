"""Workbooks, Parquet files and large tables, as real tools write them."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

import gpu_trees as gt
from gpu_trees.formats.tables import delimited

HEADER = ("von", "nach", "cost")


def links(graph):
    return {"".join(sorted(map(str, (u, v)))): w for u, v, w in graph.to_networkx().edges(data="weight")}


def workbook(rows, change=lambda book: None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(saved)
    return io.BytesIO(saved.getvalue())


def by_xlsxwriter(rows, results=None):
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
        for address, (formula, result) in (results or {}).items():
            sheet.write_formula(address, formula, None, result)
    return io.BytesIO(saved.getvalue())


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_number_stays_that_number_beside_text(decimal):
    rows = [HEADER, ("p", "q", 3.141), ("q", "r", "7,25"), ("r", "s", 12.5), ("s", "p", "1.000,5")]
    assert links(gt.read(workbook(rows), decimal=decimal)) == {"pq": 3.141, "qr": 7.25, "rs": 12.5, "ps": 1000.5}


def test_times_and_durations_are_seconds(folder):
    spans = [datetime.time(1, 2, 3), datetime.timedelta(hours=30), datetime.timedelta(seconds=1.5)]
    frame = pd.DataFrame({"from": list("abc"), "to": list("bcd"), "drive": pd.to_timedelta([3723, 108_000, 1.5], "s")})
    frame.to_parquet("times.parquet")
    for source in (workbook([("from", "to", "drive"), *zip("abc", "bcd", spans, strict=True)]), frame, "times.parquet"):
        assert links(graph := gt.read(source)) == {"ab": 3723, "bc": 108_000, "cd": 1.5}
        assert "in seconds" in " ".join(graph.notes)
    with pytest.raises(gt.InputError, match="'5' stands among times"):
        gt.read(workbook([HEADER, ("a", "b", spans[0]), ("b", "c", 5)]))


@pytest.mark.parametrize("cells", [("0:50", "1:05"), ("n/a", "7")])
def test_amounts_that_are_not_taken_bar_the_weighted_problems(cells):
    table = io.StringIO("from,to,drive\na,b,{0}\nb,c,{0}\nc,d,{1}\n".format(*cells))
    with pytest.raises(gt.InputError, match="column 'drive' has numbers or times"):
        gt.solve(gt.read(table), "mrct")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda: workbook([HEADER, ("a", "b", 1), ("b", "c", "=1+1")]), "cell C3 is a formula"),
        (lambda: by_xlsxwriter([("x", "y", "z"), (1, 2, "=A2"), (3, 4, "=A3"), (7, 9, "=A4")]), "cell C2 is a formula"),
        (lambda: workbook([HEADER, ("a", "b", 1), ("#REF!", "c", 2)]), "cell A3 holds the error #REF!"),
        (lambda: workbook([("name", "x", "y"), ("a", 1, 2), ("#N/A", 3, 4), ("c", 5, 7)]), "cell A3 holds the error"),
        (lambda: workbook([HEADER, ("a", "b", 1), ("b", "c", "#DIV/0!")]), "cell C3 holds the error"),
    ],
)
def test_a_cell_without_a_value_is_refused_by_its_address(source, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.read(source())


def test_stored_results_are_taken_and_an_error_in_a_remark_bars_nothing():
    rows = [(*HEADER, "note"), ("a", "b", None, "fine"), ("b", "c", None, "#N/A"), ("c", "d", 1, "fine")]
    graph = gt.read(by_xlsxwriter(rows, {"C2": ("=2*3", 6), "C3": ("=0*3", 0)}))
    assert links(graph) == {"ab": 6, "bc": 0, "cd": 1} and "cell D3 holds the error" in graph.notes[0]


def test_merged_cells_hold_for_their_rows_but_headings_stay():
    def merge(book):
        for cells in ("A1:C1", "A2:A3", "B2:B3", "A4:A6", "C5:C6"):
            book.active.merge_cells(cells)

    rows = [("Roads",), HEADER, (None, None, "EUR"), ("a", "b", 1), (None, "c", 2), (None, "d", None)]
    assert links(gt.read(workbook(rows, merge))) == {"ab": 1, "ac": 2, "ad": 2}


def test_a_hidden_sheet_is_taken_only_by_name():
    def hide(book):
        book.create_sheet("Shown").append(("x", "y", 5))
        book.active, book.worksheets[0].sheet_state = 1, "veryHidden"

    assert links(gt.read(workbook([("a", "b", 1)], hide))) == {"xy": 5}
    assert links(gt.read(workbook([("a", "b", 1)], hide), sheet="Sheet")) == {"ab": 1}


def test_a_cell_far_down_is_refused():
    changed = io.BytesIO()
    with zipfile.ZipFile(workbook([HEADER, ("a", "b", 1)])) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'r="([A-C]?)2"', rb'r="\g<1>99999999"', old.read(name)))
    with pytest.raises(gt.InputError, match="below row 1,048,576"):
        gt.read(io.BytesIO(changed.getvalue()))


@pytest.mark.parametrize("options", [{}, {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}])
@pytest.mark.parametrize("nested", [False, True])
def test_text_that_unpacks_to_too_much_is_refused(folder, monkeypatch, options, nested):
    names = ["x" * 1000] * 300
    parquet.write_table(
        pa.table({"a": [[name] for name in names] if nested else names, "b": names}), "big.parquet", **options
    )
    monkeypatch.setattr("gpu_trees.formats.cells.typed.MAX_FILE_BYTES", 500_000)
    with pytest.raises(gt.InputError, match="passes the limit"):
        gt.read("big.parquet")


def test_a_frames_index_comes_back_from_parquet(folder):
    points = pd.DataFrame({"x": [0.5, 1.5, 3.0], "y": [2.5, 1.0, 7.0]})
    for index in (pd.RangeIndex(10, 40, 10, name="bus"), pd.Index(["u", "v", "w"]), pd.Index([7, 3, 9], name="id")):
        points.set_index(index).to_parquet("points.parquet")
        assert list(gt.read("points.parquet").labels) == list(index)
    roads = pd.DataFrame({"from": [5, 5, 6], "to": [6, 7, 7], "km": np.float32([0.1, 2, 3])})
    for frame in (roads.set_index(["from", "to"]), roads.iloc[[2, 0, 1]], roads.astype({"from": "category"})):
        frame.to_parquet("roads.parquet")
        assert links(gt.read("roads.parquet")) == {"56": 0.1, "57": 2, "67": 3}
    pl.DataFrame({"from": ["a", "b", None], "to": [" b", "c", None], "km": [1.5, 2, None]}).write_parquet(
        "roads.parquet"
    )
    assert links(gt.read("roads.parquet")) == {"ab": 1.5, "bc": 2}


@pytest.mark.parametrize(
    "row", ["{},{},{}", "n{} n{} {}.5", '"0{}";"0{}";{},5', "{}\t{}\t{}e1", "{}, {}, {}", "{},{},{},x"]
)
def test_a_large_table_reads_as_a_small_one_does(folder, monkeypatch, row):
    Path("links").write_text("".join(row.format(v * 11 % 3000, (v * 7 + 1) % 3000, v % 13) + "\n" for v in range(3000)))
    careful = gt.read("links")
    monkeypatch.setattr(delimited, "LARGE", 1000)
    monkeypatch.setattr(delimited, "HEAD", 500)
    quick = gt.read("links")
    assert (links(quick), quick.labels, quick.notes) == (links(careful), careful.labels, careful.notes)
    Path("links").write_text(Path("links").read_text() + row.format(1, 2, "x") + "\n")
    with pytest.raises(gt.InputError, match="line 3001"):
        gt.read("links")


@pytest.mark.parametrize("stored", [0, 4])
def test_formulas_that_are_all_zero_are_doubted_without_being_asked(folder, stored):
    with xlsxwriter.Workbook("links.xlsx") as book:
        book.calc_on_load = False
        sheet = book.add_worksheet()
        for at, row in enumerate([["from", "to", "km"], ["A", "B", 2], ["B", "C"]]):
            sheet.write_row(at, 0, row)
        sheet.write_formula("C3", "=C2*2", None, stored)
    assert any("stored result zero" in note for note in gt.read("links.xlsx").notes) == (stored == 0)
