"""The numbers of a report: summaries, ranks and tests."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpu_trees.catalog import ALGORITHMS
from gpu_trees.common.caching import cached
from gpu_trees.formats.declared.json_formats import hashable
from gpu_trees.graphs.distances import Array
from gpu_trees.problems import PROBLEMS
from gpu_trees.sweep.statistics import LEVEL, direction, friedman, gap, holm, mean_with_interval, wilcoxon

from .names import headings, in_natural_order, short_instances

SETTINGS = ("time_limit", "iteration_limit", "evaluation_limit", "asked_width", "threads")
BINS = 4  # into which the values of a sampled parameter fall
FEWEST_SAMPLED = 7
LONGEST_SETTING = 60  # letters
MOST_COMPARED = 12  # the best-ranked configurations are tested pair by pair, and the others against the first
TOLERANCE = 1e-7  # in percent
MEANS = {name: (name, "mean") for name in ("seconds", "evaluations", "success")} | {
    "generations": ("iterations", "mean")
}


@dataclass(frozen=True)
class Analysis:
    """A case is an instance with a problem; a configuration is an algorithm with its parameters and limits."""

    frame: pd.DataFrame

    def varied(self, rows: pd.DataFrame, names: Any) -> list[str]:
        return [name for name in names if rows[name].nunique(dropna=False) > 1]

    @cached
    def axes(self) -> dict[str, list[str]]:
        """For each method, the columns in which its configurations differ."""
        frame, parameters = self.frame, self.frame.attrs["parameters"]
        shared = self.varied(frame, SETTINGS)
        if (frame.groupby(["instance", "problem"]).target.nunique(dropna=False) > 1).any():
            shared.append("target")
        if self._compares_backends():
            shared.append("backend")
        return {name: self.varied(rows, parameters) + shared for name, rows in frame.groupby(self.methods)}

    @cached
    def methods(self) -> pd.Series:
        """Each run's label, or else its algorithm's name; both where several algorithms have the label."""
        frame = self.frame
        if "label" not in frame or "label" in frame.attrs["parameters"]:
            return frame.algorithm
        names = frame.label.fillna(frame.algorithm)
        return names.where(frame.algorithm.groupby(names).transform("nunique") == 1, names + " " + frame.algorithm)

    def _compares_backends(self) -> bool:
        """Runs that are limited by a count are the same on each, so a sweep may have shared them out."""
        frame = self.frame.dropna(subset="backend")
        timed = frame.time_limit.notna() | (frame.iteration_limit.isna() & frame.evaluation_limit.isna())
        parameters = [*self.frame.attrs["problem_parameters"], *self.frame.attrs["parameters"]]
        same = ["instance", "problem", "algorithm", "seed", "target", *SETTINGS, *parameters]
        twice = frame.duplicated(same).sum() > frame.duplicated([*same, "backend"]).sum()
        return twice or frame.backend[timed].nunique() > 1

    @cached
    def runs(self) -> pd.DataFrame:
        """With each run's gap in percent: to its case's reference, or else to the best tree of any run."""
        runs = self.frame.copy()
        runs.attrs = {}
        of_case = self.varied(runs, ["problem", *self.frame.attrs["problem_parameters"]])
        for name in sorted(of_case, key=lambda name: name != "code"):  # digests and lists that tell no cases apart
            others = ["instance", *(other for other in of_case if other != name)]
            is_telling = runs.drop_duplicates([*others, name]).duplicated(others).any()
            if not (is_telling or name == "problem" or pd.api.types.is_numeric_dtype(runs[name])):
                of_case.remove(name)
        runs["full_case"] = labels_of(runs, "instance", of_case)
        runs["case"] = labels_of(
            runs.assign(instance=runs.instance.map(short_instances(list(runs.instance.unique())))), "instance", of_case
        )
        runs["method"] = self.methods
        groups = runs.groupby(["method", "algorithm"])
        runs["configuration"] = pd.concat([labels_of(rows, "method", self.axes[name]) for (name, _), rows in groups])
        # Earlier releases could store a run twice: for "auto" and for "cpu", or for 3000 and 3000.0.
        runs = runs.sort_values("status", key=lambda status: status == "failed", kind="stable")
        runs = runs.drop_duplicates(["case", "configuration", "seed"]).sort_index()
        maximised = runs.problem.isin([name for name, kind in PROBLEMS.items() if kind.maximise])
        runs["sign"] = np.where(maximised | runs.get("maximise", maximised).eq(True), -1, 1)
        runs["value"] = _floats(runs.objective)
        best = (runs.sign * runs.value).groupby(runs.case).transform("min") * runs.sign
        runs["standard"] = _floats(runs.reference).fillna(best)
        runs["gap"] = gap(runs.value, runs.standard, runs.sign)
        runs["success"] = [*map(_success, runs.objective, runs.target, runs.sign)]
        runs["evaluations"], runs["iterations"] = _floats(runs.evaluations), _floats(runs.iterations)
        runs["hit"] = runs.gap <= TOLERANCE
        places = {case: at for at, case in enumerate(in_natural_order(runs.case.unique()))}
        return runs.sort_values("case", key=lambda cases: cases.map(places), kind="stable")

    @cached
    def fixed(self) -> dict[str, str]:
        """What the names leave out: the settings of all runs, and each method's that are not its defaults."""

        def shared(rows: pd.DataFrame, defaults: dict[str, Any], names: Any) -> str:
            values = {name: rows[name].iloc[0] for name in names if name not in self.varied(rows, [name])}
            return ", ".join(
                f"{name.removeprefix('asked_')}={textwrap.shorten(str(value), LONGEST_SETTING, placeholder=' …')}"
                for name, value in values.items()
                if pd.isna(value) is not True and value != defaults.get(name.removeprefix("algorithm_"))
            )

        frame, unsaid = self.frame, {"code", "algorithm_code", "maximise"}
        of_problem = [name for name in frame.attrs["problem_parameters"] if name not in unsaid]
        fixed = {"All runs": shared(frame, {"threads": 1}, [*of_problem, *SETTINGS, "target"])}
        for method, rows in frame.groupby(self.methods):
            known = ALGORITHMS.get(rows.algorithm.iloc[0])
            defaults = {name: hashable(value) for name, value in known().parameters().items()} if known else {}
            fixed[method] = shared(rows, defaults, [name for name in frame.attrs["parameters"] if name not in unsaid])
        return {name: settings for name, settings in fixed.items() if settings}

    @cached
    def is_race(self) -> bool:
        return bool(self.runs.race.notna().any())

    @cached
    def compared(self) -> pd.DataFrame:
        """The runs on what every configuration has run. Of a race, those of its survivors."""
        runs = self.runs[self.runs.status != "failed"]
        if self.is_race:
            runs = runs[runs.race.isin(["alive", "winner"])]
        return shared_by_all(runs, ["case", "seed"] if self.is_race else ["case"])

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
            **MEANS,
        )
        table.insert(2, "best", best.groupby(["case", "configuration"]).objective.first())
        return table.reset_index().rename(columns={"case": "instance"})

    @cached
    def _gaps(self) -> pd.DataFrame:
        """A row for each case and seed, and a column for each configuration. A run without a tree ranks last."""
        runs = self.compared
        gaps = runs.gap.fillna(runs.gap.abs().max() * 2 + 100 if runs.gap.notna().any() else 0)
        return gaps.groupby([runs.case, runs.seed, runs.configuration]).mean().round(9).unstack()

    @cached
    def blocks(self) -> pd.DataFrame:
        """The mean gaps on each case. In a race, each seed is a block of its own."""
        return (self._gaps if self.is_race else self._gaps.groupby(level="case").mean().round(9)).dropna()

    def _leads(self, one: str, other: str) -> pd.Series:
        """By case and seed. Where no value varies with the seed, or they share none, a case is one observation."""
        both = _without_repeats(self._gaps[[one, other]].dropna())
        both = both if len(both) else self.blocks
        return (both[other] - both[one]).round(9)

    @cached
    def by_configuration(self) -> pd.DataFrame:
        """The best first. Each instance counts once in a mean, however many seeds it has."""
        groups, cells = self.compared.groupby("configuration"), self.compared.groupby(["configuration", "case"])
        means = cells.agg(gap=("gap", "mean"), **MEANS).groupby("configuration").mean()
        table = groups.agg(runs=("seed", "size"), trees=("value", "count"), hits=("hit", "sum")).join(means)
        table.insert(0, "rank", self.blocks.rank(axis=1).mean())
        table["lost"] = ~groups.race.first().eq("winner")
        table = table.sort_values(["lost", "rank", "gap"], kind="stable").drop(columns="lost").reset_index()
        if len(table) == 2 and not self.is_race and len(self.blocks):
            return table.iloc[:: direction(self._leads(*table.configuration).to_numpy()) or 1].reset_index(drop=True)
        return table

    @cached
    def headings(self) -> dict[str, str]:
        ranked = list(dict.fromkeys([*self.by_configuration.configuration, *self.runs.configuration]))
        return headings(ranked, self.runs.groupby("configuration").method.first().to_dict())

    @cached
    def dropped(self) -> pd.DataFrame:
        """By a race, with the number of blocks that each lasted."""
        blocks = self.runs[self.runs.race.isin(["dropped", "set aside"])].groupby("configuration")
        table = blocks.agg(standing=("race", "first"), blocks=("race", "size"))
        return table.sort_values("blocks", ascending=False, kind="stable").reset_index()

    @cached
    def friedman(self) -> tuple[float, float] | None:
        """The statistic and its p-value, given three configurations and two blocks."""
        if self.is_race or len(self.blocks.columns) < 3 or len(self.blocks) < 2:
            return None
        return friedman(self.blocks.to_numpy())

    @property
    def family(self) -> int:
        """Every pair counts in the correction, since the runs themselves chose which are tested."""
        return math.comb(len(self.blocks.columns), 2)

    @cached
    def on_these(self) -> pd.DataFrame:
        """Tests of pairs on these instances, over the seeds."""
        return self._tests(
            lambda one, other: [each.to_numpy() for _, each in self._leads(one, other).groupby(level="case")]
        )

    @cached
    def on_others(self) -> pd.DataFrame:
        """Tests of whether a difference carries over to instances like these. Each is one observation."""
        return self._tests(lambda one, other: [(self.blocks[other] - self.blocks[one]).round(9).to_numpy()])

    def _tests(self, leads_by_group: Callable[[str, str], list[Array]]) -> pd.DataFrame:
        """Empty for a race, whose survivors were chosen by these very runs."""
        names = [] if self.is_race or self.blocks.empty else list(self.by_configuration.configuration)
        pairs = [*itertools.combinations(names[:MOST_COMPARED], 2), *((names[0], o) for o in names[MOST_COMPARED:])]
        rows = []
        for one, other in pairs:
            leads = np.concatenate(groups := leads_by_group(one, other))
            counts, size = ((leads > 0).sum(), (leads == 0).sum(), (leads < 0).sum()), mean_with_interval(groups)
            rows.append((one, other, *counts, *size, wilcoxon(leads), direction(leads)))
        table = pd.DataFrame(
            rows, columns=["configuration", "against", "wins", "ties", "losses", "lead", "low", "high", "p", "way"]
        )
        way, table["holm"] = table.pop("way"), holm(table.p.to_numpy(float), self.family)
        return table.assign(found=np.where(table.holm < LEVEL, np.where(way > 0, "better", "worse"), "-"))

    @cached
    def swept(self) -> pd.DataFrame:
        """The runs that show the parameters' effects. Of a race, its first blocks, which all have run."""
        runs = self.runs[self.runs.status != "failed"]
        runs = shared_by_all(runs[runs.race.notna()], ["case", "seed"]) if self.is_race else self.compared
        return runs.dropna(subset="gap")

    @cached
    def effects(self) -> pd.DataFrame:
        """For each swept parameter, how far the mean gap at its worst value is from that at its best. Largest first."""
        rows = []
        for method, runs in self.swept.groupby("method"):
            for name in self.varied(runs, self.axes[method]):
                means = runs.gap.groupby(levels_of(runs[name]), dropna=False).mean()
                rows.append((method, name, means.max() - means.min(), str(means.index[means.to_numpy().argmin()])))
        table = pd.DataFrame(rows, columns=["method", "parameter", "effect", "best at"])
        return table.sort_values("effect", ascending=False, kind="stable", ignore_index=True)


def is_sampled(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and values.nunique() >= FEWEST_SAMPLED


def levels_of(values: pd.Series) -> pd.Series:
    """The values themselves; or if they are many, the median of the quarter in which each lies."""
    if not is_sampled(values):
        return values
    quarters = _floats(values).groupby(pd.qcut(_floats(values), BINS, duplicates="drop"), observed=True)
    if pd.api.types.is_integer_dtype(values):  # a value that was run
        return quarters.transform("quantile", interpolation="lower").astype("Int64").rename(values.name)
    return quarters.transform("median").map(lambda value: float(f"{value:.3g}")).rename(values.name)


def shared_by_all(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return runs[runs.groupby(keys).configuration.transform("nunique") == runs.configuration.nunique()]


def _without_repeats(blocks: pd.DataFrame) -> pd.DataFrame:
    """Where no value varies with the seed, a case is one observation."""
    constant = (blocks.groupby(level="case").transform("nunique") == 1).all(axis=1)
    return blocks[~(constant & blocks.index.get_level_values("case").duplicated())]


def _success(objective: Any, target: Any, sign: int) -> float:
    """In percent, so that its mean is a rate. Not as floats, which would round large costs."""
    return np.nan if pd.isna(target) else 0.0 if pd.isna(objective) else 100.0 * (sign * objective <= sign * target)


def _floats(column: pd.Series) -> pd.Series:
    return pd.Series(column.to_numpy(float, na_value=np.nan), column.index)


def labels_of(rows: pd.DataFrame, first: str, others: list[str]) -> pd.Series:
    def label(name: str, *values: Any) -> str:
        given = [(key, value) for key, value in zip(others, values, strict=True) if pd.isna(value) is not True]
        return " ".join([name, *(f"{key.removeprefix('asked_')}={value}" for key, value in given)])

    return pd.Series([label(*row) for row in rows[[first, *others]].itertuples(index=False)], rows.index)
