"""How a command's search ends in files: now and then on the way, after an error, and at its end."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from gpu_trees.common.files import is_replaced
from gpu_trees.errors import InputError

from .terminal import INTERRUPTED, NO_TREE, say

SAVING_SECONDS = 20

Writers = Mapping[str | None, Callable[[Any, str], Any]]  # by path; they take a Result or a Front


class Saving:
    """What has no tree is never saved, so it cannot take the place of an earlier run's file."""

    def __init__(self, files: Writers, pictures: Writers) -> None:
        """Pictures are slow, and are drawn only at the end."""
        self._files = {path: write for path, write in files.items() if path}
        self._pictures = {path: write for path, write in pictures.items() if path}
        self._due = time.monotonic() + SAVING_SECONDS
        self._saved: Any = None

    def consider(self, state: Any, fetch: Callable[[], Any]) -> None:
        """So that little is lost if the process is killed. There is nothing new while the state is the same."""
        if self._files and state != self._saved and time.monotonic() > self._due:
            with contextlib.suppress(InputError):  # the last save will say it
                _write(fetch(), {path: write for path, write in self._files.items() if is_replaced(path)})
            self._saved, self._due = state, time.monotonic() + SAVING_SECONDS

    @contextlib.contextmanager
    def despite_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if self._files and (so_far := getattr(error, "result", None)) is not None:
                _write(so_far, self._files)
                say(f"The best so far is in {' and '.join(self._files)}.")
            raise

    def finish(self, found: Any, report: Callable[[], None]) -> int:
        """It is saved even if nobody reads the summary, and summed up even if it cannot be saved. Gives the status."""
        try:
            report()
        finally:
            _write(found, self._files | self._pictures)
        return INTERRUPTED if found.stop == "interrupted" else NO_TREE if found.reason else 0


def _write(found: Any, writers: dict[str, Callable[[Any, str], Any]]) -> None:
    """One file that fails does not cost the others."""
    with contextlib.ExitStack() as each_in_turn:
        for path, write in reversed(writers.items()) if found.reason is None else ():
            each_in_turn.callback(write, found, path)
