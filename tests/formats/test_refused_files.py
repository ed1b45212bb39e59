"""Files and options that cannot be read, each with the words that its error must hold."""

import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import gpu_trees as gt
from samples import SAMPLES, TSPLIB, read

TRIANGLE = "from,to,km\na,b,1\nb,c,2\nc,a,3\n"


def line(weight, ends=((0, 0), (1, 0))):
    return {"type": "Feature", "geometry": {"type": "LineString", "coordinates": ends}, "properties": {"cost": weight}}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["a", "b", 1])
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (TRIANGLE, {"format": "cvs"}, "did you mean 'csv'"),
        (TRIANGLE, {"decimal": ";"}, "decimal mark must be"),
        (TRIANGLE, {"encoding": "runes"}, "no encoding 'runes'"),
        (TRIANGLE, {"sheet": "links"}, "has sheets"),
        (TRIANGLE, {"columns": "km"}, "name the two ends"),
        (TRIANGLE, {"terminals": "a,z"}, "'z'"),
        (TRIANGLE, {"terminals": "houses.csv"}, "Nor is houses.csv a file"),
        (TRIANGLE, {"terminals": io.StringIO("a,1\nb,0\nc,1\n")}, "needs a header"),
        (TRIANGLE, {"loads": io.StringIO("node,load\na,1\nb,2\na,3\n")}, "node a has a second load"),
        (TRIANGLE, {"loads": io.StringIO("node,summer,winter\na,1,2\nb,2,3\n")}, "keep only one"),
        ("name,x,y,kw\na,0,0,1\nb,1,0,-2\nc,0,1,3\n", {"loads": "kw"}, "-2"),
        (",,\n,,\n", {"format": "csv"}, "blank rows"),
        (b"%PDF-1.7\n\x00\x01", {}, "not a text file"),
        (workbook(), {"sheet": "links"}, "sheet 'links'"),
        (workbook()[:-200], {}, "workbook|truncated"),
        (pd.DataFrame({"u": [], "v": []}).to_parquet(), {}, "no rows"),
        ("x1,y1,x2,y2\n0,0,3,4\n3,4,3,0\n3,0,nan,0\n", {}, "infinite"),
        ("town,lat,lon\nOslo,59.9,10.7\nRome,141.9,12.5\n", {}, "line 3.*no place on earth"),
        ("km,p,q,r\n1.5,a,b,c\n2.5,b,c,d\n3.5,c,d,a\n4.5,d,a,b\n", {}, "more than one way"),
        ('from,to,wkt\na,b,"LINESTRING (0 0, 1 1)"\nb,c,"LINESTRING (1 1, east 2)"\n', {}, "well-known text"),
        ("3\nAnt 0 5 7\nBee 5 0 9\nAnt 7 9 0\n", {"format": "phylip"}, "same name"),
        ("4 4\n1 2 5\n2 3 7\n", {"format": "orlib"}, "4 edges"),
        ("<graphml></graphml>", {"format": "graphml"}, "no graph"),
        (SAMPLES["graphml"], {"columns": "toll"}, "no attribute 'toll', only: weight"),
        ("*Vertices 3\n*Matrix\n0 1 1\n1 0 1\n", {}, "3 rows"),
        ("*Vertices 3\n*Matrix\n0 1 1\n1 0\n1 1 0\n", {}, "needs 3 entries"),
        ("1\n1\n#\n1 1\n", {"format": "tgf"}, "same number"),
        (SAMPLES["sndlib"].replace(" 2\n", " 1\n", 1), {}, "same name"),
        (SAMPLES["tntp"], {"demands": io.StringIO("<END OF METADATA>\nOrigin 1\n2 : 5; 3 :\n")}, "has no amount"),
        (TSPLIB.format("EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 3 0\nFIXED_EDGES_SECTION\n1\n-1"), {}, "one end"),
        (collection(line(3)), {"columns": "cots"}, "did you mean 'cost'"),
        (collection(line(3), line(None, ((1, 0), (2, 0)))), {"columns": "cost"}, "empty or missing.*line 2"),
        (collection(line(3), line(-1, ((1, 0), (2, 0)))), {"columns": "cost"}, "-1 is not a number from 0 up"),
        (
            collection(line(3)),
            {"sites": io.StringIO(collection(line(3), {"type": "Feature", "geometry": None}))},
            "Site 2 has no geo",
        ),
        ("p edge 9 2000000000\ne 1 2\n", {}, "edges are more than the limit"),
        ("%%MatrixMarket matrix array real general\n90000 90000\n0\n", {}, "full weight matrix"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_the_cause_is_named(content, options, cause):
    with pytest.raises(gt.InputError, match=cause):
        read(content, **options)


def test_what_is_no_file(folder):
    Path("roads").mkdir()
    for source, cause in (("roads", "roads"), (7, "not as int")):
        with pytest.raises(gt.InputError, match=cause):
            gt.read(source)
