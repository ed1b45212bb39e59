"""Writing files so that no reader ever sees half of one."""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from gpu_trees.errors import InputError

Destination = str | PathLike[str]


def check_writable(path: Destination) -> None:
    """For use before a long search."""
    with _naming_failures(path):
        if is_replaced(path):
            tempfile.TemporaryFile(dir=Path(path).resolve().parent).close()


def check_outputs(outputs: Iterable[Destination | None], inputs: Mapping[str, Destination | None]) -> None:
    """That each can be written, and replaces neither another nor an input. "-" is standard input."""
    named = [path for path in outputs if path is not None]
    for path in named:
        for role, source in inputs.items():
            if source and os.path.isfile(path) and _is_same(path, 0 if source == "-" else source):
                raise InputError(f"{path} is {role}, and would be overwritten.")
        check_writable(path)
    for one, other in itertools.combinations(filter(is_replaced, named), 2):
        if os.path.realpath(one) == os.path.realpath(other) or _is_same(one, other):
            raise InputError(f"Two outputs would both be written to {other}.")


def is_replaced(path: Destination) -> bool:
    """Whether a second write takes the place of the first, as it does not in a pipe, a device or a log."""
    return _open_stream(path) is None and (os.path.isfile(path) or not os.path.exists(path))


def write_atomically(path: Destination, content: str | bytes) -> None:
    """Every file that a user asks for goes through here. A device or a pipe is written to, and not replaced."""
    import safer

    with _naming_failures(path):
        stream, replaces = _open_stream(path), is_replaced(path)
        if stream is not None:
            sys.stdout.flush()
        draft = Path(path).resolve().with_name(f".gpu-trees-{secrets.token_hex(6)}")  # safer's own would be private
        opener: Any = functools.partial(safer.open, temp_file=draft) if replaces else open
        with opener(path if stream is None else stream, "wb", closefd=stream is None) as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            if replaces:
                os.fsync(file.fileno())


@contextlib.contextmanager
def _naming_failures(path: Destination) -> Iterator[None]:
    given = Path(path)
    try:
        if given.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder.")
        if given.exists() and not os.access(given, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        if is_replaced(given) and not given.resolve().parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {given.parent}.")
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _open_stream(path: Destination) -> int | None:
    """The descriptor that it stands for, as /dev/stdout does. Opening it anew would empty a log that it leads to."""
    if found := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", os.path.abspath(path)):
        return int(found[1])
    return next((stream for stream in (1, 2) if _is_same(path, stream)), None)


def _is_same(path: Destination, other: Destination | int) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.stat(other))
    except (OSError, ValueError):
        return False
