"""FILE.py:NAME, as the command and sweeps name an objective or an algorithm."""

from __future__ import annotations

import os
import re
import runpy
import sys
import traceback
from pathlib import Path
from typing import Any, NamedTuple

from gpu_trees.errors import InputError


class Reference(NamedTuple):
    path: Path
    name: str

    @classmethod
    def parse(cls, text: Any, folder: Path) -> Reference | None:
        found = re.fullmatch(r"(.+\.py)(?::(.*))?", text) if isinstance(text, str) else None
        return cls(folder / os.path.expanduser(found[1]), found[2] or "") if found else None

    def definitions(self) -> dict[str, Any]:
        """Runs the file, with its folder on the path, but not as `__main__`."""
        path = self.path
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        sys.path.insert(0, folder := str(path.resolve().parent))
        try:
            return runpy.run_path(str(path), run_name="users_file")
        except Exception as error:
            lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
            place = f"{path}, line {lines[-1]}" if lines else path
            raise InputError(f"{place}: {type(error).__name__}: {error}") from None
        finally:
            sys.path.remove(folder)
