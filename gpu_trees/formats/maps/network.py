"""From features to a graph. Lines are links, and points and buildings are sites. Sites alone are all joined."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.common.parameters import number_in
from gpu_trees.errors import Caution, unknown
from gpu_trees.formats.text import Text
from gpu_trees.graphs.columns import usual_rate
from gpu_trees.graphs.conversion import LinkTable, SiteTable, is_numeric
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.graph import Graph, build_graph, listed_both_ways, with_parts
from gpu_trees.graphs.names import meaning_of, simplified

from .end_names import end_names
from .features import LINE, NOTHING, POINT, Features, Shape, chained
from .junctions import Margins, Streets, clean_network, same_streets
from .sites import as_name, columns_of, in_space, is_a_site, labels_of, names_of_lots, require_places, site_columns
from .snapping import Attached, Attaching
from .space import Space
from .ways import Ways

IDS = ("label", "source", "target")
TOLERANCE, NAMED, HEIGHT = 0.1, 5.0, 1.0  # in metres: see Margins
OF_THE_EXTENT = 1e-6  # the tolerance in a plane whose unit is not known, at most
MADE = -1  # as the feature of a link that we made


def graph_of_features(text: Text, features: Features) -> Graph:
    shapes, space = features._replace(system=text.options.crs or features.system).placed()
    amounts = {simplified(name) for name in text.options.by_node.values()}
    only_sites = all(shape.kind != LINE for shape in shapes)
    is_site = [is_a_site(shape, amounts) or (only_sites and shape.kind != NOTHING) for shape in shapes]
    sites = [shape for shape, chosen in zip(shapes, is_site, strict=True) if chosen]
    lines = [shape for shape, chosen in zip(shapes, is_site, strict=True) if shape.kind == LINE and not chosen]
    if others := len(shapes) - len(sites) - len(lines):
        text.note(Caution(f"skipped {counted(others, 'feature')} other than points, lines and buildings"))
    if not (sites or lines):
        raise text.error("there are no points or lines in it")
    lots = [sites, *(in_space(lot, lines, space) for lot in (text.options.sites if lines else ()))]
    require_places(sites := [site for lot in lots for site in lot])
    shared = {simplified(name) for what, name in text.options.by_node.items() if what != "terminals"}
    names, columns = names_of_lots(lots), site_columns(sites, shared)
    if lines:
        graph = _network(text, lines, sites, names, columns, space)
    else:
        _note_distances(text, space)
        graph = Graph.from_points(_centres(sites), space.metric, labels_of(len(sites), dict(enumerate(names))))
        graph = with_parts(graph, sites=SiteTable(np.arange(len(sites)), columns))
    return replace(with_parts(graph, datum=space.system if space.in_degrees else None), crs=space.crs)


def _centres(sites: list[Shape]) -> Array:
    import shapely

    def centre(site: Shape) -> Array:
        return shapely.get_coordinates(shapely.MultiLineString([ring[:, :2] for ring in site.pieces]).centroid)[0]

    return np.array([site.pieces[0][0, :2] if site.kind == POINT else centre(site) for site in sites])


def _note_distances(text: Text, space: Space) -> None:
    if space.in_degrees:
        text.note("took great-circle distances, in kilometres")
    else:
        text.note(
            (str if space.system or text.options.crs else Caution)("took straight-line distances in its projection")
        )


def _network(
    text: Text, lines: list[Shape], sites: list[Shape], names: list[Any], site_cells: dict[str, Any], space: Space
) -> Graph:
    columns, margins = columns_of(lines), _margins(text, lines, space)
    streets, feature_of = _streets(text, lines, columns, space, margins)
    same = same_streets(streets.ways, streets.ends, margins.tolerance)
    is_first = same == np.arange(len(same))
    single = streets._replace(ways=streets.ways.subset(is_first), ends=streets.ends[np.repeat(is_first, 2)])
    attached = Attaching(single, sites, margins).attach(names, text.options.site_links)
    piece, twin = _with_twins(np.flatnonzero(is_first)[attached.ways.origin], same)
    table = _table(text, attached, piece, feature_of[streets.ways.origin[twin]], columns)
    count, vertices = len(attached.places), attached.vertices
    if len(sites) == count and {*names, *streets.names} == {None}:
        names = [*range(1, count + 1)]
    named = {v: name for v, name in zip(vertices, names, strict=True) if name is not None}
    unclaimed = {v: name for v, name in enumerate(streets.names) if v not in named}
    graph = build_graph(labels_of(count, unclaimed | named), table.tails, table.heads, table.weights)
    junctions = ~np.isin(np.arange(count), vertices) if sites else streets.is_made
    graph = with_parts(
        graph, table=table, sites=SiteTable(np.array(vertices, np.int64), site_cells), junctions=junctions
    )
    return listed_both_ways(replace(graph, coordinates=attached.places[:, :2]))


def _margins(text: Text, lines: list[Shape], space: Space) -> Margins:
    metre = 1 / (space.metres or 1)
    if not space.metres:
        extent = np.ptp([line.pieces[0][at, :2] for line in lines for at in (0, -1)], axis=0).max()
        metre = min(1, OF_THE_EXTENT * extent / TOLERANCE)
    tolerance = TOLERANCE * metre if text.options.tolerance is None else text.options.tolerance / (space.metres or 1)
    tolerance = max(tolerance, 1e-6 * metre)  # longitudes of 180 and -180 differ by that
    return Margins(tolerance, max(NAMED * metre, tolerance), max(HEIGHT / (space.metres or 1), tolerance))


def _streets(
    text: Text, lines: list[Shape], columns: dict[str, Any], space: Space, margins: Margins
) -> tuple[Streets, Array]:
    """With the feature of each line that they were cut from."""
    keys = [next((name for name in columns if meaning_of(name) == end), None) for end in ("source", "target")]
    cells = ([None] * len(lines) if None in keys else map(as_name, columns[str(key)]) for key in keys)
    pairs: list[tuple[Hashable, ...]] = [(None, None) if None in pair else pair for pair in zip(*cells, strict=True)]
    chains = [chained(line.pieces, space) for line in lines]
    if forked := sum(len(each) > 1 for each in chains):
        text.note(Caution(f"the pieces of {counted(forked, 'feature')} make no one line, so they share its weight"))
    owners = [at for at, each in enumerate(chains) for _ in each]
    drawn = Ways.of(space, [line for each in chains for line in each]).without_repeats()
    named_pairs: Any = [pairs[at] if len(chains[at]) == 1 else (None, None) for at in owners]
    named = end_names(named_pairs, drawn.flat[drawn.tips], margins.named)
    if not named.names and any(pair[0] is not None for pair in named_pairs):
        text.note(f"did not take {keys[0]!r} and {keys[1]!r} as the names of ends, since ends with one name lie apart")
    streets = clean_network(drawn, named, margins)
    if streets.nearly:
        within = space.in_words(margins.tolerance)
        text.note(f"joined {counted(streets.nearly, 'end')} to another within {within} (--tolerance)")
    return streets, np.array(owners)


def _with_twins(cut_from: Array, same: Array) -> tuple[Array, Array]:
    """Each piece once for every listing of the street that it was cut from, and that listing."""
    listings, counts = np.argsort(same, kind="stable"), np.bincount(same, minlength=len(same))
    piece = np.repeat(np.arange(len(cut_from)), counts[cut_from])
    turn = np.arange(len(piece)) - np.searchsorted(piece, piece)
    return piece, listings[(np.cumsum(counts) - counts)[cut_from[piece]] + turn]


def _table(text: Text, attached: Attached, piece: Array, feature: Array, columns: dict[str, Any]) -> LinkTable:
    """A row for each piece of a feature, and then for each link that we made."""
    space, made = attached.ways.space, Ways.of(attached.ways.space, [link.line for link in attached.links])
    ends = np.array([link[:2] for link in attached.links], np.int64).reshape(-1, 2)
    tails, heads = np.concatenate([attached.ends.reshape(-1, 2)[piece], ends]).T
    shapes = attached.ways.lines()
    lines = [shapes[at] for at in piece.tolist()] + [link.line[:, :2] for link in attached.links]
    lengths = np.append(attached.ways.lengths[piece], made.lengths if len(made) else [])
    feature = np.append(feature, np.full(len(made), MADE))
    totals, counts = np.bincount(feature + 1, lengths)[feature + 1], np.bincount(feature + 1)[feature + 1]
    shares = np.where(totals > 0, lengths / np.where(totals > 0, totals, 1), 1 / counts)
    if len(made):
        farthest = space.in_words(made.lengths.max() * (1000 if space.in_degrees else 1))
        text.note(f"made {counted(len(made), 'link')} for the sites, the longest of {farthest}")
    by_link = {name: [None if at == MADE else cells[at] for at in feature.tolist()] for name, cells in columns.items()}
    table = LinkTable(tails, heads, by_link, lines, lengths, shares, lengths, feature == MADE)
    if (chosen := _weight_column(text, columns, space)) is None:
        return table
    weights = _numbers(text, chosen, columns[chosen])[feature] * (1 if (shares == 1).all() else shares)
    if len(made):
        weights = np.where(feature == MADE, _site_price(text, table, weights) * lengths, weights)
    return table._replace(weights=weights, weighed_by=chosen)


def _site_price(text: Text, table: LinkTable, weights: Array) -> float:
    if text.options.site_price is not None:
        return text.options.site_price
    if not (rate := usual_rate(table, weights)):
        raise text.error("all lines weigh 0, so the links to the sites need a price by their length; give --site-price")
    text.note(Caution(f"priced the links to the sites at the lines' median rate, {rate:.6g} (--site-price)"))
    return rate


def _weight_column(text: Text, columns: dict[str, Any], space: Space) -> str | None:
    """None if the weights are the lengths."""
    chosen = [*map(str, text.options.columns[-1:]), *(name for name in columns if simplified(name) == "weight")]
    if not chosen:
        if text.options.site_price is not None:
            raise text.error("--site-price goes with a property as the weight; here every link weighs its length")
        numeric = [name for name, cells in columns.items() if is_numeric(cells[0]) and meaning_of(name) not in IDS]
        _note_distances(text, space)
        text.note("took the lines' lengths as weights" + (f" (--columns {numeric[0]} takes that)" if numeric else ""))
        return None
    if chosen[0] not in columns:
        raise text.error(str(unknown("property", chosen[0], columns)))
    return chosen[0]


def _numbers(text: Text, name: str, cells: list[Any]) -> Array:
    values = [number_in(cell) if isinstance(cell, str) else cell for cell in cells]
    for at, value in enumerate(values):
        if not (is_numeric(value) and value >= 0):
            fault = "is empty or missing" if value is None else f"{value!r} is not a number from 0 up"
            raise text.error(f"the weight {fault}, in the property {name!r} of line {at + 1:,}")
    return np.array(values)
