"""A picture of a result: the tree over its graph, and the course of the search."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from gpu_trees.common.files import Destination, check_writable, write_atomically
from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError
from gpu_trees.graphs.built import built_nodes
from gpu_trees.graphs.distances import DEGREES, Array, Points
from gpu_trees.graphs.edges import pair_codes
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import rooted, subtree_sizes, tree_pairs
from gpu_trees.graphs.roots import tied

from .labels import Spacer
from .links import Links

INK, FAINT, MARKS = "#1f3b57", "#c9ced6", ("#d9480f", "#2b8a3e")
PLATE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}  # under text
MOST_LABELLED = 100
MOST_BACKGROUND = 150_000  # edges of the graph


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure only once pyplot has set it up."""
        self.savefig(image := io.BytesIO(), format="png", dpi=90)
        return image.getvalue()


def check_picture_path(path: Destination) -> str:
    """The picture's format."""
    ending = Path(path).suffix.lower()[1:] or "png"
    if ending not in FigureCanvasBase.get_supported_filetypes() or ending == "pgf":
        raise InputError(f"Cannot draw to {path}: end its name with .png, .svg or .pdf.")
    check_writable(path)
    return ending


def plot_result(graph: Instance, problem: Problem, parent: Array, result: Any, path: Destination | None) -> Figure:
    """Of `result` it takes the figures alone: objective, bound, gap, history and time."""
    figure = Picture(figsize=(12, 6.6), dpi=130, layout="constrained")
    grid = figure.add_gridspec(3, 2, width_ratios=(1.8, 1), height_ratios=(1, 4, 1))
    draw_tree(axes := figure.add_subplot(grid[:, 0] if result.history else grid[:, :]), graph, problem, parent)
    measure = f"{problem.measure} " if problem.measure != problem.name else ""
    title = f"{problem.name}: {measure}{result.objective:,.12g}" + (", optimal" if result.optimal else "")
    axes.set_title(title, parse_math=False)
    if result.history:  # a tree of a front has none
        _draw_course(figure.add_subplot(grid[1, 1]), problem, result)
    return save_picture(figure, path)


def save_picture(figure: Figure, path: Destination | None) -> Figure:
    if path is not None:
        figure.savefig(picture := io.BytesIO(), format=check_picture_path(path))
        write_atomically(path, picture.getvalue())
    return figure


def draw_tree(axes: Axes, graph: Instance, problem: Problem, parent: Array, small: bool = False) -> None:
    """A `small` one has no legend, and labels only for a few nodes."""
    links, built = Links.of(graph, problem, parent), built_nodes(graph, parent)
    n = (len(parent) if graph.coordinates is not None and not links.is_of_a_map else int(built.sum())) * (
        5 if small else 1
    )
    places, scale = _places(graph, tied(graph, parent) if graph.roots else parent), min(1.0, (60 / n) ** 0.35)
    shown = built if graph.sites is None else np.isin(np.arange(len(built)), graph.sites.vertices)
    x, y = (places := _unwrapped(places, graph)).T

    def lines_of(each: Links) -> list[Array]:
        if graph.coordinates is None or graph.coordinates.shape[1] < 2 or graph.complete:
            return list(np.stack([places[each.edges.tails], places[each.edges.heads]], axis=1))
        return [_unwrapped(line, graph) for line in each.lines()] if graph.crs == DEGREES else each.lines()

    if not graph.complete and graph.num_edges <= MOST_BACKGROUND:
        faintness = min(1.0, max(20 * graph.num_edges**-0.5, 0.15 if graph.coordinates is None else 0.8))
        others = lines_of(Links(graph, graph.buildable(graph.edges())))
        axes.add_collection(
            LineCollection(others, color=FAINT, linewidth=0.8 * scale, alpha=faintness, label="other edges")
        )
    highlights, levels, widths = problem.portrait(graph, parent)
    load_labels = _draw_links(axes, links, lines_of(links), _loads(links, widths, parent), scale, n <= MOST_LABELLED)
    if levels is None:
        for chosen, colour in ((shown & built, INK), ((shown | graph.complete) & ~built, FAINT)):
            axes.scatter(x[chosen], y[chosen], s=16 * scale**2, color=colour, linewidths=0, zorder=3)
    else:
        dots = axes.scatter(x, y, s=45 * scale**2, c=levels, linewidths=0, zorder=3)
        axes.figure.colorbar(dots, ax=axes, shrink=0.5, label="level", ticks=MaxNLocator(integer=True))
    for (name, marked), colour in zip(
        highlights.items(), MARKS[::-1] if len(highlights) > 1 and graph.reach else MARKS, strict=False
    ):
        size = (50 if marked.sum() > 0.05 * n else 50 / scale) * scale**2
        axes.scatter(
            x[marked], y[marked], s=size, color=colour, linewidths=0, zorder=4, label=f"{name} ({marked.sum():,})"
        )
    named = np.flatnonzero(shown).tolist() if n <= MOST_LABELLED and shown.sum() <= MOST_LABELLED else []
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "parse_math": False, "bbox": PLATE}
    names = [axes.annotate(str(graph.labels[v]), places[v], (5, 5), **style) for v in named]
    axes.add_artist(Spacer(names, load_labels))
    # A degree of longitude shrinks with the latitude.
    aspect = 1 / max(np.cos(np.radians(places[:, 1].mean())), 0.05) if graph.crs == DEGREES else 1
    axes.set(aspect=aspect, adjustable="datalim")
    axes.set_axis_off()
    if not small:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, markerscale=scale**-0.7)


def _loads(links: Links, widths: Array | None, parent: Array) -> Array | None:
    if "load" in links.details:
        return np.array(links.details["load"], float)
    return None if widths is None else widths[np.argsort(pair_codes(*tree_pairs(parent)))]


def _draw_links(
    axes: Axes, links: Links, lines: list[Array], loads: Array | None, scale: float, labelled: bool
) -> list[Annotation]:
    """Returns the labels of the loads, the largest first."""
    if loads is None:
        axes.add_collection(LineCollection(lines, color=INK, linewidth=1.7 * scale, label="tree"))
        return []
    widths = 0.8 * scale + 4.5 * scale**0.5 * (loads / (loads.max(initial=0) or 1)) ** 0.7
    kinds = links.details.get("kind", [None] * len(lines))
    by_load = np.argsort(loads, kind="stable").tolist()
    used = list(dict.fromkeys(kinds[at] for at in by_load))
    for kind, colour in zip(used, colormaps["viridis"](np.linspace(0.8, 0, len(used))), strict=True):
        own = [at for at, each in enumerate(kinds) if each == kind]
        name = "tree; wider carries more" if kind is None else f"kind {kind}".replace("$", r"\$")
        drawn = LineCollection([lines[at] for at in own], linewidths=widths[own], capstyle="round", label=name)
        drawn.set_color(INK if kind is None else colour)
        axes.add_collection(drawn)
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "color": MARKS[1], "bbox": PLATE}
    middles = [(line[(len(line) - 1) // 2] + line[len(line) // 2]) / 2 for line in lines]
    return [axes.annotate(f"{loads[at]:,.6g}", middles[at], **style) for at in by_load[::-1] if labelled]


def _unwrapped(points: Array, graph: Instance) -> Array:
    """With longitudes near the first node's, so that a network across the antimeridian is drawn in one piece."""
    if graph.crs != DEGREES or graph.coordinates is None:
        return points
    return points - np.round((points[:, :1] - graph.coordinates[0, 0]) / 360) * (360, 0)


def _draw_course(axes: Axes, problem: Problem, result: Any) -> None:
    seconds, objectives = np.array([(step.seconds, step.objective) for step in result.history], float).T
    axes.step([*seconds, result.seconds], [*objectives, objectives[-1]], where="post", color=INK, label="best tree")
    axes.plot(seconds, objectives, ".", color=INK)
    if result.bound is not None:
        axes.axhline(result.bound, color=MARKS[0], linestyle="--", label=f"bound (gap {result.gap:.2%})")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set(xlabel="seconds", ylabel=problem.measure, xscale="log" if result.seconds > 20 * seconds[0] else "linear")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=isinstance(result.objective, int), min_n_ticks=1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _places(graph: Instance, parent: Array) -> Array:
    if graph.coordinates is None or graph.coordinates.shape[1] < 2:
        return _radial(parent)
    in_space = isinstance(graph.weights, Points) and graph.coordinates.shape[1] > 3
    return _radial(parent) if in_space else graph.coordinates[:, :2]


def _radial(parent: Array) -> Array:
    """Rings around the tree's centroid, each subtree in a wedge of its own. A path is wound into a spiral."""
    n, size = len(parent), subtree_sizes(parent)
    centre = int(np.where(2 * size > n, size, n + 1).argmin())
    parent = rooted(n, *tree_pairs(parent), centre)
    size = subtree_sizes(parent)
    start, taken, depth = np.zeros(n), np.full(n, 0.5), np.zeros(n)
    for v in np.argsort(-size, kind="stable")[1:]:
        start[v], depth[v] = start[parent[v]] + taken[parent[v]], depth[parent[v]] + 1
        taken[parent[v]] += size[v]
    angle, radius = 2 * np.pi * (start + size / 2) / n, depth**0.8
    if depth.max() > 4 * np.count_nonzero(size == 1):
        angle, radius = angle + np.sqrt(2 * np.pi * depth), np.sqrt(depth)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
