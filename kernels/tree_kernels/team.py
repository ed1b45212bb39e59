"""The primitives of a team of lanes that works on one tree.

The bodies here are those of a team of one. The CUDA back end replaces the functions in PRIMITIVES: in a warp by
votes and shuffles, and in a block by barriers and shared memory.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from .arrays import INFINITE, Longs

Function = TypeVar("Function", bound=Callable[..., None])

WAITING = ("sync", "team_sum", "team_min", "first_lane", "line_up", "from_lane", "sum_before", "is_first_with")
EVEN_ALONE = ("product", "add_across_rows", "min_across_rows")  # which a team of one needs too
PRIMITIVES = ("lane", "width", "atomic_add", "atomic_min", *EVEN_ALONE, *WAITING)

POSITIVE = (1 << 30) - 1  # as a mask on a count of vertices it cuts nothing, but makes a GPU's product with it cheaper
THREAD, WARP, THREAD_BLOCK = 1, 32, 64  # the lanes that a GPU gives to a row. A block grows with its workspace.


def kernel(function: Function) -> Function:
    """Marks `function(row, workspace, ...)` as a kernel that a team runs for each row: on a GPU, a block."""
    function.__dict__["lanes"] = THREAD_BLOCK
    return function


def warp_kernel(function: Function) -> Function:
    """Marks a kernel whose lanes often wait for one another. A GPU holds twice as many of these teams."""
    function.__dict__["lanes"] = WARP
    return function


def serial_kernel(function: Function) -> Function:
    """Marks a kernel that has no work to share: each row gets a team of one, also on a GPU."""
    function.__dict__["lanes"] = THREAD
    return function


def lane() -> int:
    return 0


def width() -> int:
    return 1


def sync() -> None:
    """Waits for every lane, and shows each of them what the others wrote."""


def atomic_add(array: Any, index: int, amount: int) -> int:
    """Returns the value from before. It is atomic only among the lanes of one row, and so costs a CPU nothing."""
    before = array[index]
    array[index] = before + amount
    return before


def atomic_min(array: Any, index: int, value: int) -> int:
    """Returns the value from before."""
    before = array[index]
    if value < before:
        array[index] = value
    return before


def add_across_rows(array: Any, index: int, amount: int) -> None:
    """For a whole number that other rows add to as well, which on a CPU may run in other threads."""
    array[index] += amount


def min_across_rows(array: Any, index: int, value: int) -> None:
    array[index] = min(array[index], value)


def team_sum(value: int) -> int:
    """The sum over all lanes. Like every reduction, it is also a sync."""
    return value


def team_min(value: int) -> int:
    return value


def first_lane(willing: bool) -> int:
    """The lowest lane that is willing, or width() if none is."""
    return 0 if willing else 1


def line_up(willing: bool) -> tuple[int, int]:
    """How many lower lanes are willing, and how many are in all."""
    return 0, 1 if willing else 0


def from_lane(value: int, source: int) -> int:
    """The value that one lane has. All must name the same lane."""
    return value


def is_first_with(value: int) -> bool:
    """Whether no lower lane has the same value, which must fit in 32 bits."""
    return True


def sum_before(value: int, lane_totals: Any) -> int:
    """Over the lower lanes. A block needs a cell for each of its lanes."""
    return 0


def product(a: float, b: float) -> float:
    """A product rounded on its own. A GPU would fuse a plain one with the next sum, and round otherwise."""
    return a * b


def short(value: int) -> int:
    """Of a number that fits in 32 bits. A GPU then compares and selects it in one instruction, and not in two."""
    return value


def leading_zeros(value: int) -> int:
    """Among 32 bits, which are not all zero. Every compiler has an instruction for it."""
    return 32 - value.bit_length()


def wrapping(a: int, b: int, c: int) -> int:
    """a * b + c in 64 bits with a sign, where it may overflow."""
    return (a * b + c + (1 << 63)) % (1 << 64) - (1 << 63)


def atomic_read(array: Longs, index: int) -> int:
    """Reads a cell that other lanes may be updating."""
    return atomic_min(array, index, INFINITE)


def share(count: int) -> range:
    """This lane's part of range(count)."""
    return range(lane(), count, width())


def share_between(start: int, stop: int) -> range:
    return range(start + lane(), stop, width())


def in_groups(wanted: int) -> tuple[int, int, int, int]:
    """For a loop within a loop, with up to so many groups of lanes for the turns of the outer one.

    Gives this lane's first turn in the outer loop and its step, and then those in the inner loop.
    """
    groups = max(min(wanted, width()), 1)
    group = lane() % groups
    return group, groups, lane() // groups, (width() - group + groups - 1) // groups


def team_argmin(key: int, index: int) -> tuple[int, int]:
    """The least key over all lanes, and the least index that came with it."""
    least = team_min(key)
    contender = index if key == least else INFINITE
    return least, team_min(contender)


def prefix_sums(counts: Any, length: int, lane_totals: Any) -> int:
    """Replaces each count by the sum of those before it, and returns the sum of all."""
    stretch = (length + width() - 1) // width()
    start, stop = lane() * stretch, min((lane() + 1) * stretch, length)
    total = 0
    for i in range(start, stop):
        total += counts[i]
    before = sum_before(total, lane_totals)
    for i in range(start, stop):
        counts[i], before = before, before + counts[i]
    return team_sum(total)
