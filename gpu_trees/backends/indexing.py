"""Cheaper array indexing for our own kernels than Numba's. To be held with the compiler's lock."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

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


def narrow_indices(arrays: Any, all_global: bool) -> contextlib.AbstractContextManager[None]:
    """On a GPU, a 32-bit index into a row gives its address in one instruction, where NVVM would take four.

    The limits on a graph's size keep every row under 2^31 cells. A constant index stays plain, so that counters can be
    registers. Saying that an array is in global memory makes its loads and atomics cheaper.
    """
    from llvmlite import ir

    if not (usual := getattr(getattr(arrays, "cgutils", None), "get_item_pointer", None)):
        return contextlib.nullcontext()

    def address(context: Any, builder: Any, kind: Any, array: Any, indices: Any, *rest: Any, **options: Any) -> Any:
        if not _is_ours(builder) or (kind.ndim, kind.layout) != (1, "C") or any((*rest, *options.values())):
            return usual(context, builder, kind, array, indices, *rest, **options)
        if isinstance(indices[0], ir.Constant):
            return builder.gep(array.data, indices)
        long, word, pointer = ir.IntType(64), ir.IntType(32), array.data.type
        operands = builder.trunc(indices[0], word), builder.ptrtoint(array.data, long)
        text = f"mad.wide.s32 $0, $1, {kind.dtype.bitwidth // 8}, $2;"
        cell = builder.asm(ir.FunctionType(long, [word, long]), text, "=l,r,l", operands, side_effect=False)
        cell.attributes.add("readnone")
        if not all_global:
            return builder.inttoptr(cell, pointer)
        return builder.addrspacecast(builder.inttoptr(cell, ir.PointerType(pointer.pointee, GLOBAL_MEMORY)), pointer)

    return replaced(arrays.cgutils, "get_item_pointer", address)


def rows_by_stride(arrays: Any) -> contextlib.AbstractContextManager[None]:
    """Numba finds a row of a table by its number of columns. In a `narrowed` table the rows lie further apart."""
    usual = arrays.cgutils.get_item_pointer2

    def address(
        context: Any, builder: Any, data: Any, shape: Any, strides: Any, layout: str, *rest: Any, **named: Any
    ) -> Any:
        layout = "A" if len(shape) == 2 and _is_ours(builder) else layout
        return usual(context, builder, data, shape, strides, layout, *rest, **named)

    return replaced(arrays.cgutils, "get_item_pointer2", address)


def narrowed(table: Any, start: int, stop: int, columns: int) -> Any:
    """The first columns of some rows, as a table that our kernels take like any other."""
    return table.narrowed(start, stop, columns)


def narrowing(extending: Any) -> dict[Any, Any]:
    """What stands for `narrowed` in a compiler. A slice would have another type, and need other helpers."""

    @extending.intrinsic
    def compiled(typing_context: Any, table: Any, start: Any, stop: Any, columns: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            whole, first, last, length = arguments
            part, count = context.make_array(table)(context, builder, whole), builder.sub(last, first)
            part.data = builder.gep(part.data, [builder.mul(first, builder.extract_value(part.shape, 1))])
            part.shape = builder.insert_value(builder.insert_value(part.shape, count, 0), length, 1)
            part.nitems = builder.mul(count, length)
            return part._getvalue()  # noqa: SLF001

        return table(table, start, stop, columns), lower

    return {narrowed: compiled}
