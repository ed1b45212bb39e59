"""Instructions for which Numba has no name, or not the same one for both kinds of processor.

Each function takes the modules of a compiler, so that importing this needs no numba-cuda.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from tree_kernels.team import add_across_rows, leading_zeros, min_across_rows, wrapping

WORD, LONG = ir.IntType(32), ir.IntType(64)


def arithmetic(extending: Any, types: Any) -> dict[Any, Any]:
    """What stands for `leading_zeros` and `wrapping` in a compiler."""

    def count(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.ctlz(builder.trunc(arguments[0], WORD), ir.IntType(1)(0)), LONG)

    def wrap(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.add(builder.mul(*arguments[:2]), arguments[2])

    long = types.int64
    return {
        leading_zeros: extending.intrinsic(lambda typing_context, value: (long(long), count)),
        wrapping: extending.intrinsic(lambda typing_context, a, b, c: (long(long, long, long), wrap)),
    }


def for_a_cpu(extending: Any, types: Any) -> dict[Any, Any]:
    """What stands for the primitives by which rows in several threads write to one cell."""

    def atomic(operation: str) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            kind = signature.args[0]
            cell = builder.gep(context.make_array(kind)(context, builder, arguments[0]).data, arguments[1:2])
            needed = ir.IntType(1)(1)
            if operation == "min":  # most change nothing, and need not take the cell from another core's cache
                now = builder.load_atomic(cell, "monotonic", kind.dtype.bitwidth // 8)
                needed = builder.icmp_signed("<", arguments[2], now)
            with builder.if_then(needed):
                builder.atomic_rmw(operation, cell, arguments[2], "monotonic")

        def typed(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
            is_fit = (array.ndim, array.layout) == (1, "C") and array.dtype in types.signed_domain
            return (types.none(array, types.int64, array.dtype), lower) if is_fit else None

        return extending.intrinsic(typed)

    return {add_across_rows: atomic("add"), min_across_rows: atomic("min")}


def for_a_gpu(extending: Any, types: Any, cgutils: Any) -> dict[str, Any]:
    """The names that blocks.py and warps.py use."""

    def barrier(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        """One at which lanes meet wherever in the code they are. `barriers.py` says which kernels need it."""
        builder.asm(ir.FunctionType(ir.VoidType(), []), "barrier.sync 0;", "~{memory}", [], side_effect=True)

    def has_reductions(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Those below, from compute capability 8.0. NVVM answers this, so that one helper serves all GPUs."""
        name = context.insert_string_const_addrspace(builder, "__CUDA_ARCH")
        ask = cgutils.get_or_insert_function(builder.module, ir.FunctionType(WORD, [name.type]), "__nvvm_reflect")
        return builder.icmp_signed(">=", builder.call(ask, [name]), WORD(800))

    def reduction(operation: str) -> Any:
        """Of 32 bits with a sign, over a whole warp."""

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            text = f"redux.sync.{operation}.s32 $0, $1, -1;"
            found = builder.asm(ir.FunctionType(WORD, [WORD]), text, "=r,r", arguments, side_effect=True)
            found.attributes.add("convergent")
            return builder.sext(found, LONG)

        return extending.intrinsic(lambda typing_context, value: (types.int64(types.int32), lower))

    return {
        "barrier": extending.intrinsic(lambda typing_context: (types.none(), barrier)),
        "has_reductions": extending.intrinsic(lambda typing_context: (types.boolean(), has_reductions)),
        "reduce_sum": reduction("add"),
        "reduce_min": reduction("min"),
    }
