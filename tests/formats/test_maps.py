"""Lines and sites from a GIS, and a result on its way back there."""

import io
import itertools
import json
import shutil
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import gpu_trees as gt

UTM, CORNER = "EPSG:25832", np.array([450_000, 5_400_000])
STREETS = {
    "=Main": [(0, 0), (100, 0), (100, 100)],
    "Side": [(200, 100), (100, 100)],
    "Long": [(0, 0), (0, 400), (200, 100)],
}
HOUSES = {"Plant": (0, 0, 0), "Mill": (60, -10, 30), "Farm": (150, 120, 50), "Inn": (30, 0, 5)}


def streets():
    lines = [shapely.LineString(np.add(line, CORNER)) for line in STREETS.values()]
    return gpd.GeoDataFrame({"street": list(STREETS), "cost": [400, 100, 2000]}, geometry=lines, crs=UTM)


def houses():
    x, y, kw = np.array(list(HOUSES.values())).T
    return gpd.GeoDataFrame(
        {"name": list(HOUSES), "kw": kw}, geometry=gpd.points_from_xy(x + CORNER[0], y + CORNER[1]), crs=UTM
    )


def geojson(*features, **more):
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": own}
        for kind, at, own in features
    ]
    return io.StringIO(json.dumps({"type": "FeatureCollection", "features": listed} | more))


def sources():
    """Arguments of `read`."""
    both = pd.concat([streets(), houses()], ignore_index=True)
    both.to_file("both.geojson")
    both.to_parquet("both.parquet")
    streets().to_file("both.gpkg", layer="streets")
    houses().to_file("both.gpkg", layer="houses")
    Path("shapes").mkdir()
    streets().to_file("shapes/streets.shp")
    shutil.make_archive("streets", "zip", "shapes")
    streets().to_file("streets.fgb")
    streets().to_csv("streets.csv", index=False)
    houses().to_crs(4326).to_file("houses.geojson")
    houses().assign(x=houses().geometry.x, y=houses().geometry.y).drop(columns="geometry").to_csv(
        "houses.csv", index=False
    )
    yield from ((each, None) for each in (both, "both.geojson", "both.parquet", "both.gpkg"))
    yield from [("both.gpkg:streets", "both.gpkg:houses"), ("shapes/streets.shp", "houses.geojson")]
    yield from [("streets.zip", houses()), ("streets.fgb", "houses.csv"), ("streets.csv", "houses.csv")]


def test_every_file_gives_the_same_network(folder):
    for source, sites in sources():
        graph = gt.read(source, sites=sites, loads="kw")
        links = gt.solve(graph, gt.Steiner(root="Plant")).to_frame()
        found = sorted(zip(links.load, links.weight.round(2), links.street.fillna(""), strict=True))
        assert found == [
            (30, 10, ""),
            (50, 20, ""),
            (50, 50, "Side"),
            (50, 140, "=Main"),
            (80, 30, "=Main"),
            (85, 30, "=Main"),
        ]


def test_a_split_line_shares_its_cost():
    graph = gt.read(streets(), sites=houses()[lambda frame: frame.name.isin(["Plant", "Inn"])], columns="cost")
    assert gt.solve(graph, gt.Steiner(["Plant", "Inn"])).objective == pytest.approx(60)
    assert gt.solve_front(gt.read(streets(), sites=houses().iloc[[3]]), ["cost", "mrct"]).values[0, 0] == pytest.approx(
        500
    )


@pytest.mark.parametrize("system", [UTM, "EPSG:4258"])
def test_a_result_goes_back_along_the_streets(command, system):
    pd.concat([streets(), houses()], ignore_index=True).to_crs(system).to_file("town.geojson")
    posed = "--problem cables --root Plant --loads kw --terminals kw --kinds 50:2,90:3"
    result = gt.solve(
        graph := gt.read("town.geojson", loads="kw"),
        gt.Cables("50:2,90:3", "Plant", terminals=graph.loads > 0),
        iterations=3,
    )
    for ending in ("geojson", "gpkg", "xlsx", "csv"):
        result.save(f"pipes.{ending}")
        said = json.loads(command(f"check town.geojson pipes.{ending} {posed} --json")[1])
        assert said["valid"] and said["objective"] == pytest.approx(result.objective)
    whole = gpd.read_file("pipes.geojson")
    for links in (
        gpd.read_file("pipes.gpkg", layer="links"),
        whole[whole.geom_type == "LineString"],
        result.to_geopandas(),
    ):
        assert links.crs == system and links.cost.sum() == pytest.approx(result.objective)
        assert links.to_crs(UTM).length.sum() == pytest.approx(280, abs=0.5)
        assert sorted(links.given_cost.dropna()) == pytest.approx([20, 40, 50, 60, 60, 280], abs=0.5)
    for sites in (
        gpd.read_file("pipes.gpkg", layer="sites"),
        whole[whole.geom_type == "Point"],
        result.to_geopandas("sites"),
    ):
        assert dict(zip(sites.node, sites.kw, strict=True)) == {name: kw for name, (*_, kw) in HOUSES.items()}
    book = openpyxl.load_workbook("pipes.xlsx")
    assert [row[:2] for row in book["totals"].values] == [("kind", "links"), (50, 4), (90, 2), ("total", 6)]
    assert {cell.data_type for row in book.active.rows for cell in row if cell.value == "=Main"} == {"s"}
    drawn = {artist.get_label(): artist for artist in result.plot().axes[0].collections}
    assert max(map(len, drawn["kind 50"].get_segments())) == 3 == max(map(len, drawn["other edges"].get_segments()))


@pytest.mark.parametrize("in_degrees", [False, True])
def test_sites_are_linked_to_the_nearest_place(in_degrees):
    rng = np.random.default_rng(3)
    steps = rng.normal(0, 40, (60, 4, 2)) * rng.choice([1, 9], (60, 1, 1))
    lines = shapely.linestrings(np.cumsum(steps, axis=1) - steps[:, :1] + CORNER)  # one network, so none is stray
    lines = shapely.segmentize(lines, 100)  # a long segment that is straight in degrees is bent in the projection
    points = shapely.points(rng.normal(0, 300, (200, 2)) + CORNER)
    frames = [
        gpd.GeoDataFrame(geometry=shapes, crs=UTM).to_crs(4326 if in_degrees else UTM) for shapes in (lines, points)
    ]
    network = gt.read(
        frames[0], sites=frames[1].assign(name=[f"h{at}" for at in range(200)]), tolerance=0
    ).to_networkx()
    unit, nearest = 1000 if in_degrees else 1, shapely.distance(points, shapely.MultiLineString(list(lines)))
    slack = 0.01 if in_degrees else 1e-6
    assert [unit * network.degree(f"h{at}", "weight") for at in range(200)] == pytest.approx(
        nearest, rel=slack, abs=slack
    )
    assert unit * network.size("weight") == pytest.approx(nearest.sum() + shapely.length(lines).sum(), rel=slack)


@pytest.mark.parametrize("order", [*itertools.permutations(range(3))])
@pytest.mark.parametrize("turned", range(8))
def test_a_feature_is_one_link_however_its_pieces_are_listed(order, turned):
    pieces = [[[178, 5], [179, 5]], [[179, 5], [180, 5]], [[-180, 5], [-179, 5]]]
    listed = [pieces[at][:: -1 if turned >> at & 1 else 1] for at in order]
    graph = gt.read(geojson(("MultiLineString", listed, {})))
    assert sorted(graph.coordinates[:, 0]) == [-179, 178]
    assert graph.to_networkx().size("weight") == pytest.approx(332.3, abs=0.1)


def test_pieces_that_fork_share_the_weight():
    fork = [[[0, 0], [0, 1]], [[0, 1], [0, 2]], [[0, 1], [0, 1.5], [0.001, 1.5]]]
    graph = gt.read(geojson(("MultiLineString", fork, {"weight": 10})))
    assert (
        graph.num_edges == 3 and graph.to_networkx().size("weight") == pytest.approx(10) and "share" in graph.notes[0]
    )


def test_a_saved_link_is_cut_at_the_antimeridian(folder):
    gt.solve(gt.read(geojson(("LineString", [[179, 0], [-177, 8]], {}))), "mrct").save("tree.geojson")
    shape = json.loads(Path("tree.geojson").read_text())["features"][0]["geometry"]
    assert shape["coordinates"] == [[[179, 0], [180, 2]], [[-180, 2], [-177, 8]]]


def test_ends_are_joined_by_name_or_within_the_tolerance():
    def lines(*names):
        shapes = [[[9, 50], [9.01, 50]], [[9.02, 50], [9.01, 50.000004]]]  # 44 cm apart
        return geojson(
            *(
                ("LineString", line, dict(zip(("from", "to"), own, strict=False)))
                for line, own in zip(shapes, names, strict=True)
            )
        )

    assert gt.read(lines("", "")).num_nodes == 4
    near = gt.read(lines("", ""), tolerance=0.5)
    assert near.num_nodes == 3 and "joined 1 end to another within 0.5 m" in near.notes[0]
    assert gt.read(lines("AB", "CB")).labels == ("A", "B", "C")
    assert gt.read(lines("AB", "CD"), tolerance=0.5).num_nodes == 3


def test_a_line_that_is_drawn_against_its_names_is_turned():
    rows = (
        'u,v,wkt\na,b,"LINESTRING (1000 0, 1300 0)"\nb,c,"MULTILINESTRING ((1300 400, 1300 100), (1300 0, 1300 100))"\n'
    )
    graph = gt.read(io.StringIO(rows))
    assert (
        graph.coordinates.tolist() == [[1000, 0], [1300, 0], [1300, 400]] and graph.to_networkx().size("weight") == 700
    )


def test_without_the_extra_geojson_works_and_the_rest_names_it(folder, monkeypatch):
    streets().to_file("streets.gpkg")
    pair = [("Point", [10, 60], {}), ("Point", [11, 60], {})]
    datum = {"crs": {"type": "name", "properties": {"name": "EPSG:6318"}}}
    for module in ("pyogrio", "geopandas"):
        monkeypatch.setitem(sys.modules, module, None)
    assert gt.read(geojson(*pair, **datum)).to_networkx().size("weight") == pytest.approx(55.6, abs=0.1)
    (result := gt.solve(gt.read(geojson(("LineString", [[9, 59], [12, 59]], {}), *pair)), "mrct")).save("tree.geojson")
    for call in (lambda: gt.read("streets.gpkg"), lambda: result.save("t.gpkg")):
        with pytest.raises(gt.InputError, match=r'pip install "gpu-trees\[gis\]"'):
            call()


def test_doubtful_layers_and_misplaced_options_are_refused(folder):
    for layer in ("old", "new"):
        streets().to_file("two.gpkg", layer=layer)
    with pytest.raises(gt.InputError, match="layers old, new all have lines"):
        gt.read("two.gpkg")
    with pytest.raises(gt.InputError, match="go with a map of lines"):
        gt.read(io.StringIO("a b 1\nb c 2\n"), sites=houses())
    with pytest.raises(gt.InputError, match="column of loads"):
        gt.read("two.gpkg:new", sites=houses(), loads="mw")


@pytest.mark.parametrize("blank", [None, ""])
def test_a_site_without_a_name_does_not_cost_the_others_theirs(blank):
    places = [shapely.Point(CORNER + np.array(place[:2])) for place in HOUSES.values()]
    sites = gpd.GeoDataFrame({"name": [blank, "Mill", "Farm", "Inn"]}, geometry=places, crs=UTM)
    assert {label for label in gt.read(streets(), sites=sites).labels if isinstance(label, str)} == {
        "Mill",
        "Farm",
        "Inn",
    }


@pytest.mark.parametrize("cell", ["n/a", "", "#DIV/0!", "about 3"])
@pytest.mark.parametrize("what", ["prizes", "loads", "degree_bounds"])
def test_a_fault_in_a_nodes_first_row_is_not_taken_for_units(folder, what, cell):
    Path("links.csv").write_text("from,to,km\nA,B,3\nB,C,4\nC,D,1\n")
    Path("nodes.csv").write_text(f"site,value\nA,{cell}\nB,2\nC,2\nD,7\n")
    with pytest.raises(gt.InputError, match="line 2"):
        gt.read("links.csv", **{what: "nodes.csv"})


@pytest.mark.filterwarnings("ignore::gpu_trees.InputWarning")
def test_a_link_to_a_site_costs_what_the_lines_cost_by_the_metre():
    graph = gt.read(streets(), sites=houses()[lambda frame: frame.name.isin(["Plant", "Mill"])], columns="cost")
    assert gt.solve(graph, gt.Steiner(["Plant", "Mill"])).objective == pytest.approx(2 * (60 + 10))
    assert "median rate" in " ".join(graph.notes)


def test_the_metres_of_web_mercator_are_no_lengths():
    north = gpd.GeoDataFrame(geometry=[shapely.LineString([(10, 60), (11, 60)])], crs=4326).to_crs(3857)
    assert gt.solve(gt.read(north), "mrct").objective == pytest.approx(55.6, abs=0.1)


def test_a_missing_layer_and_a_lone_shapefile_are_named(folder):
    streets().to_file("town.gpkg", layer="streets")
    streets().to_file("streets.shp")
    for source, cause in (
        ("town.gpkg:street", "did you mean 'streets'"),
        (io.BytesIO(Path("streets.shp").read_bytes()), "beside it"),
    ):
        with pytest.raises(gt.InputError, match=cause):
            gt.read(source)


@pytest.mark.filterwarnings("ignore::gpu_trees.InputWarning")
@pytest.mark.parametrize(("apart", "nodes"), [(0.0005, 3), (0.005, 4)])
def test_in_a_plane_without_a_unit_ends_meet_within_a_millionth_of_the_extent(apart, nodes):
    lines = shapely.linestrings([[(1000, 0), (1500, 0)], [(1500, apart), (2000, 0)]])
    assert gt.read(gpd.GeoDataFrame(geometry=lines)).num_nodes == nodes
