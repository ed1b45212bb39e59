"""The tables of a paper: best, mean and standard deviation by instance; the ranking; and the tests."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from .analysis import Analysis
from .groups import Grouped
from .names import headings

# In points, for the small type of the class article.
PAGE_WIDTH, DIGIT, BOLD_DIGIT, LETTER, GUTTER, WIDEST_NAME = 345, 4.7, 5.4, 5.2, 6, 110
SCRIPT = 0.84  # the width of the next type but one, against that
LINES = 42  # that fit on a page
ESCAPES = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {mark: f"{{{mark}}}" for mark in "[]*`"}
ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\char34}"}


def as_latex(analysis: Analysis, by: Grouped | None = None) -> str:
    """Tables for \\input, which need no package. Each fits a page of the class article."""
    if by:
        return "\n".join(_by_group(analysis, by))
    parts = [*_by_instance(analysis), *_ranking(analysis)]
    parts += _tests(analysis, analysis.on_these, "On these instances") + _tests(
        analysis, analysis.on_others, "On others like them"
    )
    return "\n".join(
        rf"\noindent{{\small\setlength{{\tabcolsep}}{{{GUTTER // 2}pt}}%" + f"\n{part}}}\n\\par\\bigskip\n"
        for part in parts
    )


def _by_instance(analysis: Analysis) -> Iterator[str]:
    table, signs = analysis.by_instance, analysis.runs.groupby("case").sign.first()
    names = list(analysis.by_configuration.configuration) or list(table.configuration.unique())
    rows = {case: own.set_index("configuration").reindex(names) for case, own in table.groupby("instance", sort=False)}
    cells = {case: _cells(own, signs[case]) for case, own in rows.items()}
    first = min(LETTER * max(8, *map(len, cells)), WIDEST_NAME)
    widths = [
        max(_width([own[name] for own in cells.values()]), LETTER * len(analysis.headings[name]) + GUTTER)
        for name in names
    ]
    for shown in _packed(names, widths, PAGE_WIDTH - first - GUTTER):
        tops = (rf"\multicolumn{{3}}{{c}}{{{escaped(analysis.headings[name])}}}" for name in shown)
        head = [["", *tops], ["instance", *["best", "mean", "sd"] * len(shown)]]
        for cases in _packed(list(cells), [_lines(case, first) for case in cells], LINES):
            body = [[_breakable(case), *(cell for name in shown for cell in cells[case][name])] for case in cases]
            yield _tabular(f"p{{{first:.0f}pt}}{'rrr' * len(shown)}", head, body)


def _by_group(analysis: Analysis, by: Grouped) -> Iterator[str]:
    """Floats with captions. The least gap of a row is in bold. Hits name their runs only where those are fewer."""
    names, cells = by.configurations, {name: by.texts(name) for name in by.configurations}
    titles = headings(names, {name: name.partition(" ")[0] for name in names})
    counts = by.cells.groupby("group").runs.max()
    for at, group in enumerate(by.groups):
        for name in names:
            cells[name][at][2] = cells[name][at][2].removesuffix(f"/{counts[group]}")
        gaps = {name: float(text) for name in names if (text := cells[name][at][0])[-1].isdigit()}
        for name in (name for name, gap in gaps.items() if gap == min(gaps.values())):
            cells[name][at][0] = rf"\textbf{{{cells[name][at][0]}}}"
    first = min(LETTER * max(map(len, [by.by, *by.groups])), WIDEST_NAME)
    widths = [max(_width(cells[name], 3.5 * DIGIT), LETTER * len(titles[name]) + GUTTER) for name in names]
    room, size, gutter = PAGE_WIDTH - first - 2 * GUTTER - 4 * DIGIT, "small", GUTTER / 2
    if sum(widths) > room:
        room, size, gutter = room + PAGE_WIDTH * (1 / SCRIPT - 1), "scriptsize", gutter * SCRIPT
    for shown in _packed(names, widths, room):
        head = [["", "", *(rf"\multicolumn{{3}}{{c}}{{{escaped(titles[name])}}}" for name in shown)]]
        head.append([_breakable(by.by), "runs", *[r"gap \%", "s", "hits"] * len(shown)])
        notes = [f"{titles[name]} is {name}." for name in shown if titles[name] != name]
        notes += [f"{name}: {settings}." for name, settings in analysis.fixed.items()]
        for part in _packed(list(enumerate(by.groups)), [_lines(group, first) for group in by.groups], LINES - 10):
            body = [
                [
                    r"\hline " * (group == by.groups[-1]) + _breakable(group),
                    str(counts[group]),
                    *(cell for name in shown for cell in cells[name][at]),
                ]
                for at, group in part
            ]
            yield "\n".join(
                [
                    rf"\begin{{table}}[htbp]\centering\setlength{{\tabcolsep}}{{{gutter:.1f}pt}}",
                    rf"\caption{{{escaped(' '.join([by.caption, *notes]))}}}\smallskip\{size}",
                    _tabular(f"p{{{first:.0f}pt}}r{'rrr' * len(shown)}", head, body),
                    "\\end{table}\n",
                ]
            )


def _ranking(analysis: Analysis) -> Iterator[str]:
    """It also says what each heading stands for."""
    rows, width = list(analysis.by_configuration.itertuples()), 165
    for part in _packed(rows, [_lines(row.configuration, width) for row in rows], LINES):
        names = ([escaped(analysis.headings[row.configuration]), _breakable(row.configuration)] for row in part)
        figures = ([_number(row.rank, ".2f", False), _number(row.gap, ".3f", False)] for row in part)
        body = [one + other for one, other in zip(names, figures, strict=True)]
        yield _tabular(f"lp{{{width}pt}}rr", [["", "configuration", "rank", r"gap \%"]], body)


def _tests(analysis: Analysis, tests: pd.DataFrame, title: str) -> list[str]:
    """The first of the ranking against each other one."""
    if tests.empty:
        return []
    first, body = tests.configuration.iloc[0], []
    for row in tests[tests.configuration == first].itertuples():
        interval = "--" if pd.isna(row.low) else f"${row.low:.3f}$ to ${row.high:.3f}$"
        p = _number(row.holm, ".3f", row.found != "-") if row.holm >= 0.001 else r"\textbf{\textless{}0.001}"
        body.append(
            [
                escaped(analysis.headings[row.against]),
                f"${row.lead:.3f}$",
                interval,
                p,
                "--" if row.found == "-" else row.found,
            ]
        )
    top = rf"\multicolumn{{5}}{{l}}{{{title}: {escaped(analysis.headings[first])}, by signed ranks}}"
    head = [[top], ["against", r"lead \%", r"95\% interval", "$p$ (Holm)", "it is"]]
    return [_tabular("lrrrl", head, part) for part in _packed(body, [1] * len(body), LINES)]


def _packed(items: list[Any], sizes: list[Any], room: float) -> list[list[Any]]:
    parts: list[list[Any]] = []
    left = -1.0
    for item, size in zip(items, sizes, strict=True):
        if size > left:
            parts, left = [*parts, []], room
        parts[-1].append(item)
        left -= size
    return parts


def _width(rows: list[list[str]], least: float = 5 * DIGIT) -> float:
    def of(cell: str) -> float:
        return BOLD_DIGIT * (len(cell) - len(r"\textbf{}")) if "textbf" in cell else DIGIT * len(cell)

    return sum(GUTTER + max(least, *map(of, column)) for column in zip(*rows, strict=True))


def _lines(text: str, width: float) -> int:
    return math.ceil(LETTER * len(text) / width - 1e-9)


def _breakable(text: str) -> str:
    """For a paragraph's column. A long word may break anywhere."""
    words = (
        escaped(word) if len(word) <= 16 else r"\allowbreak{}".join(map(escaped, word)) for word in text.split(" ")
    )
    return r"\rightskip=0pt plus 1fil\relax " * (len(text) > 16) + " ".join(words)


def escaped(text: str) -> str:
    return "".join(ESCAPES.get(letter, letter) if letter.isprintable() else " " for letter in text)


def _cells(rows: pd.DataFrame, sign: int) -> dict[str, list[str]]:
    """A mean over fewer trees than runs is not in bold, since it leaves out the worst."""
    least = min((sign * value for value in rows.best.dropna()), default=None)
    means = sign * rows["mean"][rows.trees == rows.runs]
    return {
        name: [
            _number(row.best, ".10g", not pd.isna(row.best) and sign * row.best == least),
            _number(row["mean"], _digits(row["mean"]), name in means and means[name] == means.min()),
            _number(row.sd, _digits(row.sd), False),
        ]
        for name, row in rows.astype(object).iterrows()
    }


def _digits(value: float) -> str:
    return ".1f" if 100 <= abs(value) < 1e12 else ".4g" if abs(value) < 100 else ".6g"


def _number(value: Any, digits: str, bold: bool) -> str:
    if pd.isna(value):
        return "--"
    text = str(value) if isinstance(value, int) else format(value, digits)
    return rf"\textbf{{{text}}}" if bold else text


def _tabular(columns: str, head: list[list[str]], body: list[list[str]]) -> str:
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", *map(_row, head), r"\hline", *map(_row, body), r"\hline"]
    return "\n".join([*lines, r"\end{tabular}"])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
