"""What the reruns of the papers share: their options, the sweep, and a table beside the published one."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import gpu_trees as gt


@dataclass(frozen=True)
class Rerun:
    data: Path | None
    full: bool
    folder: Path
    scheduler: str | None

    @classmethod
    def from_command_line(cls, description: str | None) -> Rerun:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("data", nargs="?", type=Path, help="the data folder; without it, graphs are generated")
        parser.add_argument("--full", action="store_true", help="all of the paper's cases, not a quick choice")
        parser.add_argument("--out", type=Path, default=Path("results"), help="where runs are kept, to be resumed")
        parser.add_argument("--scheduler", help="the address of a Dask cluster")
        arguments = parser.parse_args()
        arguments.out.mkdir(parents=True, exist_ok=True)
        return cls(arguments.data, arguments.full, arguments.out, arguments.scheduler)

    def sweep(self, name: str, **spec: Any) -> pd.DataFrame:
        """The runs, with their trees. A file's instance is named by its stem."""
        source, extent = "-generated" if self.data is None else "", "-full" if self.full else ""
        path = self.folder / f"{name}{source}{extent}.db"
        gt.run_sweep(spec, path, scheduler=self.scheduler)
        runs = gt.read_results(path, trees=True)
        if (error := next(iter(runs.error[runs.status == "failed"]), None)) is not None:
            raise SystemExit(f"A run failed: {error}")
        stems = [name if "(" in name else Path(name).stem for name in runs.instance]
        return runs.assign(instance=stems, objective=runs.objective.astype(float))


def beside(ours: Iterable[float], published: Iterable[float], digits: int = 2) -> list[str]:
    return [f"{one:.{digits}f} ({other:.{digits}f})" for one, other in zip(ours, published, strict=True)]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """As Markdown."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
