"""gpu-trees sweep, and gpu-trees report."""

from __future__ import annotations

import argparse
import shlex
from typing import Any

from gpu_trees.sweep.running.runner import Tally, announcing, carry_out, count_missing
from gpu_trees.sweep.spec.parsing import Configuration, Spec

from .options import add_command
from .terminal import NO_TREE, StatusLine, duration, say

MOST_ERRORS_SHOWN = 5


def add_commands(commands: Any) -> None:
    more = "Each run is saved as it ends. Called again, it does only what is missing or has failed."
    parser = add_command(commands, "sweep", _sweep, "run a grid of instances, parameters and seeds on Dask", more)
    parser.add_argument("spec", metavar="SPEC.toml", help="the grid")
    parser.add_argument("--out", metavar="RESULTS.db", help="the SQLite file (default: the spec's name with .db)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local workers (default: all GPUs and cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use a running Dask cluster, such as tcp://host:8786")
    parser.add_argument("--dry-run", action="store_true", help="check the spec, and print the runs and time it needs")

    parser = add_command(commands, "report", _report, "sum up the results of a sweep")
    parser.add_argument("results", metavar="RESULTS.db", help="what `gpu-trees sweep` wrote")
    parser.add_argument("--by", metavar="AXIS", help="a row for each size, family or value of any axis")
    parser.add_argument("--csv", metavar="FILE", help="also write a row for each run")
    parser.add_argument("--html", metavar="FILE", help="also write one page with tables, tests and charts")
    parser.add_argument("--latex", nargs="?", const="-", metavar="FILE", help="write the tables for a paper")
    parser.add_argument("--figures", metavar="FOLDER", help="also save each chart there as PDF")
    parser.add_argument("--instances", action="store_true", help="print every row, however many there are")


def _sweep(arguments: argparse.Namespace) -> int:
    spec = Spec.load(arguments.spec)
    out = arguments.out or f"{arguments.spec.removesuffix('.toml')}.db"
    for note in spec.notes:
        say(note)
    if arguments.dry_run:
        missing, seconds, unlimited = count_missing(spec, out)
        print(f"{len(spec):,} runs on {len(spec.instances):,} instances; {missing:,} to do.")
        more = f", and {unlimited:,} runs with no time limit" if unlimited else ""
        print(f"Time budget: at most {duration(seconds)} of one worker{more}.")
        return 0
    announce = announcing(say)

    def watch(tally: Tally) -> None:
        announce(tally)
        line.show(_status, tally)

    with StatusLine(logged_every=30) as line:
        tally = carry_out(spec, out, arguments.workers, arguments.scheduler, watch)
    for error in tally.errors[:MOST_ERRORS_SHOWN]:
        say(f"failed: {error}")
    done = f"{tally.ended - len(tally.errors):,} done in {duration(tally.seconds)}"
    rest = "already there or spared by the race" if spec.race else "already there"
    print(
        f"{len(spec):,} runs: {done}, {len(spec) - tally.ended:,} {rest}, {len(tally.errors):,} failed. Results: {out}"
    )
    if tally.winner:
        print(f"The winner: {as_flags(tally.winner)}")
    return NO_TREE if tally.errors else 0


def as_flags(configuration: Configuration) -> str:
    method, options = configuration
    words = ["--algorithm", method.source]
    for name, value in method.changed.items():
        words += ["--set", f"{name}={','.join(map(str, value)) if isinstance(value, tuple) else value}"]
    for name, value in options._asdict().items():
        if value not in (None, "auto"):
            words += [f"--{name.replace('_', '-')}", str(value)]
    return shlex.join(words)


def _status(tally: Tally) -> str:
    left = f"about {duration(round(tally.seconds / tally.ended * tally.left))} left" if tally.ended else "starting"
    hardware = tally.hardware or "waiting for workers"
    return f"{tally.ended:,} of {tally.ended + tally.left:,} runs   {len(tally.errors):,} failed   {hardware}   {left}"


def _report(arguments: argparse.Namespace) -> int:
    from gpu_trees.sweep.report.latex import as_latex
    from gpu_trees.sweep.report.page import as_text_by_group, as_text_tables, write_report

    latex = None if arguments.latex == "-" else arguments.latex
    analysis, by = write_report(
        arguments.results, arguments.csv, arguments.html, latex, arguments.figures, arguments.by
    )
    if arguments.latex == "-":
        print(as_latex(analysis, by))
    else:
        print(as_text_by_group(analysis, by) if by else as_text_tables(analysis, arguments.instances))
    return 0
