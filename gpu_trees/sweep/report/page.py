"""A sweep's results as terminal tables, as CSV, and as one HTML page."""

from __future__ import annotations

import os
from importlib import resources
from typing import Any

import pandas as pd

from gpu_trees.common.files import Destination, check_outputs, write_atomically
from gpu_trees.errors import InputError
from gpu_trees.output.text import as_text, marked_as_utf8
from gpu_trees.sweep.store.frame import read_frame

from .analysis import Analysis
from .groups import MEASURES, Grouped, grouped
from .latex import as_latex
from .verdict import cautions, verdict

HEADINGS = {"gap": "gap %", "rank": "mean rank", "success": "success %", "holm": "p (Holm)", "lead": "lead %"}
HEADINGS |= {"low": "95% from", "high": "to", "effect": "effect on gap %"}
DIGITS = {"gap": ".3f", "rank": ".2f", "seconds": ".3f", "p": ".3g", "holm": ".3g", "mean": ".6g", "sd": ".4g"}
DIGITS |= {"evaluations": ",.0f", "success": ".1f", "generations": ",.1f"}
DIGITS |= dict.fromkeys(("lead", "low", "high", "effect"), ".3f")
OPTIONAL = ("reference", "evaluations", "success", "generations")  # columns that are left out when empty
ON_FRONTS = (
    "A front's value is its hypervolume, up to a point a tenth beyond the worst values of any run on its instance."
)
MOST_ROWS = 5000  # of a table on the page; the CSV has every run
FEW_ROWS = 30  # of a table in the terminal


def write_report(
    path: Destination,
    csv: Destination | None = None,
    html: Destination | None = None,
    latex: Destination | None = None,
    figures: Destination | None = None,
    by: str | None = None,
) -> tuple[Analysis, Grouped | None]:
    frame = read_frame(path, histories=bool(html or figures))
    if frame.empty:
        raise InputError(f"{path} holds no runs yet.")
    check_outputs([csv, html, latex], {"the file of results": path})
    analysis = Analysis(frame)
    groups = None if by is None else grouped(analysis, by)
    if csv is not None:
        cells = frame.drop(columns=["history", "history_evaluations", "front_points"], errors="ignore")
        for name in cells.select_dtypes(exclude=["number", "bool"]):
            cells[name] = pd.Series(map(as_text, cells[name]), dtype=object)
        write_atomically(csv, marked_as_utf8(cells.to_csv(index=False)))
    if latex is not None:
        write_atomically(latex, as_latex(analysis, groups))
    if html or figures:
        from .charts import draw_charts, save_charts

        charts = draw_charts(analysis, groups)
        if html:
            write_atomically(html, _page(analysis, os.path.basename(path), charts, groups))
        if figures:
            save_charts(charts, figures)
    return analysis, groups


def as_text_by_group(analysis: Analysis, by: Grouped) -> str:
    lines = [f"{group:{max(map(len, [by.by, *by.groups]))}}" for group in map(_printable, ["", by.by, *by.groups])]
    for name in by.configurations:
        own = [_printable(name), *_aligned(_measures(by, name)).split("\n")]
        lines = [f"{line}    {more:>{max(map(len, own))}}" for line, more in zip(lines, own, strict=True)]
    notes = [by.caption, *_fixed(analysis), *(f"Warning: {caution}" for caution in cautions(analysis))]
    return "\n".join([*lines, "", *map(_printable, notes)])


def _measures(by: Grouped, configuration: str) -> pd.DataFrame:
    return pd.DataFrame(by.texts(configuration), columns=[HEADINGS.get(name, name) for name in MEASURES])


def _fixed(analysis: Analysis) -> list[str]:
    return [f"{name}: {settings}." for name, settings in analysis.fixed.items()]


def as_text_tables(analysis: Analysis, whole: bool = False) -> str:
    ranking, instances = analysis.by_configuration, analysis.by_instance
    parts = [_printable(verdict(analysis))]
    notes = ["Gaps are to the reference value, or else to the best tree of any run; hits are runs that reach it."]
    if len(ranking):
        parts.append(_aligned(_formatted(ranking if whole else ranking.head(FEW_ROWS))))
    if len(analysis.effects) > 1:
        parts.append(_aligned(_formatted(analysis.effects)))
    if whole or len(instances) <= FEW_ROWS:
        parts.append(_aligned(_formatted(instances)))
    else:
        notes.append(f"--instances shows the whole ranking, and the {len(instances):,} rows by instance.")
    notes += _fixed(analysis)
    if "points" in analysis.runs:
        notes.append(ON_FRONTS)
    if analysis.runs.success.notna().any():
        notes.append("Success is the share of runs that reached the spec's target.")
    if analysis.friedman:
        notes.append(f"Friedman test over {len(analysis.blocks)} instances: p = {analysis.friedman[1]:.3g}.")
    notes += [f"Warning: {caution}" for caution in cautions(analysis)]
    notes += [f"{count} failed: {error}" for error, count in _failures(analysis).head().items()]
    return "\n\n".join([*parts, "\n".join(map(_printable, notes))])


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _failures(analysis: Analysis) -> pd.Series:
    return analysis.runs.error[analysis.runs.status == "failed"].value_counts()


def _formatted(table: pd.DataFrame) -> pd.DataFrame:
    def cell(name: str, value: Any) -> str:
        if pd.isna(value):
            return "-"
        if name in ("mean", "sd") and abs(value) >= 100:
            return f"{value:.1f}"
        return format(value, DIGITS.get(name, ".12g")) if isinstance(value, float) else str(value)

    filled = [name for name in table if name not in OPTIONAL or table[name].notna().any()]
    return pd.DataFrame({HEADINGS.get(name, name): [cell(name, value) for value in table[name]] for name in filled})


def _aligned(table: pd.DataFrame) -> str:
    columns = []
    for name, cells in table.items():
        texts = [name, *map(_printable, cells)]
        width, pad = (
            max(map(len, texts)),
            str.ljust if name in ("instance", "configuration", "method", "parameter") else str.rjust,
        )
        columns.append([pad(text, width) for text in texts])
    return "\n".join("  ".join(row) for row in zip(*columns, strict=True))


def _page(analysis: Analysis, title: str, charts: list[Any], by: Grouped | None) -> str:
    import jinja2

    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    tables = {
        name: _formatted(getattr(analysis, name).head(MOST_ROWS))
        for name in ("by_instance", "by_configuration", "on_these", "on_others", "dropped", "effects")
    }
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    words = {"title": title, "verdict": verdict(analysis), "cautions": cautions(analysis)}
    words["on_fronts"] = ON_FRONTS if "points" in analysis.runs else ""
    return template.render(analysis=analysis, charts=charts, by=by, failures=_failures(analysis), **words, **tables)
