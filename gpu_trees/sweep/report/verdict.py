"""What a report can say in words: who wins, how sure that is, and what a reader should beware of."""

from __future__ import annotations

import pandas as pd

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.algorithms.exact import ExactMethod
from gpu_trees.catalog import ALGORITHMS
from gpu_trees.graphs.edges import counted
from gpu_trees.sweep.statistics import LEVEL

from .analysis import MOST_COMPARED, Analysis

MOST_NAMED = 4


def verdict(analysis: Analysis) -> str:
    names = list(analysis.by_configuration.configuration)
    if not names:
        return "No instance has been run by every configuration, so they cannot be ranked."
    cases = counted(analysis.compared.case.nunique(), "instance")
    if analysis.is_race:
        standing = "won the race" if (analysis.runs.race == "winner").any() else "leads the race, which has not ended"
        return (
            f"{names[0]} {standing}. {len(names):,} of {len(names) + len(analysis.dropped):,} configurations lasted "
            f"{counted(len(analysis.blocks), 'block')} on {cases}. These runs chose it, so they give no p-value: "
            "to test it, sweep it against its rivals with other seeds or instances."
        )
    if len(names) == 1:
        return f"{names[0]} is the only configuration, on {cases}."
    here = analysis.on_these
    if not (here.wins + here.losses).any():
        return f"All configurations tie on {cases}."
    beaten = {*here.against[here.found == "better"], *here.configuration[here.found == "worse"]}
    leader = next((name for name in names[:MOST_COMPARED] if name not in beaten), names[0])
    lead = f"{leader} ranks first on {cases}."
    if leader != names[0]:
        lead = f"{names[0]} wins most often on {cases}, but its losses weigh more, and {leader} leads."
    there = _seen_from(leader, analysis.on_others)
    return f"{lead} {_on_these(_seen_from(leader, here))} {_on_others(analysis, there)}"


def _seen_from(name: str, tests: pd.DataFrame) -> pd.DataFrame:
    """Its tests, with the nearest rival first."""
    turned = tests[tests.against == name]
    turned = turned.assign(against=turned.configuration, lead=-turned.lead, low=-turned.high, high=-turned.low)
    turned = turned.assign(found=turned.found.map({"better": "worse", "worse": "better", "-": "-"}))
    return pd.concat([turned, tests[tests.configuration == name]]).sort_values("lead", kind="stable")


def _on_these(tests: pd.DataFrame) -> str:
    better, size = tests[tests.found == "better"], _size(tests)
    if len(better) == len(tests):
        p = better.holm.max()
        return f"On these it is better than every other configuration (p at most {p:.2g}, corrected); {size}."
    if better.empty:
        return f"On these the tests cannot tell it from any other configuration; {size}."
    rivals = _listed(list(tests.against[tests.found != "better"]))
    return f"On these it is better than {len(better):,} others, but the tests cannot tell it from {rivals}; {size}."


def _on_others(analysis: Analysis, tests: pd.DataFrame) -> str:
    better, count, needed = tests[tests.found == "better"], len(analysis.blocks), 1
    while analysis.family * 2 / 2**needed >= LEVEL:  # the least p, when one side wins on every instance
        needed += 1
    if count < needed:
        return f"Whether that carries over to other instances is open: a test of that takes {needed} or more."
    if better.empty:
        return f"Nothing is shown to carry over to other instances like them, where {_size(tests)}."
    whom = "every other configuration" if len(better) == len(tests) else f"{len(better):,} of the others"
    p = better.holm.max()
    return f"Against {whom} that carries over to instances like them (p at most {p:.2g}), where {_size(tests)}."


def _size(tests: pd.DataFrame) -> str:
    nearest = tests.iloc[0]
    interval = "" if pd.isna(nearest.low) else f" ({1 - LEVEL:.0%} interval {nearest.low:.3g} to {nearest.high:.3g})"
    return f"its mean lead over {nearest.against} is {nearest.lead:.3g}%{interval}"


def cautions(analysis: Analysis) -> list[str]:
    runs, found = analysis.runs[analysis.runs.status != "failed"], []
    breeding = ~runs.algorithm.isin([n for n, kind in ALGORITHMS.items() if issubclass(kind, Heuristic | ExactMethod)])
    unfinished = (runs.iterations == 0) & runs.stop.isin(["evaluations", "time-limit"])
    if len(early := runs[breeding & (unfinished | ((runs.iterations == 1) & (runs.stop == "iterations")))]):
        found.append(
            f"{len(early):,} of {len(runs):,} runs ended within their first population, before any generation was "
            f"bred ({_listed(list(early.configuration.unique()))}). They compare construction and local search, not "
            "the methods: raise the limit."
        )
    if len(versions := runs.version.dropna().value_counts()) > 1:
        shares = ", ".join(f"{count:,} by {version}" for version, count in versions.items())
        found.append(f"The runs are pooled from different releases, whose searches may differ: {shares}.")
    if 0 < (shared := analysis.compared.case.nunique()) < runs.case.nunique() and not analysis.is_race:
        found.append(f"Only {shared:,} of {runs.case.nunique():,} instances have every configuration, and are ranked.")
    return found


def _listed(names: list[str]) -> str:
    return "; ".join(names[:MOST_NAMED]) + (f"; and {len(names) - MOST_NAMED:,} more" if names[MOST_NAMED:] else "")
