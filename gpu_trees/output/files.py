"""Writing files so that no reader ever sees half of one."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from gpu_trees.errors import InputError

Destination = str | PathLike[str]


def check_writable(path: Destination) -> None:
    """For use before a long search."""
    with _draft(path):
        pass


def write_atomically(path: Destination, content: str | bytes) -> None:
    with _draft(path) as (draft, target):
        with open(draft or target, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            if draft:
                os.fsync(file.fileno())
        if draft:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


@contextlib.contextmanager
def _draft(path: Destination) -> Iterator[tuple[Path | None, Path]]:
    """A new file beside the target. A device or a pipe gets none, for it must not be replaced."""
    given, draft = Path(path), None
    try:
        if given.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder.")
        if given.exists() and not os.access(given, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        if given.exists() and not given.is_file():
            yield None, given
            return
        target = given.resolve()
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {given.parent}.")
        target.with_name(name := f".gpu-trees-{secrets.token_hex(6)}").touch(exist_ok=False)
        yield (draft := target.with_name(name)), target
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        if draft:
            draft.unlink(missing_ok=True)
