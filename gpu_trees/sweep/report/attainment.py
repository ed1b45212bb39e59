"""Attainment plots: which trade-offs each configuration reaches, and how reliably."""

from __future__ import annotations

import itertools
from typing import Any

import moocore
import numpy as np
import pandas as pd

from gpu_trees.fronts.dominance import thinned
from gpu_trees.graphs.distances import Array

MOST_POINTS = 2000  # of a run, in a plot


def draw_attainment(axes: Any, runs: pd.DataFrame, names: list[str], pair: tuple[int, int], styles: list[Any]) -> None:
    """For each configuration: a line for what half of its seeds reach, in a band from what any does to what all do."""
    first = runs.front_points.iloc[0]
    signs = np.where(first.maximised, -1, 1)[list(pair)]
    fronts = {
        name: [_costs(each, pair, signs) for each in runs.front_points[runs.configuration == name]] for name in names
    }
    worst = np.concatenate([each for own in fronts.values() for each in own]).max(axis=0)
    for name, style in zip(names, styles, strict=False):
        if not (own := fronts[name]):
            axes.plot([], [], **style)
            continue
        sets = np.repeat(np.arange(len(own)), [len(each) for each in own]) + 1
        found = moocore.eaf(np.concatenate(own), sets, percentiles=(levels := [0.01, 50, 100]))
        along = np.append(np.unique(found[:, 0]), worst[0])
        best, median, sure = (_staircase(found[np.isclose(found[:, 2], level), :2], along, worst) for level in levels)
        axes.step(signs[0] * along, signs[1] * median, where="post", linewidth=1.3, **style)
        axes.fill_between(
            signs[0] * along,
            signs[1] * best,
            signs[1] * sure,
            step="post",
            color=style["color"],
            alpha=0.18,
            linewidth=0,
        )
    axes.set(xlabel=first.names[pair[0]], ylabel=first.names[pair[1]])
    axes.locator_params(nbins=4)
    axes.grid(alpha=0.25)


def pairs_of(runs: pd.DataFrame) -> list[tuple[int, int]]:
    return list(itertools.combinations(range(len(runs.front_points.iloc[0].names)), 2))


def _costs(points: Any, pair: tuple[int, int], signs: Array) -> Array:
    costs = moocore.filter_dominated(points.values[:, list(pair)].astype(float) * signs)
    return costs if len(costs) <= MOST_POINTS else costs[thinned(costs, MOST_POINTS)]


def _staircase(corners: Array, along: Array, worst: Array) -> Array:
    corners = corners[np.argsort(corners[:, 0])]
    return np.append(worst[1], corners[:, 1])[np.searchsorted(corners[:, 0], along, "right")]
