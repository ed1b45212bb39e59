"""A launch's arguments as the words that a CUDA kernel takes. numba-cuda's own way is ten times slower."""

from __future__ import annotations

import functools
import operator
import typing
from collections.abc import Callable
from types import GenericAlias
from typing import Any

from tree_kernels.arrays import IntRows, Layout, LongRows, RealRows

from .binding import Kernel, extra_of, hints_of, is_record

Flattener = Callable[[tuple[Any, ...]], list[Any]]


class Wrapped:
    """An array in C order on the GPU, with its words made once. They are filed under its type."""

    def __init__(self, owner: Any) -> None:
        self.owner, self.shape, self.dtype = owner, owner.shape, owner.dtype
        words = (0, 0, owner.size, owner.dtype.itemsize, owner.data.ptr, *owner.shape, *_strides(owner))
        self.words = {_kind(owner.dtype.name, len(owner.shape)): words}

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: int | slice) -> Wrapped:
        return Wrapped(self.owner[rows])


def words_of(kernel: Kernel, arguments: tuple[Any, ...]) -> list[Any]:
    """For the kernel's entry point. The driver checks no types, so this does."""
    try:
        return _flattener(kernel)(arguments)
    except (KeyError, AttributeError, TypeError, ValueError) as error:
        raise TypeError(f"The arguments do not fit the annotations of {kernel.__name__}: {error!r}") from None


def _kind(dtype: str, dimensions: int) -> str:
    return f"{dimensions}-dimensional {dtype}"


def _strides(array: Any) -> list[int]:
    strides = [array.dtype.itemsize]
    for length in array.shape[:0:-1]:
        strides.insert(0, strides[0] * length)
    return strides


@functools.cache
def _flattener(kernel: Kernel) -> Flattener:
    """Generated, since walking the annotations would cost several times the launch."""
    names: list[str] = []
    words: list[str] = []

    def pattern(hint: Any) -> str:
        if is_record(hint) or typing.get_origin(hint) is tuple:
            parts = hints_of(hint).values() if is_record(hint) else typing.get_args(hint)
            return f"({''.join(pattern(part) + ', ' for part in parts)})"
        names.append(name := f"part{len(names)}")
        if layout := extra_of(hint, Layout):
            words.append(f"*{name}.words[{_kind(layout.dtype, layout.dimensions)!r}]")
        else:
            words.append(f"{'index' if hint is int else hint.__name__}({name})")
        return name

    own = GenericAlias(tuple, tuple(hints_of(kernel).values())[2:])
    unpacked = pattern(GenericAlias(tuple, (int, bool, tuple[IntRows, LongRows, RealRows], int, own)))
    scope: dict[str, Any] = {"index": operator.index}
    exec(f"def flatten(arguments):\n    {unpacked} = arguments\n    return [{', '.join(words)}]", scope)
    return scope["flatten"]
