"""How the commands speak: exit statuses, numbers, and a status line."""

from __future__ import annotations

import logging
import shutil
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

from gpu_trees.engine.run import Number

NO_TREE, BAD_INPUT, INTERRUPTED = 1, 2, 130
KILLED = 128  # and the number of the signal
ENDINGS = {
    "optimal": "proven optimal",
    "target": "reached the target",
    "time-limit": "reached the time limit",
    "iterations": "ran its iterations",
    "evaluations": "made its evaluations",
    "stalled": "stopped improving",
    "finished": "ran to its end",
    "interrupted": "was interrupted",
    "infeasible": "no tree can exist",
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def number(value: Number) -> str:
    return str(value) if isinstance(value, int) else f"{value:.12g}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    rows = list(rows)
    width = max(14, *(len(name) for name, _ in rows)) + 2
    for name, text in rows:
        print(f"{name:<{width}}{text}")


class StatusLine:
    """Rewrites itself on a terminal. Elsewhere it is silent, or adds a line now and then."""

    def __init__(self, logged_every: float | None = None, at_once: bool = False) -> None:
        self._live = sys.stderr.isatty()
        self._interval = (0.0 if at_once else 0.1) if self._live else logged_every
        self._last = time.monotonic()
        self._line: Any = None

    def __enter__(self) -> StatusLine:
        return self

    def __exit__(self, *_: object) -> None:
        if self._line is not None:
            self._line.close()
        self._line = None

    def show(self, describe: Callable[..., str], *state: object) -> None:
        """Called far more often than it prints, so the text is made only when it is due."""
        if self._interval is None or time.monotonic() < self._last + self._interval:
            return
        self._last = time.monotonic()
        if not self._live:
            say(describe(*state))
            return
        from tqdm import tqdm

        if self._line is None:
            columns, lines = shutil.get_terminal_size()  # tqdm shows nothing on a terminal that states no size
            self._line = tqdm(bar_format="{desc}", leave=False, ncols=columns - 1, nrows=lines)
        self._line.set_description_str(describe(*state))

    def show_compiling(self, done: int, total: int) -> None:
        self.show("Compiling kernel {} of {}".format, done + 1, total)


class ProgressLog(logging.Handler):
    """Prints the library's warnings, and shows its progress in compiling as a status line."""

    def __init__(self) -> None:
        super().__init__()
        self._line = StatusLine(logged_every=2, at_once=True)

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(record.getMessage())
        elif record.levelno >= logging.INFO:
            self._line.show(record.getMessage)
        else:  # all is compiled
            self._line.__exit__()
