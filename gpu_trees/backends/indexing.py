"""Numba lets a negative index count from the end, and pays for the test at every access. Our kernels use none."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def plain_indices(arrays: Any) -> Iterator[None]:
    """To be held with the compiler's lock. `arrays` is the compiler's module that lowers indexing."""
    usual = arrays.fix_integer_index

    def unwrapped(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
        if not builder.function.name.startswith("_ZN12tree_kernels"):  # a user's code, or Numba's own
            return usual(context, builder, kind, index, size)
        return context.cast(builder, index, kind, arrays.types.intp)

    arrays.fix_integer_index = unwrapped
    try:
        yield
    finally:
        arrays.fix_integer_index = usual
