"""Ending runs early with their best trees. The library touches no signal but a Ctrl-C that nobody else handles."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator, Sequence
from typing import Any

_running: list[Sequence[Any]] = []  # in the main thread


def interrupt_runs() -> bool:
    """Ends the main thread's runs at their next check. Says whether any had not been told so before."""
    untold = [run for runs in _running for run in runs if not run.interrupted]
    for run in untold:
        run.interrupted = True
    return bool(untold)


@contextlib.contextmanager
def catching_interrupts(runs: Sequence[Any]) -> Iterator[None]:
    """The first Ctrl-C interrupts the runs. A second one is not caught."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.default_int_handler

    def interrupt(*_: object) -> None:
        interrupt_runs()
        signal.signal(signal.SIGINT, usual)

    with contextlib.ExitStack() as stack:
        _running.append(runs)
        stack.callback(_running.pop)
        if signal.getsignal(signal.SIGINT) is usual:
            signal.signal(signal.SIGINT, interrupt)
            stack.callback(signal.signal, signal.SIGINT, usual)
        yield
