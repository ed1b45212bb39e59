"""One town, written as different programs and people would write it, is one network."""

import itertools
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import gpu_trees as gt

pytestmark = pytest.mark.filterwarnings("ignore::gpu_trees.InputWarning")

PARIS, CORNER = "EPSG:2154", np.array([652_000, 6_862_000])  # where this projection's metres are true to 0.02%
FEET = "+proj=lcc +lat_0=46.5 +lon_0=3 +lat_1=49 +lat_2=44 +x_0=700000 +y_0=6600000 +ellps=GRS80 +units=ft"
GRADS = "EPSG:4807"


class Town:
    """Straight blocks between the crossings of a bent grid, and square houses."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        grid = np.array([[(120 * i, 100 * j) for j in range(4)] for i in range(4)]) + rng.uniform(-9, 9, (4, 4, 2))
        self.ways = [*(grid + CORNER), *(grid + CORNER).transpose(1, 0, 2)]
        self.blocks = [np.array(pair) for way in self.ways for pair in itertools.pairwise(way)]
        chosen = [self.blocks[at] for at in rng.choice(len(self.blocks), 9, replace=False)]
        centres = [a + rng.uniform(0.4, 0.6) * (b - a) + 0.2 * (b - a)[::-1] * (1, -1) for a, b in chosen]
        self.outlines = shapely.buffer(shapely.points(centres), 4, cap_style="square")
        self.shortest = shapely.shortest_line(self.outlines, shapely.MultiLineString(self.blocks))
        self.facts = {"name": [f"h{at}" for at in range(9)], "kw": rng.integers(1, 9, 9)}
        self.chosen = chosen

    def houses(self, shapes=None):
        return gpd.GeoDataFrame(self.facts, geometry=self.outlines if shapes is None else shapes, crs=PARIS)

    def by_hand(self):
        """The graph, built without the reader."""
        graph = nx.Graph()
        graph.add_weighted_edges_from((tuple(a), tuple(b), np.hypot(*(a - b))) for a, b in self.blocks)
        for name, (a, b), line in zip(self.facts["name"], self.chosen, self.shortest, strict=True):
            foot = line.coords[1]
            graph.remove_edge(tuple(a), tuple(b))
            graph.add_weighted_edges_from((tuple(end), foot, np.hypot(*(end - foot))) for end in (a, b))
            graph.add_edge(foot, name, weight=line.length)
        return graph


def lines(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.LineString(each) for each in shapes], crs=PARIS)


def manners(town):
    """Each one's name, its streets, and further arguments of `read`."""
    rng, blocks, ways = town.rng, town.blocks, town.ways
    yield "block by block", lines(blocks), {}
    yield "whole ways", lines(ways), {}
    yield "both directions", lines([*blocks, *(block[::-1] for block in blocks)]), {}
    yield "whole ways, and blocks the other way", lines([*ways, *(block[::-1] for block in blocks)]), {}
    short = [block + 0.03 * np.array([[1], [-1]]) * np.diff(block, axis=0) / 100 for block in blocks[12:]]
    yield "blocks that stop short of whole ways", lines([*ways[:4], *short]), {}
    yield "tags that look like ends", lines(ways, source=["survey"] * 8, destination=["Centre"] * 8), {}
    number = {tuple(end): at for at, end in enumerate(np.concatenate(ways[:4]))}
    u, v = ([number[tuple(block[end])] for block in blocks] for end in (0, 1))
    yield "named ends", lines([block[:: rng.choice([1, -1])] for block in blocks], u=u, v=v), {}
    wall = shapely.get_coordinates(town.shortest[0])[0]
    yield "a stray footpath", lines([*ways, [wall + np.array([0.5, 0.5]), wall + np.array([1, 1.5])]]), {}
    bridge = [[*(CORNER + np.array(at)), 9] for at in ((-30, 30), (400, 60))]
    yield "a bridge", lines([*ways, bridge]), {}
    rough = lines([block + rng.uniform(-0.02, 0.02, (2, 2)) for block in blocks])
    yield from ((f"rough in {system}", rough.to_crs(system), {}) for system in (PARIS, 4326, 3857, FEET, GRADS))
    yield "without a system", lines(ways).to_crs(4326).set_crs(None, allow_override=True), {"crs": 4326}
    yield "points at the walls", lines(ways), {"sites": town.houses(shapely.get_point(town.shortest, 0))}
    yield "two files of sites", lines(ways), {"sites": [town.houses()[:4], town.houses()[4:].to_crs(4326)]}
    yield "one file", pd.concat([lines(ways), town.houses().assign(building="yes")]), {"sites": None}


def cheapest(graph, loads=None):
    terminals = [f"h{at}" for at in range(9)]
    return gt.solve(graph, gt.Cables([(9, 2), (99, 3)], "h0", loads, terminals=terminals), iterations=8).objective


@pytest.mark.parametrize("seed", range(3))
def test_every_manner_gives_the_same_objective(seed):
    town = Town(seed)
    expected = cheapest(town.by_hand(), dict(zip(*town.facts.values(), strict=True)))
    for manner, streets, options in manners(town):
        graph = gt.read(streets, loads="kw", **{"sites": town.houses()} | options)
        metres = 1000 if graph.crs == "EPSG:4326" else 0.3048 if "ft" in manner else 1
        slack = 4e-3 if metres == 1000 else 5e-4  # the globe is taken for a sphere
        assert metres * cheapest(graph) == pytest.approx(expected, rel=slack), manner


def test_lines_that_only_cross_or_lie_at_other_heights_stay_apart():
    def pieces(*shapes):
        return nx.number_connected_components(gt.read(lines(shapes)).to_networkx())

    assert pieces([(0, 0), (100, 0)], [(50, -50), (50, 50)]) == 2
    assert pieces([(0, 0, 0), (100, 0, 0)], [(50, 0, 6), (50, 50, 6)]) == 2
    assert pieces([(0, 0, 0), (50, 0, 0), (100, 0, 0)], [(50, -50, 6), (50, 0, 6), (50, 50, 6)]) == 2
    assert pieces([(0, 0, 0), (100, 0, 12)], [(50, 0, 6), (50, 50, 6)]) == 1


def test_a_map_that_may_be_in_degrees_must_say_so():
    unstated = lines([[(1, 2), (4, 6)]]).set_crs(None, allow_override=True)
    with pytest.raises(gt.InputError, match="--crs 4326"):
        gt.read(unstated)
    assert gt.read(unstated, crs="plane").to_networkx().size("weight") == 5
    with pytest.raises(gt.InputError, match="unknown"):
        gt.read(unstated, crs="EPSG:1")


def sites(*places, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.Point(each) for each in places], crs=PARIS)


ROAD = [[(0, 0), (1000, 0)]]


def test_sites_may_link_to_each_other_and_to_more_streets():
    villages = sites((0, 0), (500, 300), (540, 330), name=["town", "near", "far"])
    found = [
        gt.solve(gt.read(lines(ROAD), sites=villages, site_links=k), gt.Steiner([*villages.name])) for k in (None, 1)
    ]
    assert [each.objective for each in found] == pytest.approx([540 + 300 + 330, np.hypot(500, 300) + 50])
    corner = gt.read(lines([*ROAD, [(0, 0), (0, 90)]]), sites=sites((10, 20), name=["house"]), site_links=2)
    assert sorted(weight for *_, weight in corner.to_networkx().edges("house", "weight")) == [10, 20]


def test_links_to_sites_are_never_free():
    houses = sites((0, 30), (1000, 10), name=["a", "b"])
    with pytest.raises(gt.InputError, match="--site-price"):
        gt.read(lines(ROAD, cost=[0]), sites=houses, columns="cost")
    graph = gt.read(lines(ROAD, cost=[0]), sites=houses, columns="cost", site_price=7)
    assert gt.solve(graph, "mrct").to_networkx().size("weight") == 280
    front = gt.solve_front(gt.read(lines(ROAD, risk=[2000]), sites=houses), ["weight", "risk"])
    assert front.values.tolist() == [[1040, 2080]]


def test_junctions_carry_no_load_and_a_multipoint_its_load_once():
    houses = sites((0, 10), (300, 10), (600, 10), name=["plant", "a", "b"])
    assert gt.solve(gt.read(lines(ROAD), sites=houses), gt.CMST(2, "plant")).to_frame().load.max() == 2
    houses = houses.assign(kw=[0, 8, 1]).set_geometry([*houses.geometry[:2], shapely.MultiPoint([(6, 9), (70, 9)])])
    assert gt.read(lines(ROAD), sites=houses, loads="kw").loads.sum() == 9


def test_a_site_is_not_moved_to_the_end_that_has_its_name():
    graph = gt.read(lines(ROAD, u=[1], v=[2]), sites=sites((900, 40), id=[1]))
    assert graph.coordinates[graph.labels.index(1)].tolist() == [900, 40] and graph.num_nodes == 4


def test_ids_with_gaps_and_a_geopackages_key_survive(folder):
    houses = sites((100, 10), (300, 10), (600, 10), id=[70, None, 90])
    assert {70, 90} < {label for label in gt.read(lines(ROAD), sites=houses).labels if type(label) is int}
    houses.drop(columns="id").assign(fid=[501, 502, 507]).to_file("houses.gpkg")
    assert {501, 502, 507} < set(gt.read(lines(ROAD), sites="houses.gpkg").labels)


def test_the_largest_component_takes_every_load_along():
    islands = lines([*ROAD, [(1000, 0), (1000, 50)], [(0, 5000), (900, 5000)]])
    houses = sites((0, 0), (0, 5000), name=["here", "there"])
    assert gt.read(islands, sites=houses.assign(kw=[3, 0]), loads="kw", largest_component=True).num_nodes == 3
    with pytest.raises(gt.InputError, match="there"):
        gt.read(islands, sites=houses.assign(kw=[3, 1]), loads="kw", largest_component=True)


@pytest.mark.parametrize("seed", range(6))
def test_planar_goes_by_the_shapes(seed):
    rng = np.random.default_rng(seed)
    places, pairs = rng.uniform(0, 900, (6, 2)), list(itertools.combinations(range(6), 2))
    bends = {pair: places[[*pair]].mean(axis=0) + rng.normal(0, 120, 2) for pair in pairs}
    shapes = {pair: shapely.LineString([places[pair[0]], bends[pair], places[pair[1]]]) for pair in pairs}
    graph = gt.read(lines(shapes.values(), u=[u for u, _ in pairs], v=[v for _, v in pairs]))
    weights = [
        sum(shapes[pair].length for pair in tree)
        for tree in itertools.combinations(pairs, 5)
        if nx.is_tree(nx.Graph(tree))
        and not any(shapes[a].crosses(shapes[b]) for a, b in itertools.combinations(tree, 2))
    ]
    for problem, method in ((gt.CMST(6, planar=True), "exact"), (gt.Cables([(6, 1)], planar=True), "ga")):
        assert gt.solve(graph, problem, method, iterations=20).objective == pytest.approx(min(weights))
    ops = gt.Operators(graph, gt.CMST(6, planar=True))
    assert np.median(ops.improve(ops.random(21)).objectives) == pytest.approx(min(weights))


def test_a_street_graph_keeps_its_system_and_its_bends(folder):
    bent = shapely.LineString([CORNER, CORNER + np.array([30, 40]), CORNER + np.array([60, 0])])
    streets = nx.MultiDiGraph(crs=PARIS)
    streets.add_nodes_from((at, dict(zip("xy", bent.coords[at], strict=True))) for at in (0, 2))
    streets.add_edges_from([(0, 2, {"geometry": bent}), (2, 0, {"geometry": bent.reverse()})], length=100)
    graphs = [gt.Graph.from_networkx(streets)]
    for *_, own in streets.edges(data=True):
        own["geometry"] = own["geometry"].wkt
    nx.write_graphml(streets, "streets.graphml")
    for graph in (*graphs, gt.read("streets.graphml")):
        gt.solve(graph, "mrct").save(path := Path("tree.gpkg"))
        links = gpd.read_file(path, layer="links")
        assert links.crs == PARIS and links.length.tolist() == [100]


def test_the_picture_names_the_kinds_and_no_label_covers_another():
    graph = gt.read(lines((town := Town(1)).ways), sites=town.houses(), loads="kw", terminals="kw")
    figure = gt.solve(graph, gt.Cables({"thin": (9, 2), "thick": (99, 3)}, "h0"), iterations=2).plot()
    figure.draw_without_rendering()
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    assert {"kind thin", "kind thick"} < {text.get_text() for legend in legends for text in legend.get_texts()}
    shown = [text for text in figure.axes[0].texts if text.get_visible()]
    assert {*town.facts["name"]} < {text.get_text() for text in shown}
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in itertools.combinations(shown, 2))
