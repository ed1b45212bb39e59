"""The charts of a report, each as an SVG image."""

from __future__ import annotations

import base64
import io
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gpu_trees.graphs.distances import Array

from .analysis import TOLERANCE, Analysis, gap

MOST_CURVES, MOST_PANELS, MOST_CELLS, MOST_SAMPLED = 8, 12, 30, 2000
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")
STYLE: Any = {
    "text.parse_math": False,  # names stay text
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Chart(NamedTuple):
    title: str
    caption: str
    address: str


def draw_charts(analysis: Analysis) -> list[Chart]:
    runs = analysis.runs[analysis.runs.status != "failed"]
    if not runs.gap.notna().any():
        return []
    ranked = list(analysis.by_configuration.configuration)
    shown = f" The {MOST_CURVES} best-ranked configurations are shown." if len(ranked) > MOST_CURVES else ""
    with matplotlib.rc_context(STYLE):
        figures = [
            ("Convergence", f"Median gap of the best tree so far.{shown}", _convergence(runs, ranked[:MOST_CURVES])),
            (
                "Time to the standard",
                f"Share of runs that had come so near by each time.{shown}",
                _time_to_target(runs, ranked[:MOST_CURVES]),
            ),
            *_heat_maps(analysis, runs, ranked),
        ]
        return [Chart(title, caption, _address(figure)) for title, caption, figure in figures]


def _address(figure: Figure) -> str:
    figure.savefig(image := io.BytesIO(), format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def _courses(runs: pd.DataFrame) -> Iterator[tuple[Array, Array]]:
    """The times and gaps of each run's improvements. Of very many runs, an even sample."""
    for run in runs.iloc[:: 1 + len(runs) // MOST_SAMPLED].itertuples():
        steps = np.array(run.history, float).reshape(-1, 3)
        yield steps[:, 1], gap(steps[:, 2], run.standard, run.sign)


def _times(runs: pd.DataFrame) -> Array:
    first = min(history[0][1] for history in runs.history if history)
    return np.geomspace(max(0.9 * first, 1e-5), 1.1 * runs.seconds.max(), 160)


def _panels(count: int, columns: int) -> tuple[Figure, list[Any]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(10, 1 + 2.5 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, min(count, columns), i + 1) for i in range(count)]


def _curves(axes: Any, times: Array, curves: list[Array], title: str) -> None:
    for i, curve in enumerate(curves):
        axes.step(times, curve, DASHES[i % len(DASHES)], where="post", color=COLOURS[i], linewidth=1.5)
    axes.set(xscale="log", xlabel="seconds", title=_short(title))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("{x:.1g}" if times[-1] < 8 * times[0] else "")
    axes.grid(alpha=0.25)


def _legend(figure: Figure, names: list[str]) -> Figure:
    labels = [f" {_short(name, 70)}" for name in names]
    figure.legend(figure.axes[0].lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _short(name: str, most: int = 42) -> str:
    return name if len(name) <= most else "…" + name[1 - most :]


def _convergence(runs: pd.DataFrame, names: list[str]) -> Figure:
    cases = list(runs.dropna(subset="gap").case.unique())
    subsets = {"all instances": runs} if len(cases) > 1 else {}
    subsets |= {case: runs[runs.case == case] for case in cases[: MOST_PANELS - 1]}
    figure, panels = _panels(len(subsets), 3)
    for axes, (title, rows) in zip(panels, subsets.items(), strict=True):
        times, medians = _times(rows), []
        for name in names:
            courses = _courses(rows[rows.configuration == name])
            gaps = [np.append(np.inf, gaps)[np.searchsorted(seconds, times, "right")] for seconds, gaps in courses]
            medians.append(np.median(gaps, axis=0) if gaps else np.full(len(times), np.nan))
        _curves(axes, times, medians, title)
        axes.set_ylabel("gap (%)")
    return _legend(figure, names)


def _time_to_target(runs: pd.DataFrame, names: list[str]) -> Figure:
    (figure, panels), times = _panels(2, 2), _times(runs)
    for axes, (title, slack) in zip(panels, (("the standard itself", TOLERANCE), ("within 1% of it", 1)), strict=True):
        shares = []
        for name in names:
            arrivals = [
                seconds[gaps <= slack].min(initial=np.inf)
                for seconds, gaps in _courses(runs[runs.configuration == name])
            ]
            shares.append(100 * np.searchsorted(np.sort(arrivals), times, "right") / max(len(arrivals), 1))
        _curves(axes, times, shares, title)
        axes.set(ylabel="runs (%)", ylim=(-3, 103))
    return _legend(figure, names)


def _heat_maps(analysis: Analysis, runs: pd.DataFrame, ranked: list[str]) -> Iterator[tuple[str, str, Figure]]:
    for name, rows in runs.dropna(subset="gap").groupby("algorithm"):
        axes = sorted(analysis.varied(rows, analysis.axes[name]), key=lambda column: -rows[column].nunique())
        if axes:
            across, down = [*axes, "case"][:2]
            table = rows.groupby([down, across], dropna=False).gap.mean().unstack()
            yield (f"Parameters of {name}", "Mean gap in percent, over all that is not on an axis.", _heat_map(table))
    table = runs.groupby(["case", "configuration"], sort=False).gap.mean().unstack()
    table = table[[name for name in ranked if name in table]]
    yield "Instances and configurations", "Mean gap in percent.", _heat_map(table)


def _heat_map(whole: pd.DataFrame) -> Figure:
    table = whole.iloc[:MOST_CELLS, : MOST_CELLS // 2]
    values, labels = table.to_numpy(float), [textwrap.fill(str(name), 14) for name in table.columns]
    figure = Figure(figsize=(min(4.5 + len(labels), 13), 1.5 + 0.32 * len(table)), layout="constrained")
    axes = figure.add_subplot()
    image = axes.imshow(values, cmap="YlOrBr", aspect="auto", vmax=max(np.nanmax(values, initial=0), 1e-3))
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if value / image.get_clim()[1] > 0.6 else "black"
        axes.text(column, row, "" if np.isnan(value) else f"{value:.3f}", ha="center", va="center", color=colour)
    axes.set_xticks(range(len(labels)), labels)
    axes.set_yticks(range(len(table)), [_short(str(name)) for name in table.index])
    axes.set(xlabel=table.columns.name, ylabel=table.index.name.replace("case", "instance"))
    if table.shape != whole.shape:
        axes.set_title(f"the first {len(table)} of {len(whole)} rows, and {len(labels)} of {whole.shape[1]} columns")
    return figure
