"""What the command's process must cope with: signals that end it, and streams that cannot be written."""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from gpu_trees.engine.interrupts import interrupt_runs

ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextlib.contextmanager
def ending_like_ctrl_c() -> Iterator[list[int]]:
    """Gives the signals that have come. One that is ignored, as under nohup, stays so."""
    received: list[int] = []

    def end(number: int, _: Any) -> None:
        received.append(number)
        if not interrupt_runs() and len(received) == 1:  # a batch system may send several, while the tree is saved
            raise KeyboardInterrupt

    with contextlib.ExitStack() as stack:
        for number in ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, end))
        yield received


class Tolerant:
    """A stream that notes its first failure, and then drops what it is given. The command goes on to save its files."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.failure: OSError | None = None if stream else OSError(0, "it is closed")

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def isatty(self) -> bool:
        return not self.failure and self._stream.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, action: str, *arguments: Any) -> None:
        if not self.failure:
            try:
                getattr(self._stream, action)(*arguments)
            except OSError as error:
                self.failure = error


@contextlib.contextmanager
def tolerant_streams() -> Iterator[Tolerant]:
    """Gives standard output. A stream that has failed stays wrapped, or Python would try it again at exit."""
    if hasattr(sys.stdout, "reconfigure"):  # a label that the terminal cannot show must not lose the result
        sys.stdout.reconfigure(errors="backslashreplace")
    plain = {"stdout": sys.stdout, "stderr": sys.stderr}
    wrapped = {name: Tolerant(stream) for name, stream in plain.items()}
    vars(sys).update(wrapped)
    try:
        yield wrapped["stdout"]
    finally:
        vars(sys).update({name: stream for name, stream in plain.items() if not wrapped[name].failure})
