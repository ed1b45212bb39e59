"""Where compiled kernels are kept between processes."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path
from typing import Any

from .binding import Kernel, fingerprint


def cache_folder() -> Path:
    if chosen := os.environ.get("GPU_TREES_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gpu-trees")


def keep_on_disk(dispatcher: Any, kernel: Kernel, numba_config: Any) -> bool:
    """Turns on the dispatcher's disk cache, and says whether the kernel seems to be in it.

    Numba does not notice an edit to a callee in another file, so the folder is named by the fingerprint.
    A folder holds one signature, written by atomic renames, so racing processes write the same thing.
    Where nothing can be written, the kernel is compiled in each process.
    """
    folder = cache_folder() / f"{dispatcher.py_func.__name__}-{fingerprint(kernel)}"
    before, numba_config.CACHE_DIR = numba_config.CACHE_DIR, str(folder)
    try:
        with contextlib.suppress(OSError, RuntimeError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                dispatcher.enable_caching()
                return any(Path(dispatcher.stats.cache_path).glob("*.nbc"))
        return False
    finally:
        numba_config.CACHE_DIR = before
