"""The numbers of a report: summaries, ranks and tests."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpu_trees.caching import cached
from gpu_trees.graphs.distances import Array
from gpu_trees.problems import PROBLEMS

SETTINGS = ("time_limit", "iteration_limit", "evaluation_limit", "asked_width", "backend", "threads")
ENOUGH_CASES = 5  # with fewer, each seed of a case counts as a block of its own
MOST_COMPARED = 10  # configurations that are tested pair by pair; beyond that, each against the first
TOLERANCE = 1e-7  # in percent


def holm(p_values: Array) -> Array:
    """Holm's step-down correction."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


@dataclass(frozen=True)
class Analysis:
    """A case is an instance with a problem; a configuration is an algorithm with its parameters and limits."""

    frame: pd.DataFrame

    def varied(self, rows: pd.DataFrame, names: Any) -> list[str]:
        return [name for name in names if rows[name].nunique(dropna=name == "backend") > 1]

    @cached
    def axes(self) -> dict[str, list[str]]:
        """For each algorithm, the columns in which its configurations differ."""
        shared, parameters = self.varied(self.frame, SETTINGS), self.frame.attrs["parameters"]
        if (self.frame.groupby(["instance", "problem"]).target.nunique(dropna=False) > 1).any():
            shared.append("target")
        return {name: self.varied(rows, parameters) + shared for name, rows in self.frame.groupby("algorithm")}

    @cached
    def runs(self) -> pd.DataFrame:
        """With each run's gap in percent: to its case's reference, or else to the best tree of any run."""
        runs = self.frame.copy()
        runs.attrs = {}
        of_case = self.varied(runs, ["problem", *self.frame.attrs["problem_parameters"]])
        runs["case"] = _labels(runs, "instance", of_case)
        runs["configuration"] = pd.concat(
            [_labels(rows, "algorithm", self.axes[name]) for name, rows in runs.groupby("algorithm")]
        )
        maximised = runs.problem.isin([name for name, kind in PROBLEMS.items() if kind.maximise])
        runs["sign"] = np.where(maximised | runs.get("maximise", maximised).eq(True), -1, 1)
        runs["value"] = _floats(runs.objective)
        best = (runs.sign * runs.value).groupby(runs.case).transform("min") * runs.sign
        runs["standard"] = _floats(runs.reference).fillna(best)
        runs["gap"] = gap(runs.value, runs.standard, runs.sign)
        runs["success"] = [*map(_success, runs.objective, runs.target, runs.sign)]
        runs["evaluations"] = _floats(runs.evaluations)
        runs["hit"] = runs.gap <= TOLERANCE
        return runs

    @cached
    def by_instance(self) -> pd.DataFrame:
        groups = self.runs.groupby(["case", "configuration"], sort=False)
        best = self.runs.iloc[np.argsort((self.runs.sign * self.runs.value).to_numpy(), kind="stable")]
        table = groups.agg(
            runs=("seed", "size"),
            trees=("value", "count"),
            mean=("value", "mean"),
            sd=("value", "std"),
            reference=("reference", "first"),
            gap=("gap", "mean"),
            hits=("hit", "sum"),
            seconds=("seconds", "mean"),
            evaluations=("evaluations", "mean"),
            success=("success", "mean"),
        )
        table.insert(2, "best", best.groupby(["case", "configuration"]).objective.first())
        return table.reset_index().rename(columns={"case": "instance"})

    @cached
    def blocks(self) -> pd.DataFrame:
        """Mean gaps, a column for each configuration, in the blocks that all have run. No tree ranks last."""
        runs = self.runs[self.runs.status != "failed"]
        keys = ["case"] if runs.case.nunique() >= ENOUGH_CASES else ["case", "seed"]
        gaps = runs.gap.fillna(runs.gap.abs().max() * 2 + 100 if runs.gap.notna().any() else 0)
        return gaps.groupby([runs[key] for key in (*keys, "configuration")]).mean().round(9).unstack().dropna()

    @cached
    def by_configuration(self) -> pd.DataFrame:
        runs = self.runs.assign(failed=self.runs.status == "failed")
        table = runs.groupby("configuration").agg(
            runs=("seed", "size"),
            trees=("value", "count"),
            failed=("failed", "sum"),
            gap=("gap", "mean"),
            hits=("hit", "sum"),
            seconds=("seconds", "mean"),
            evaluations=("evaluations", "mean"),
            success=("success", "mean"),
        )
        table["rank"] = self.blocks.rank(axis=1).mean()
        return table.sort_values(["rank", "gap"], kind="stable").reset_index()

    @cached
    def friedman(self) -> tuple[float, float] | None:
        """The statistic and its p-value, given three configurations and two blocks."""
        from scipy.stats import friedmanchisquare

        if len(self.blocks.columns) < 3 or len(self.blocks) < 2:
            return None
        if (self.blocks.nunique(axis=1) == 1).all():
            return 0.0, 1.0
        statistic, p_value = friedmanchisquare(*self.blocks.to_numpy().T)
        return float(statistic), float(p_value)

    @cached
    def wilcoxon(self) -> pd.DataFrame:
        from scipy.stats import wilcoxon

        names = [name for name in self.by_configuration.configuration if name in self.blocks and len(self.blocks)]
        pairs = list(itertools.combinations(names, 2))[: None if len(names) <= MOST_COMPARED else len(names) - 1]
        rows = []
        for one, other in pairs:
            lead = (self.blocks[other] - self.blocks[one]).round(9).to_numpy()
            p_value = wilcoxon(lead[lead != 0]).pvalue if lead.any() else 1.0
            rows.append((one, other, (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum(), p_value))
        table = pd.DataFrame(rows, columns=["configuration", "against", "wins", "ties", "losses", "p"])
        return table.assign(holm=holm(table.p.to_numpy(float)))


def gap(value: Any, target: Any, sign: Any) -> Any:
    """In percent. A target of 0, as min-branch may have, counts as 1."""
    return 100 * sign * (value - target) / (abs(target) + (target == 0)) + 0.0


def _success(objective: Any, target: Any, sign: int) -> float:
    """In percent, so that its mean is a rate. Not as floats, which would round large costs."""
    return np.nan if pd.isna(target) else 0.0 if pd.isna(objective) else 100.0 * (sign * objective <= sign * target)


def _floats(column: pd.Series) -> pd.Series:
    return pd.Series(column.to_numpy(float, na_value=np.nan), column.index)


def _labels(rows: pd.DataFrame, first: str, others: list[str]) -> pd.Series:
    def label(name: str, *values: Any) -> str:
        given = [(key, value) for key, value in zip(others, values, strict=True) if pd.isna(value) is not True]
        return " ".join([name, *(f"{key.removeprefix('asked_')}={value}" for key, value in given)])

    return pd.Series([label(*row) for row in rows[[first, *others]].itertuples(index=False)], rows.index)
