"""Keeping compiled kernels between processes. At worst it costs a compilation.

A kernel is one file, named by its code, its compiler and the processor that it is for, and headed by a digest
of its content. It is renamed into place when whole. One that is missing or damaged is compiled again.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
import safer

from .binding import Kernel, fingerprint


def cache_folder() -> Path:
    return Path(os.environ.get("GPU_TREES_CACHE") or platformdirs.user_cache_dir("gpu-trees"))


def is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def entry_name(kernel: Kernel, backend: str) -> str:
    """Loaded code is known by its symbols, so two kernels must never share a name."""
    return f"{backend}_{kernel.__name__}_{fingerprint(kernel)}"


class KernelFile:
    def __init__(self, name: str, toolchain: object) -> None:
        digest = hashlib.sha256(repr([toolchain, sys.implementation.cache_tag, np.__version__]).encode())
        self.path = cache_folder() / f"{name}-{digest.hexdigest()[:16]}"

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self.path.name.encode() + content).digest()

    def read(self) -> bytes | None:
        try:
            stored = self.path.read_bytes()
        except OSError:
            return None
        return stored[32:] if stored[:32] == self._seal(stored[32:]) else None

    def write(self, content: bytes) -> None:
        draft = self.path.with_name(f".{secrets.token_hex(8)}")  # one that safer names is for its owner alone
        # With a full disk or a read-only folder, the kernel is not kept.
        with contextlib.suppress(OSError), safer.open(self.path, "wb", make_parents=True, temp_file=draft) as file:
            file.write(self._seal(content) + content)


@dataclass
class DispatcherCache:
    """Stands in for the cache of a Numba dispatcher, which trusts its files and misses edits to callees."""

    file: KernelFile
    reduce: Callable[[Any], bytes]
    rebuild: Callable[[Any, Any], Any]
    on_miss: Callable[[], None]
    asked_for: Any = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.asked_for not in (None, signature):  # the file holds the kernel for the first, which is its own
            raise TypeError(f"A kernel was compiled for {self.asked_for}, and is called with {signature}.")
        self.asked_for = signature
        context.refresh()
        if content := self.file.read():
            with contextlib.suppress(Exception):  # whole, but from an installation that has what this one lacks
                return self.rebuild(context, pickle.loads(content))
        self.on_miss()
        return None

    def save_overload(self, _: Any, compiled: Any) -> None:
        if content := self.reduce(compiled):
            self.file.write(content)
