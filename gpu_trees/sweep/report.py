"""A sweep's results as terminal tables, as CSV, and as one HTML page."""

from __future__ import annotations

import os
from importlib import resources
from typing import Any

import pandas as pd

from gpu_trees.errors import InputError
from gpu_trees.output.files import Destination, check_writable, write_atomically
from gpu_trees.output.text import as_text, marked_as_utf8

from .analysis import Analysis
from .frame import read_frame

HEADINGS = {"gap": "gap %", "rank": "mean rank", "success": "success %", "holm": "p (Holm)"}
DIGITS = {"gap": ".3f", "rank": ".2f", "seconds": ".3f", "p": ".3g", "holm": ".3g", "mean": ".6g", "sd": ".4g"}
DIGITS |= {"evaluations": ",.0f", "success": ".1f"}
OPTIONAL = ("reference", "evaluations", "success")  # columns that are left out when empty
MOST_ROWS = 5000  # of a table on the page; the CSV has every run


def write_report(path: Destination, csv: Destination | None, html: Destination | None) -> Analysis:
    frame = read_frame(path, histories=html is not None)
    if frame.empty:
        raise InputError(f"{path} holds no runs yet.")
    for target in filter(None, (csv, html)):
        if os.path.exists(target) and os.path.samefile(target, path):
            raise InputError(f"{target} holds the results, and would be overwritten.")
        check_writable(target)
    analysis = Analysis(frame)
    if csv is not None:
        cells = frame.drop(columns="history", errors="ignore")
        for name in cells.select_dtypes(exclude=["number", "bool"]):
            cells[name] = pd.Series(map(as_text, cells[name]), dtype=object)
        write_atomically(csv, marked_as_utf8(cells.to_csv(index=False)))
    if html is not None:
        write_atomically(html, _page(analysis, os.path.basename(path)))
    return analysis


def as_text_tables(analysis: Analysis) -> str:
    tables = [_formatted(table) for table in (analysis.by_instance, analysis.by_configuration)]
    notes = ["Gaps are to the reference value, or else to the best tree of any run; hits are runs that reach it."]
    if analysis.runs.success.notna().any():
        notes.append("Success is the share of runs that reached the spec's target.")
    if analysis.friedman:
        notes.append(f"Friedman test over {len(analysis.blocks)} blocks: p = {analysis.friedman[1]:.3g}.")
    notes += [f"{count} failed: {error}" for error, count in _failures(analysis).head().items()]
    return "\n\n".join([*map(_aligned, tables), "\n".join(notes)])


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
        texts = [name, *("".join(c if c.isprintable() else "?" for c in cell) for cell in cells)]
        width, pad = max(map(len, texts)), str.ljust if name in ("instance", "configuration") else str.rjust
        columns.append([pad(text, width) for text in texts])
    return "\n".join("  ".join(row) for row in zip(*columns, strict=True))


def _page(analysis: Analysis, title: str) -> str:
    import jinja2

    from .charts import draw_charts

    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    tables = {
        name: _formatted(getattr(analysis, name).head(MOST_ROWS))
        for name in ("by_instance", "by_configuration", "wilcoxon")
    }
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    return template.render(
        title=title, analysis=analysis, charts=draw_charts(analysis), failures=_failures(analysis), **tables
    )
