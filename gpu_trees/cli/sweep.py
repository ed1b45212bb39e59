"""gpu-trees sweep, and gpu-trees report."""

from __future__ import annotations

import argparse
from typing import Any

from gpu_trees.sweep.runner import Tally, carry_out, count_missing
from gpu_trees.sweep.spec import Spec

from .options import add_command
from .terminal import NO_TREE, StatusLine, duration, say

MOST_ERRORS_SHOWN = 5


def add_commands(commands: Any) -> None:
    more = "Each run is saved as it ends. Called again, it does only what is missing or has failed."
    parser = add_command(commands, "sweep", _sweep, "run a grid of instances, parameters and seeds on Dask", more)
    parser.add_argument("spec", metavar="SPEC.toml", help="the grid")
    parser.add_argument("--out", metavar="RESULTS.db", help="the SQLite file (default: the spec's name with .db)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local workers (default: one a GPU, or one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use a running Dask cluster, such as tcp://host:8786")
    parser.add_argument("--dry-run", action="store_true", help="check the spec, and print the runs and time it needs")

    parser = add_command(commands, "report", _report, "sum up the results of a sweep")
    parser.add_argument("results", metavar="RESULTS.db", help="what `gpu-trees sweep` wrote")
    parser.add_argument("--csv", metavar="FILE", help="also write a row for each run")
    parser.add_argument("--html", metavar="FILE", help="also write one page with tables, tests and charts")


def _sweep(arguments: argparse.Namespace) -> int:
    spec = Spec.load(arguments.spec)
    out = arguments.out or f"{arguments.spec.removesuffix('.toml')}.db"
    for note in spec.notes:
        say(note)
    if arguments.dry_run:
        missing, seconds, unlimited = count_missing(spec, out)
        print(f"{len(spec):,} runs on {len(spec.instances):,} instances; {missing:,} to do.")
        print(
            f"Time budget: at most {duration(seconds)} of one worker"
            + (f", and {unlimited:,} runs with no time limit" if unlimited else "")
            + "."
        )
        return 0
    with StatusLine(logged_every=30) as line:
        tally = carry_out(spec, out, arguments.workers, arguments.scheduler, lambda now: line.show(_status, now))
    for error in tally.errors[:MOST_ERRORS_SHOWN]:
        say(f"failed: {error}")
    done = f"{tally.ended - len(tally.errors):,} done in {duration(tally.seconds)}"
    others = f"{len(spec) - tally.ended:,} already there, {len(tally.errors):,} failed"
    print(f"{len(spec):,} runs: {done}, {others}. Results: {out}")
    return NO_TREE if tally.errors else 0


def _status(tally: Tally) -> str:
    left = (
        f"about {duration(round(tally.seconds / tally.ended * (tally.wanted - tally.ended)))} left"
        if tally.ended
        else "starting"
    )
    workers = f"{tally.workers} workers" if tally.workers else "waiting for workers"
    return f"{tally.ended:,} of {tally.wanted:,} runs   {len(tally.errors):,} failed   {workers}   {left}"


def _report(arguments: argparse.Namespace) -> int:
    from gpu_trees.sweep.report import as_text_tables, write_report

    print(as_text_tables(write_report(arguments.results, arguments.csv, arguments.html)))
    return 0
