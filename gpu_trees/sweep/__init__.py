"""Parameter sweeps. Dask, pandas and matplotlib load only when one of these functions needs them."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Location = str | PathLike[str]


def run_sweep(
    spec: Location | Mapping[str, Any], out: Location, *, workers: int | None = None, scheduler: str | None = None
) -> pd.DataFrame:
    """Does the runs of a TOML file, or of a dict like it, that `out` lacks. Returns `read_results(out)`.

    Local workers are new processes, so a script has to call this under `if __name__ == "__main__":`.
    """
    from .running.runner import announcing, carry_out
    from .spec.parsing import Spec

    carry_out(Spec.load(spec), out, workers, scheduler, announcing(logging.getLogger("gpu_trees").info))
    return read_results(out)


def read_results(path: Location, *, trees: bool = False) -> pd.DataFrame:
    """A row for each run, and a column for each parameter. `trees` adds `edges` and the histories."""
    from .store.frame import read_frame

    return read_frame(path, histories=trees, trees=trees)


def report(
    path: Location,
    *,
    csv: Location | None = None,
    html: Location | None = None,
    latex: Location | None = None,
    figures: Location | None = None,
    by: str | None = None,
) -> pd.DataFrame:
    """Best, mean, spread and gap for each instance and configuration.

    With `by`, such as "size", "family" or any axis, the rows are groups of runs instead, and last comes their total.
    Writes the files that are named, and the charts as PDF into the folder `figures`. The frame's `attrs` have the
    `verdict` on who wins, and the `cautions` that go with it.
    """
    from .report.page import write_report
    from .report.verdict import cautions, verdict

    analysis, groups = write_report(path, csv, html, latex, figures, by)
    table, full_names = analysis.by_instance, analysis.runs.groupby("case").full_case.first()
    table = (
        groups.cells.drop(columns=["low", "high"]) if groups else table.assign(instance=table.instance.map(full_names))
    )
    table.attrs = {"verdict": verdict(analysis), "cautions": cautions(analysis)}
    return table
