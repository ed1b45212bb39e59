"""An objective from a file of Python, as the command and sweeps name it."""

from __future__ import annotations

import inspect
import runpy
import sys
import traceback
from pathlib import Path

from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError, unknown


def load_problem(path: Path, name: str) -> Problem:
    """Runs the file, with its folder on the path, but not as `__main__`."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        defined = runpy.run_path(str(path), run_name="objectives")
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(folder)
    if inspect.isfunction(defined.get(name)):
        raise InputError(f"{name} in {path} is a plain function; put @gt.objective above it.")
    problems = {key: value for key, value in defined.items() if isinstance(value, Problem)}
    if name not in problems:
        raise unknown(f"objective in {path} named", name, problems)
    return problems[name]
