"""Cheaper array indexing for our own kernels than Numba's. To be held with the compiler's lock."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

from llvmlite import ir

GLOBAL_MEMORY = 1  # NVVM's address space


def _is_ours(builder: Any) -> bool:
    """And not a user's code, or Numba's own."""
    return bool(builder.function.name.startswith("_ZN12tree_kernels"))


@contextlib.contextmanager
def replaced(module: Any, name: str, function: Any) -> Iterator[None]:
    usual = getattr(module, name)
    setattr(module, name, function)
    try:
        yield
    finally:
        setattr(module, name, usual)


def plain_indices(arrays: Any) -> contextlib.AbstractContextManager[None]:
    """Numba lets a negative index count from the end, and pays for the test at every access. Our kernels use none.

    `arrays` is the compiler's module that lowers indexing.
    """
    if not (usual := getattr(arrays, "fix_integer_index", None)):  # another Numba: slower kernels, but right ones
        return contextlib.nullcontext()

    def unwrapped(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
        if not _is_ours(builder):
            return usual(context, builder, kind, index, size)
        return context.cast(builder, index, kind, arrays.types.intp)

    return replaced(arrays, "fix_integer_index", unwrapped)


def narrow_indices(arrays: Any) -> contextlib.AbstractContextManager[None]:
    """On a GPU, a 32-bit index into a row gives its address in one instruction, where NVVM would take four.

    The limits on a graph's size keep every row under 2^31 cells, and all of a kernel's arrays are in global memory.
    """
    if not (usual := getattr(getattr(arrays, "cgutils", None), "get_item_pointer", None)):
        return contextlib.nullcontext()

    def address(context: Any, builder: Any, kind: Any, array: Any, indices: Any, *rest: Any, **options: Any) -> Any:
        if not _is_ours(builder) or (kind.ndim, kind.layout) != (1, "C") or any((*rest, *options.values())):
            return usual(context, builder, kind, array, indices, *rest, **options)
        long, word, pointer = ir.IntType(64), ir.IntType(32), array.data.type
        operands = builder.trunc(indices[0], word), builder.ptrtoint(array.data, long)
        text = f"mad.wide.s32 $0, $1, {kind.dtype.bitwidth // 8}, $2;"
        cell = builder.asm(ir.FunctionType(long, [word, long]), text, "=l,r,l", operands, side_effect=False)
        cell.attributes.add("readnone")
        return builder.addrspacecast(builder.inttoptr(cell, ir.PointerType(pointer.pointee, GLOBAL_MEMORY)), pointer)

    return replaced(arrays.cgutils, "get_item_pointer", address)
