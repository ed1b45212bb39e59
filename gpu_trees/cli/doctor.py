"""gpu-trees doctor."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import platform
from typing import Any

from gpu_trees.backends import open_backend
from gpu_trees.backends.binding import all_kernels
from gpu_trees.backends.cache import cache_folder, is_writable
from gpu_trees.backends.choice import MARGIN
from gpu_trees.backends.host import processor, usable_cores
from gpu_trees.common.files import check_writable, is_replaced, write_atomically
from gpu_trees.errors import BackendError, unknown
from gpu_trees.version import __version__

from .options import add_command
from .terminal import StatusLine, print_rows
from .trials import FULL, QUICK, Outcome, Trials

PACKAGES = ("numpy", "numba", "numba_cuda", "cupy", "cuda.core", "cuda.bindings")
COLUMNS = {"Row": 12, "Trees": 9, "Work": 27, "cpu s": 7, "cuda s": 7, "Gain": 7, "Remark": 18}  # with their widths


def add_commands(commands: Any) -> None:
    more = "On a GPU it also checks each problem's trees against the CPU's, and times both, for some minutes."
    parser = add_command(commands, "doctor", _doctor, "say which back ends work here, and why not", more)
    parser.add_argument("--gpu", type=int, metavar="N", help="the one to try, from 0")
    parser.add_argument("--only", action="append", metavar="ROW", help="run this row of the table; may be repeated")
    parser.add_argument("--output", metavar="FILE", help="write the table there too, in Markdown, after each row")
    parser.add_argument("--quick", action="store_true", help="check the trees on tiny graphs, whose times say nothing")


def _doctor(arguments: argparse.Namespace) -> int:
    if arguments.output:
        check_writable(arguments.output)
    kept = "" if is_writable(cache_folder()) else " cannot be written, so each run compiles; set GPU_TREES_CACHE"
    rows = [
        ("gpu-trees", f"{__version__}, Python {platform.python_version()}, {platform.platform(terse=True)}"),
        ("packages", _versions()),
        ("kernel cache", f"{cache_folder()}{kept}"),
    ]
    backends = {}
    for name in ("cuda", "cpu", "numpy"):
        try:
            chosen = name == "cuda" and arguments.gpu is not None
            backends[name] = open_backend(f"cuda:{arguments.gpu}" if chosen else name)
            rows.append((name, f"available: {backends[name].describe()}"))
        except BackendError as error:
            rows.append((name, str(error)))
    print_rows([*rows, ("auto takes", _choice(backends))])
    if "cuda" not in backends:
        from gpu_trees.backends.probe import count_gpus

        return 1 if count_gpus()[0] or arguments.only or arguments.output else 0  # no table, where one is due
    if "cpu" not in backends:
        return 0
    trials = Trials(backends["cuda"], backends["cpu"], QUICK if arguments.quick else FULL)
    return 0 if print_table(trials, arguments.only, arguments.output) else 1


def _versions() -> str:
    """Of the modules that are imported. The list of what is installed may name one that another hides."""
    found = []
    for name in PACKAGES:
        with contextlib.suppress(Exception):  # the back end that needs it says why
            found.append(f"{name} {importlib.import_module(name).__version__}")
    return ", ".join(found)


def print_table(trials: Trials, only: list[str] | None = None, output: str | None = None) -> bool:
    """In Markdown, row by row. Returns whether all trees were the same."""
    rows = trials.by_name()
    if stranger := next((name for name in only or () if name not in rows), None):
        raise unknown("row", stranger, rows)
    for backend in () if only else (trials.cpu, trials.gpu):  # all at once, which keeps every core busy
        with StatusLine(logged_every=5, at_once=True) as line:
            backend.prepare(all_kernels(), line.show_compiling)
    table, agreed = _heading(trials), True
    print(f"\n{table}", end="")
    for name in only or rows:
        outcome = rows[name]()
        print(text := _row(name, outcome), end="", flush=True)
        if output:
            write_atomically(output, table + text)
        table = table + text if output and is_replaced(output) else ""  # a pipe has had the rows before
        agreed &= outcome.same
    return agreed


def _heading(trials: Trials) -> str:
    gpu, cpu = trials.gpu, trials.cpu
    return (
        f"cuda: {gpu.describe()}, width {gpu.width:,}. cpu: {processor()}, {cpu.describe()}.\n"
        f"gpu-trees {__version__}, Python {platform.python_version()}, {_versions()}.\n"
        f"The graphs have {trials.sizes.nodes:,} nodes. A dash is a target that was missed.\n\n"
        f"{_line(*COLUMNS)}{_line(*('-' * width for width in COLUMNS.values()))}"
    )


def _row(name: str, outcome: Outcome) -> str:
    here, there = outcome.cpu_seconds, outcome.gpu_seconds
    times = ["-" if seconds is None else f"{seconds:.3g}" for seconds in (here, there)]
    gain = f"{here / there:.2f}" if here and there else "-"
    return _line(name, "same" if outcome.same else "DIFFERENT", outcome.work, *times, gain, outcome.remark)


def _line(*cells: str) -> str:
    return f"| {' | '.join(cell.ljust(width) for cell, width in zip(cells, COLUMNS.values(), strict=True))} |\n"


def _choice(backends: dict[str, Any]) -> str:
    if "cuda" not in backends:
        return "cpu"
    return f"cuda for work on which an H100 is worth {MARGIN * usable_cores():g} cores or more, and otherwise cpu"
