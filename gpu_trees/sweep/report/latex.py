"""The usual table of a paper: best, mean and standard deviation by instance, with the best in bold."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .analysis import Analysis

ACROSS, DOWN = 3, 40  # configurations and instances that fit on a page
ESCAPES = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {mark: f"{{{mark}}}" for mark in "[]*`"}
ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\char34}"}


def as_latex(analysis: Analysis) -> str:
    """Tables for \\input, which need no package."""
    table = analysis.by_instance
    signs = analysis.runs.groupby("case").sign.first()
    names = list(analysis.by_configuration.configuration) or list(table.configuration.unique())
    rows = {case: own.set_index("configuration").reindex(names) for case, own in table.groupby("instance", sort=False)}
    cells = {case: _cells(own, signs[case]) for case, own in rows.items()}
    cases = list(cells)
    return "\n".join(
        _tabular(names[left : left + ACROSS], {case: cells[case] for case in cases[top : top + DOWN]})
        for left in range(0, len(names), ACROSS)
        for top in range(0, len(cases), DOWN)
    )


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
    return ".1f" if abs(value) >= 100 else ".4g"


def _number(value: Any, digits: str, bold: bool) -> str:
    if pd.isna(value):
        return "--"
    text = str(value) if isinstance(value, int) else format(value, digits)
    return rf"\textbf{{{text}}}" if bold else text


def _tabular(names: list[str], cells: dict[str, dict[str, list[str]]]) -> str:
    stacked = (r" \\ ".join(map(escaped, name.split(" "))) for name in names)
    lines = [
        rf"\begin{{tabular}}{{l{'rrr' * len(names)}}}",
        r"\hline",
        _row(["", *(rf"\multicolumn{{3}}{{c}}{{\shortstack{{{name}}}}}" for name in stacked)]),
        _row(["instance", *["best", "mean", "sd"] * len(names)]),
        r"\hline",
        *(_row([escaped(case), *(cell for name in names for cell in own[name])]) for case, own in cells.items()),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
