"""The table of a study: a row for each size, family or other group of instances, with the methods side by side."""

from __future__ import annotations

import posixpath
import re
from typing import NamedTuple

import pandas as pd

from gpu_trees.errors import InputError, unknown

from .analysis import Analysis, labels_of
from .names import generated, in_natural_order

TOTAL = "all"
MEASURES = ("gap", "seconds", "hits")


class Grouped(NamedTuple):
    """`cells` has a row for each group and configuration. The total is the last group."""

    by: str
    cells: pd.DataFrame
    groups: list[str]
    configurations: list[str]

    @property
    def caption(self) -> str:
        return (
            f"Results by {self.by}. Gap is the mean percentage by which a run misses the reference value, or else the "
            "best tree of any run; hits are the runs that reach it. Each instance counts once in a mean."
        ) + " A star marks a mean that leaves out runs without a tree." * bool(
            (self.cells.trees < self.cells.runs).any()
        )

    def rows(self, configuration: str) -> pd.DataFrame:
        return self.cells[self.cells.configuration == configuration].set_index("group").reindex(self.groups)

    def texts(self, configuration: str) -> list[list[str]]:
        """The `MEASURES` of each group."""
        return [
            ["-"] * len(MEASURES)
            if pd.isna(row.runs)
            else [
                "-" if pd.isna(row.gap) else f"{row.gap:.3f}{'*' * (row.trees < row.runs)}",
                f"{row.seconds:.2g}" if row.seconds < 10 else f"{row.seconds:.0f}",
                f"{row.hits:.0f}/{row.runs:.0f}",
            ]
            for row in self.rows(configuration).itertuples()
        ]


def grouped(analysis: Analysis, by: str) -> Grouped:
    """A parameter of the methods that makes the rows no longer tells their columns apart."""
    runs = analysis.compared
    if runs.empty:
        raise InputError("No instance has been run by every configuration yet, so there is nothing to group.")
    values = _values(analysis, runs, by)
    axes = {method: [name for name in own if name != values.name] for method, own in analysis.axes.items()}
    names = pd.concat([labels_of(rows, "method", axes[method]) for method, rows in runs.groupby("method")])
    ranks = runs.configuration.map({name: at for at, name in enumerate(analysis.by_configuration.configuration)})
    runs = runs.assign(group=values.map(_name), configuration=names)
    groups = in_natural_order(runs.group.unique())
    total = TOTAL if TOTAL not in groups else f"{TOTAL} groups"
    both = pd.concat([runs, runs.assign(group=total)])
    means = both.groupby(["group", "configuration", "case"])[["gap", "seconds"]].mean().groupby(level=[0, 1]).mean()
    counts = both.groupby(["group", "configuration"]).agg(
        instances=("case", "nunique"), runs=("seed", "size"), trees=("value", "count"), hits=("hit", "sum")
    )
    spread = both.groupby(["group", "configuration"]).gap
    means = means.assign(low=spread.quantile(0.25), high=spread.quantile(0.75))
    groups, configurations = [*groups, total], list(ranks.groupby(names).min().sort_values().index)
    cells = counts.join(means).reindex(pd.MultiIndex.from_product([groups, configurations], names=counts.index.names))
    cells = cells.dropna(subset="runs").astype(dict.fromkeys(counts.columns, int))
    return Grouped(by, cells.reset_index(), groups, configurations)


def _values(analysis: Analysis, runs: pd.DataFrame, by: str) -> pd.Series:
    attrs = analysis.frame.attrs
    columns = {name: name for name in ("nodes", "problem", "seed", "time_limit", "target", "backend", "threads")}
    columns |= {"size": "nodes", "instance": "case", "iterations": "iteration_limit", "width": "asked_width"}
    columns |= {"evaluations": "evaluation_limit"} | {name: name for name in attrs["problem_parameters"]}
    columns |= {name: name for name in attrs["parameters"]}
    if by in columns:
        return runs[columns[by]]
    if by == "family":
        return runs.instance.map({name: _family(name) for name in runs.instance.unique()})
    settings = {name: _settings(name) for name in runs.instance.unique()}
    if by not in (known := {key for own in settings.values() for key in own}):
        raise unknown("axis to group by", by, ["family", *columns, *sorted(known - columns.keys())])
    return runs.instance.map({name: own.get(by) for name, own in settings.items()})


def _settings(instance: str) -> dict[str, str]:
    found = generated(instance)
    return dict(setting.partition("=")[::2] for setting in found[1]) if found else {}


def _family(instance: str) -> str:
    """A generator's name; or a file's, up to its first digit; or else its folder's."""
    if found := generated(instance):
        return found[0]
    folder, name = posixpath.split(instance)
    return re.split(r"[\d.]", name)[0].rstrip("-_ ") or posixpath.basename(folder) or "other"


def _name(value: object) -> str:
    return "none" if pd.isna(value) is True else f"{value:.12g}" if isinstance(value, float) else str(value)
