"""Keeping compiled kernels between processes.

Numba does not notice an edit to a callee in another file, so a kernel's folder is named by its fingerprint.
A folder holds one signature, written by atomic renames, so racing processes write the same thing.
Where nothing can be written, each process compiles for itself.
"""

from __future__ import annotations

import contextlib
import functools
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .binding import Kernel, fingerprint


def cache_folder() -> Path:
    if chosen := os.environ.get("GPU_TREES_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gpu-trees")


@functools.cache
def _compiler_version() -> str:
    import numba

    return numba.__version__


def kernel_folder(entry_name: str, kernel: Kernel) -> Path:
    return cache_folder() / f"{entry_name}-{_compiler_version()}-{fingerprint(kernel)}"


def is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def load_or_compile(entry: Any, types: Any, kernel: Kernel, numba_config: Any, bind: Callable[[], None]) -> None:
    """Readies a Numba dispatcher. Binding compiles the helpers, so it is put off until loading has failed."""
    folder = kernel_folder(entry.py_func.__name__, kernel)
    if is_writable(folder):
        _enable_caching(entry, folder, numba_config)
        if any(Path(entry.stats.cache_path).glob("*.nbc")):
            try:
                entry.compile(types)
                return
            except Exception as error:  # a damaged file can raise anything as it is unpickled
                if "Typing" not in type(error).__name__:  # which only means: compiled for other hardware
                    shutil.rmtree(entry.stats.cache_path, ignore_errors=True)
    bind()
    try:
        entry.compile(types)
    except OSError:  # a full disk: the kernel is compiled, but not kept
        if not entry.overloads:
            raise


def _enable_caching(entry: Any, folder: Path, numba_config: Any) -> None:
    before, numba_config.CACHE_DIR = numba_config.CACHE_DIR, str(folder)
    try:
        entry.enable_caching()
    finally:
        numba_config.CACHE_DIR = before
