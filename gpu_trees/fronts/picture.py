"""A picture of a front: its points, with its ends and its knee drawn as trees."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from gpu_trees.common.files import Destination
from gpu_trees.graphs.distances import Array
from gpu_trees.output.picture import INK, MARKS, Picture, save_picture

from .story import Points

MOST_AS_SHAPES = 5000  # points, over which a PDF holds them as an image
MOST_JOINED = 300  # points, up to which the steps between them are drawn


def plot_front(
    points: Points,
    marked: list[tuple[str, int]],
    draw: Callable[[Axes, int], None],
    title: str,
    path: Destination | None,
) -> Figure:
    """`marked` are the rows that `draw` shows as trees, each with what it is."""
    names, values = points.names, points.values.astype(float)
    pairs = list(itertools.combinations(range(len(names)), 2))
    shape = 1 + (len(pairs) > 3), min(len(pairs), 3)
    figure = Picture(figsize=(12, 4.4 + 3.8 * shape[0]), dpi=130, layout="constrained")
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=(3.8 * shape[0], 4.2)).ravel()
    upper.suptitle(title, parse_math=False)
    for axes, pair in zip(upper.subplots(*shape, squeeze=False).ravel(), pairs, strict=True):
        _draw_pair(axes, points, pair)
        for row in dict.fromkeys(row for _, row in marked):
            letters = ", ".join(chr(ord("A") + at) for at, (_, other) in enumerate(marked) if other == row)
            axes.scatter(*values[row, list(pair)], s=60, color=MARKS[0], edgecolors="white", zorder=3)
            axes.annotate(
                letters, values[row, list(pair)], (6, 6), textcoords="offset points", color=MARKS[0], weight="bold"
            )
    for at, (axes, (role, row)) in enumerate(zip(lower.subplots(1, len(marked)), marked, strict=True)):
        draw(axes, row)
        figures = "\n".join(f"{name} {value:,.8g}" for name, value in zip(names, points.values[row], strict=True))
        axes.set_title(f"{chr(ord('A') + at)}: {role}, tree {row}\n{figures}", fontsize=9, parse_math=False)
    return save_picture(figure, path)


def _draw_pair(axes: Axes, points: Points, pair: tuple[int, int]) -> None:
    """With more objectives, the first of the others gives the colour."""
    values: Array = points.values.astype(float)
    x, y, others = values[:, pair[0]], values[:, pair[1]], [at for at in range(values.shape[1]) if at not in pair]
    style: dict[str, Any] = {"s": np.clip(900 / len(x) ** 0.6, 2, 28), "linewidths": 0}
    style |= {"c": values[:, others[0]]} if others else {"color": INK}
    dots = axes.scatter(x, y, rasterized=len(x) > MOST_AS_SHAPES, zorder=2, **style)
    if others:
        axes.figure.colorbar(dots, ax=axes, shrink=0.8).set_label(points.names[others[0]], parse_math=False)
    elif len(x) <= MOST_JOINED:
        axes.step(x, y, where="pre" if points.maximised[0] else "post", color=INK, linewidth=0.6, alpha=0.5)
    for axis, at in zip((axes.xaxis, axes.yaxis), pair, strict=True):
        axis.set_label_text(points.names[at] + " (more is better)" * points.maximised[at], parse_math=False)
        axis.set_major_locator(MaxNLocator(4 if others else 7, integer=bool((values[:, at] % 1 == 0).all())))
        axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.margins(0.07)
    axes.spines[["top", "right"]].set_visible(False)
