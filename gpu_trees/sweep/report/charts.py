"""The charts of a report, for its page and as PDF files."""

from __future__ import annotations

import base64
import io
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gpu_trees.common.files import Destination, write_atomically
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.sweep.statistics import gap

from .analysis import MOST_COMPARED, TOLERANCE, Analysis, is_sampled, levels_of
from .attainment import draw_attainment, pairs_of
from .groups import Grouped

MOST_CURVES, MOST_PANELS, MOST_CELLS, MOST_SAMPLED = 8, 12, 30, 2000
TITLE_WIDTH = 28  # letters that fit above a panel
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
QUARTILES = (0.25, 0.75)
BAND: Any = {"alpha": 0.13, "linewidth": 0}
DASHES = ("-", "--", "-.", ":")
STYLE: Any = {
    "text.parse_math": False,  # names stay text
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Chart(NamedTuple):
    title: str
    caption: str
    figure: Figure

    def saved_as(self, format: str) -> bytes:
        undated = {"Date" if format == "svg" else "CreationDate": None, "Creator": None}
        with matplotlib.rc_context(STYLE):
            self.figure.savefig(image := io.BytesIO(), format=format, transparent=True, metadata=undated)
        return image.getvalue()

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.saved_as('svg')).decode()}"


def draw_charts(analysis: Analysis, by: Grouped | None = None) -> list[Chart]:
    """Only on what all the configurations in a chart have run."""
    runs, ranked = analysis.compared, list(analysis.by_configuration.configuration)
    if not runs.gap.notna().any():
        return []
    best = ranked[:MOST_CURVES]
    shown = f" The {MOST_CURVES} best-ranked configurations are shown." if len(ranked) > MOST_CURVES else ""
    median = f"Median gap of the best tree so far. A band holds the middle half of the runs.{shown}"
    with matplotlib.rc_context(STYLE):
        charts = []
        if by and len(by.groups) > 2:
            caption = f"Mean gap. A band holds the middle half of the runs.{shown}"
            charts.append(Chart(f"Gap by {by.by}", caption, _by_group(by)))
        if len(analysis.on_these):
            caption = "Mean ranks, best first. A bar joins those that tests on these instances cannot tell apart."
            charts.append(Chart("Critical differences", caption, _critical_differences(analysis)))
        fronts = runs[runs.points > 0] if "points" in runs else runs[:0]
        if len(fronts):
            caption = f"A line is what half of the seeds reach; its band runs from what any does to what all do.{shown}"
            charts.append(Chart("Attainment", caption, _attainment(fronts, best)))
        if (single := runs.drop(fronts.index)).gap.notna().any():
            if single.dropna(subset="gap").history_evaluations.map(len).all():
                charts.append(Chart("Convergence by evaluations", median, _convergence(single, best, "evaluations")))
            charts.append(Chart("Convergence by seconds", median, _convergence(single, best, "seconds")))
            caption = f"Share of runs that had come so near by each time.{shown}"
            charts.append(Chart("Time to the standard", caption, _time_to_target(single, best)))
        charts += _parameters(analysis)
        table = runs.groupby(["configuration", "case"], sort=False).gap.mean().unstack().loc[ranked]
        return [*charts, Chart("Instances and configurations", "Mean gap in percent.", _heat_map(table))]


def save_charts(charts: list[Chart], folder: Destination) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    for chart in charts:
        write_atomically(Path(folder, re.sub(r"\W+", "-", chart.title.lower()) + ".pdf"), chart.saved_as("pdf"))


def _by_group(by: Grouped) -> Figure:
    (figure, (axes,)), names, groups = _panels(1, 1), by.configurations[:MOST_CURVES], by.groups[:-1]
    for at, name in enumerate(names):
        rows = by.rows(name)[:-1]
        axes.plot(rows.gap.to_numpy(), "o", linestyle=DASHES[at % len(DASHES)], color=COLOURS[at])
        axes.fill_between(range(len(rows)), rows.low, rows.high, color=COLOURS[at], **BAND)
    step = 1 + len(groups) // MOST_CELLS
    labels = [_short(group, 20) for group in groups[::step]]
    axes.set_xticks(range(0, len(groups), step), labels, rotation=45 * (sum(map(len, labels)) > 100))
    axes.set(xlabel=by.by, ylabel="gap (%)")
    axes.grid(alpha=0.25)
    return _legend(figure, names)


def _critical_differences(analysis: Analysis) -> Figure:
    table, tests = analysis.by_configuration.head(MOST_COMPARED).sort_values("rank", kind="stable"), analysis.on_these
    names, ranks = list(table.configuration), list(table["rank"])
    differing = tests[tests.found != "-"][["configuration", "against"]].to_numpy().tolist()
    groups = alike(names, {(one, other) for pair in differing for one, other in (pair, pair[::-1])})
    figure = Figure(figsize=(10, 0.9 + 0.24 * len(names) + 0.12 * len(groups)), layout="constrained")
    axes = figure.add_subplot()
    depths = 1 + len(groups) / 2 + np.arange(len(names))
    right = max(ranks) + 0.3
    for rank, depth in zip(ranks, depths, strict=True):
        axes.plot([rank, rank, right], [0, depth, depth], color="#667788", linewidth=0.8)
    for level, (first, last) in enumerate(groups, 1):
        axes.plot([ranks[first] - 0.02, ranks[last] + 0.02], [level / 2] * 2, color=COLOURS[0], linewidth=3.5)
    axes.set(ylim=(depths[-1] + 0.5, 0), xlim=(min(np.floor(ranks[0]), ranks[0] - 0.1), right), xlabel="mean rank")
    axes.set_yticks(depths, [f"{_short(name, 60)} ({rank:.2f})" for name, rank in zip(names, ranks, strict=True)])
    axes.tick_params(
        top=True, labeltop=True, bottom=False, labelbottom=False, left=False, labelleft=False, labelright=True
    )
    axes.xaxis.set_label_position("top")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    return figure


def alike(names: list[str], differing: set[tuple[str, str]]) -> list[tuple[int, int]]:
    """The first and last of each longest stretch of the ranking in which no two differ."""
    groups: list[tuple[int, int]] = []
    for first in range(len(names)):
        last = first
        while last + 1 < len(names) and not any(
            (name, names[last + 1]) in differing for name in names[first : last + 1]
        ):
            last += 1
        if last > first and not (groups and last <= groups[-1][1]):
            groups.append((first, last))
    return groups


def _courses(runs: pd.DataFrame, unit: str = "seconds") -> Iterator[tuple[Array, Array]]:
    """When each run improved, and its gaps then. Of very many runs, an even sample."""
    for run in runs.iloc[:: 1 + len(runs) // MOST_SAMPLED].itertuples():
        steps = np.array(run.history, float).reshape(-1, 3)
        moments = steps[:, 1] if unit == "seconds" else np.array(run.history_evaluations, float)
        yield moments, gap(steps[:, 2], run.standard, run.sign)


def _times(runs: pd.DataFrame, unit: str = "seconds") -> Array:
    firsts = [moments[0] for moments, _ in _courses(runs.dropna(subset="gap"), unit) if len(moments)]
    first = max(0.9 * min(firsts), 1e-5 if unit == "seconds" else 0.9)
    return np.geomspace(first, max(1.1 * runs[unit].max(), 2 * first), 160)


def _panels(count: int, columns: int) -> tuple[Figure, list[Any]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(10, 1 + 2.5 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, min(count, columns), i + 1) for i in range(count)]


def _curves(axes: Any, times: Array, curves: list[Array], title: str, unit: str = "seconds") -> None:
    for i, curve in enumerate(curves):
        axes.step(times, curve, DASHES[i % len(DASHES)], where="post", color=COLOURS[i], linewidth=1.5)
    axes.set(xscale="log", xlabel=unit, title=textwrap.fill(_short(title), TITLE_WIDTH))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("{x:.1g}" if times[-1] < 8 * times[0] else "")
    axes.grid(alpha=0.25)


def _legend(figure: Figure, names: list[str]) -> Figure:
    labels = [f" {_short(name, 70)}" for name in names]
    figure.legend(figure.axes[0].lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _short(name: str, most: int = 42) -> str:
    return name if len(name) <= most else "…" + name[1 - most :]


def _convergence(runs: pd.DataFrame, names: list[str], unit: str) -> Figure:
    cases = list(runs.dropna(subset="gap").case.unique())
    subsets = {"all instances": runs} if len(cases) > 1 else {}
    subsets |= {case: runs[runs.case == case] for case in cases[: MOST_PANELS - 1]}
    figure, panels = _panels(len(subsets), 3)
    for axes, (title, rows) in zip(panels, subsets.items(), strict=True):
        times, medians = _times(rows, unit), []
        for name, colour in zip(names, COLOURS, strict=False):
            courses = _courses(rows[rows.configuration == name], unit)
            gaps = [np.append(np.inf, gaps)[np.searchsorted(seconds, times, "right")] for seconds, gaps in courses]
            medians.append(np.median(gaps, axis=0) if gaps else np.full(len(times), np.nan))
            if len(gaps) > 1 and np.isfinite(medians[-1]).any():
                low, high = (np.quantile(gaps, each, axis=0, method="nearest") for each in QUARTILES)
                axes.fill_between(times, low, high, step="post", color=colour, **BAND)
        _curves(axes, times, medians, title, unit)
        axes.set_ylabel("gap (%)")
    return _legend(figure, names)


def _attainment(runs: pd.DataFrame, names: list[str]) -> Figure:
    """With more than two objectives, each pair has a panel."""
    views = [(case, rows, pair) for case, rows in runs.groupby("case", sort=False) for pair in pairs_of(rows)]
    figure, panels = _panels(min(len(views), MOST_PANELS), 2 if len(views) <= 4 else 3)
    styles = [{"color": colour, "linestyle": DASHES[at % len(DASHES)]} for at, colour in enumerate(COLOURS)]
    for axes, (case, rows, pair) in zip(panels, views, strict=False):
        draw_attainment(axes, rows, names, pair, styles)
        axes.set_title(textwrap.fill(_short(case), TITLE_WIDTH))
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


def _parameters(analysis: Analysis) -> Iterator[Chart]:
    for method, effects in analysis.effects.groupby("method", sort=False):
        runs, names = analysis.swept[analysis.swept.method == method], list(effects.parameter)
        caption = "The largest effect first. A point is a configuration's mean gap, and the line their mean."
        caption += " The band holds the middle half of the runs."
        yield Chart(f"Parameters of {method}", caption, _effects(runs, effects))
        if len(names) > 1:
            table = runs.gap.groupby([levels_of(runs[name]) for name in names[:2]], dropna=False).mean().unstack()
            caption = "Mean gap in percent by the two parameters that matter most."
            yield Chart(f"Main parameters of {method}", caption, _heat_map(table))


def _effects(runs: pd.DataFrame, effects: pd.DataFrame) -> Figure:
    figure, panels = _panels(len(effects), 2 if len(effects) == 4 else 3)
    gaps = runs.groupby("configuration").gap.mean()
    for axes, name, effect in zip(panels, effects.parameter, effects.effect, strict=True):
        values = runs.drop_duplicates("configuration").set_index("configuration")[name].loc[gaps.index]
        levels = runs.gap.groupby(levels_of(runs[name]), dropna=False)
        means = levels.mean()
        if is_sampled(values):
            across, at = values.to_numpy(float, na_value=np.nan), means.index.to_numpy(float, na_value=np.nan)
            axes.set_xscale("log" if _is_spread_by_ratio(across) else "linear")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
        else:
            across, at = means.index.get_indexer(values), np.arange(len(means))
            names = ["default" if pd.isna(value) is True else _short(str(value), 14) for value in means.index]
            axes.set_xticks(at, names, rotation=30 * (sum(map(len, names)) > 30))
        axes.scatter(across, gaps, s=16, color=COLOURS[0], alpha=0.5, linewidths=0)
        axes.plot(at, means, "o-", color=COLOURS[1])
        axes.fill_between(at, *map(levels.quantile, QUARTILES), color=COLOURS[1], **BAND)
        axes.set(xlabel=name, ylabel="gap (%)", title=f"effect {effect:.3g}%")
        axes.margins(x=0.12)
        axes.grid(alpha=0.25)
    return figure


def _is_spread_by_ratio(values: Array) -> bool:
    """Whether the median lies nearer the middle of a logarithmic axis than of a linear one."""
    least, median, most = np.nanquantile(values, [0, 0.5, 1])
    if not 0 < 8 * least < most:
        return False
    return bool(abs(np.log(median / least) / np.log(most / least) - 0.5) < abs((median - least) / (most - least) - 0.5))


def _heat_map(whole: pd.DataFrame) -> Figure:
    table = whole.iloc[:MOST_CELLS, : MOST_CELLS // 2]
    rows, columns = (
        [_short(str(name), most) for name in names] for names, most in ((table.index, 70), (table.columns, 32))
    )
    values, slanted = table.to_numpy(float), max(map(len, columns)) > 7
    width, below = 2.1 + 0.075 * max(map(len, rows)) + 0.62 * len(columns), 0.055 * max(map(len, columns)) * slanted
    figure = Figure(figsize=(max(width, 4), 1 + below + 0.3 * max(len(table), 3)), layout="constrained")
    axes = figure.add_subplot()
    image = axes.imshow(values, cmap="YlOrBr", aspect="auto", vmax=max(np.nanmax(values, initial=0), 1e-3))
    figure.colorbar(image, label="gap (%)", aspect=max(8, 1.5 * len(table)), pad=0.02)
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if value / image.get_clim()[1] > 0.6 else "black"
        digits = ".3f" if abs(value) < 100 else ".4g"
        axes.text(column, row, "" if np.isnan(value) else format(value, digits), ha="center", va="center", color=colour)
    slant: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(range(len(columns)), columns, **slant)
    axes.set_yticks(range(len(rows)), rows)
    axes.set(xlabel=table.columns.name.replace("case", "instance"), ylabel=table.index.name)
    if table.shape != whole.shape:
        axes.set_title(f"the first {len(rows)} of {len(whole)} rows, and {len(columns)} of {whole.shape[1]} columns")
    return figure
