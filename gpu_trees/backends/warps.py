"""The primitives of a team that is one whole warp. Its lanes trade registers, and need no memory for that.

Votes and shuffles order no access to memory, so each primitive that has to be a sync says so itself.
"""

from __future__ import annotations

from typing import Any

ALL_LANES = 0xFFFFFFFF

cuda: Any = None
barrier: Any = None
int64: Any = None
uint32: Any = None


def width() -> int:
    return 32


def team_sum(value: int) -> int:
    """The last shuffle changes nothing, but shows the assembler that all lanes agree, which saves registers."""
    barrier()
    for bit in range(5):
        value += cuda.shfl_xor_sync(ALL_LANES, value, 1 << bit)
    return int(cuda.shfl_sync(ALL_LANES, value, 0))


def team_min(value: int) -> int:
    barrier()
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
