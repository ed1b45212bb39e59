"""The primitives of a team that is one whole warp. Its lanes trade registers, and need no memory for that.

Votes, shuffles and reductions order no access to memory, so each primitive is made a sync.
"""

from __future__ import annotations

from typing import Any

ALL_LANES = 0xFFFFFFFF
PART, SIGN = (1 << 22) - 1, 1 << 31

cuda: Any = None
barrier: Any = None
has_reductions: Any = None
reduce_sum: Any = None
reduce_min: Any = None
int32: Any = None
int64: Any = None
uint32: Any = None


def width() -> int:
    return 32


def team_sum(value: int) -> int:
    """In three parts, of which none can overflow."""
    barrier()
    if has_reductions():
        low, middle = reduce_sum(int32(value & PART)), reduce_sum(int32(value >> 22 & PART))
        return int(low + (middle << 22) + (reduce_sum(int32(value >> 44)) << 44))
    for bit in range(5):
        value += cuda.shfl_xor_sync(ALL_LANES, value, 1 << bit)
    return int(cuda.shfl_sync(ALL_LANES, value, 0))  # that all lanes agree saves the assembler registers


def team_min(value: int) -> int:
    """The upper halves, and then the lower ones of those that tie."""
    barrier()
    if has_reductions():
        high = reduce_min(int32(value >> 32))
        low = reduce_min(int32((value & ALL_LANES) - SIGN if value >> 32 == high else SIGN - 1))
        return int((high << 32) + low + SIGN)
    for bit in range(5):
        value = min(value, cuda.shfl_xor_sync(ALL_LANES, value, 1 << bit))
    return int(cuda.shfl_sync(ALL_LANES, value, 0))


def first_lane(willing: bool) -> int:
    barrier()
    votes = uint32(cuda.ballot_sync(ALL_LANES, willing))
    return int(int64(cuda.popc(uint32((votes - uint32(1)) & ~votes))))


def line_up(willing: bool) -> tuple[int, int]:
    barrier()
    votes, lower = uint32(cuda.ballot_sync(ALL_LANES, willing)), uint32((1 << cuda.threadIdx.x) - 1)
    return int(int64(cuda.popc(uint32(votes & lower)))), int(int64(cuda.popc(votes)))


def from_lane(value: int, source: int) -> int:
    barrier()
    return int(cuda.shfl_sync(ALL_LANES, value, source))


def sum_before(value: int, lane_totals: Any) -> int:
    barrier()
    total, own = value, int64(cuda.threadIdx.x)
    for bit in range(5):
        total += cuda.shfl_sync(ALL_LANES, total, own - (1 << bit) & 31) * (own >= 1 << bit)
    return total - value


def is_first_with(value: int) -> bool:
    barrier()
    return bool(uint32(cuda.match_any_sync(ALL_LANES, int32(value))) & uint32((1 << cuda.threadIdx.x) - 1) == 0)
