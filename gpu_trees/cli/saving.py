"""Saves a run's result now and then, so that little is lost if the process is killed."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.output.files import is_replaced

SAVING_SECONDS = 20


class Saving:
    def __init__(self, path: str | None) -> None:
        self._path = path if path and is_replaced(path) else None
        self._due = time.monotonic() + SAVING_SECONDS
        self._saved: Any = None

    def consider(self, state: Any, save: Callable[[str], None]) -> None:
        """There is nothing new to save while the state is the same."""
        if self._path and state != self._saved and time.monotonic() > self._due:
            with contextlib.suppress(InputError):  # the last save will say it
                save(self._path)
            self._saved, self._due = state, time.monotonic() + SAVING_SECONDS
