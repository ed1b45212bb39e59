"""What a report can say in words: who wins, how sure that is, and what a reader should beware of."""

from __future__ import annotations

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.algorithms.exact import ExactMethod
from gpu_trees.catalog import ALGORITHMS
from gpu_trees.graphs.edges import counted
from gpu_trees.sweep.statistics import LEVEL

from .analysis import Analysis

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
    tests = analysis.wilcoxon[analysis.wilcoxon.configuration == names[0]]
    if not (tests.wins + tests.losses).any():
        return f"All configurations tie on {cases}."
    beaten = tests[(tests.holm < LEVEL) & (tests.wins > tests.losses)]
    rivals = [name for name in tests.against if name not in set(beaten.against)]
    lead = f"{names[0]} ranks first on {cases}"
    if not rivals:
        return f"{lead}, and is better than every other configuration (p at most {beaten.holm.max():.2g}, corrected)."
    if beaten.empty:
        return f"{lead}, but the tests cannot tell it from any other configuration."
    return f"{lead}. The tests cannot tell it from {_listed(rivals)}; it is better than the other {len(beaten):,}."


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
    if analysis.family and len(analysis.blocks) and not analysis.is_race:
        found += _on_the_blocks(analysis)
    if 0 < (shared := analysis.compared.case.nunique()) < runs.case.nunique() and not analysis.is_race:
        found.append(f"Only {shared:,} of {runs.case.nunique():,} instances have every configuration, and are ranked.")
    known = [ALGORITHMS[name] for name in runs.algorithm.unique() if name in ALGORITHMS]
    return found + [f"{kind.name}: {kind.caveat}" for kind in known if kind.caveat]


def _on_the_blocks(analysis: Analysis) -> list[str]:
    found, needed = [], 1
    while analysis.family * 2 / 2**needed >= LEVEL:  # the least p, when one side wins every block
        needed += 1
    if len(analysis.blocks) < needed:
        found.append(
            f"There are too few instances for any difference to show: the tests have {len(analysis.blocks):,} "
            f"to go by, and {len(analysis.blocks.columns):,} configurations need at least {needed}."
        )
    if analysis.seeds_are_blocks:
        found.append("With so few instances each seed counts as a block, so the tests speak of these instances only.")
    return found


def _listed(names: list[str]) -> str:
    return "; ".join(names[:MOST_NAMED]) + (f"; and {len(names) - MOST_NAMED:,} more" if names[MOST_NAMED:] else "")
