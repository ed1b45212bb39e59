"""Teams as CUDA thread blocks: the primitives, the entry point of a kernel, and how rows are launched.

All of it runs in Numba's simulator too. `cuda_compiler.py` and `simulator.py` supply the global names.
"""

from __future__ import annotations

import functools
import math
import time
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

from tree_kernels import team
from tree_kernels.team import THREAD, THREAD_BLOCK, WARP

from . import warps
from .barriers import lanes_meet_at_one_place
from .base import Backend, Launch
from .binding import Binder, Function, Kernel, clone, lanes_of
from .cache import entry_name
from .carving import Carving
from .near_memory import NearMemory

WAVE_SECONDS = 0.5  # after which the host looks whether the launch is still wanted
MOST_TURNS = 16  # rows that a wave gives to each resident team, in case they take longer than any before
MOST_LANES, BYTES_A_LANE = 512, 128  # of a block, and of its workspace

cuda: Any = None
barrier: Any = None
int64: Any = None
multiply: Any = None
run: Any = None
carve: Any = None


def lane() -> int:
    return int(int64(cuda.threadIdx.x))


def width() -> int:
    return int(int64(cuda.blockDim.x))


def sync() -> None:
    barrier()


def atomic_add(array: Any, index: int, amount: int) -> int:
    return cuda.atomic.add(array, index, amount)


def atomic_min(array: Any, index: int, value: int) -> int:
    return cuda.atomic.min(array, index, value)


def add_across_rows(array: Any, index: int, amount: int) -> None:
    cuda.atomic.add(array, index, amount)


def min_across_rows(array: Any, index: int, value: int) -> None:
    cuda.atomic.min(array, index, value)


def team_sum(value: int) -> int:
    total = cuda.shared.array(0, int64)
    barrier()  # every lane has read the last total
    if cuda.threadIdx.x == 0:
        total[0] = 0
    barrier()
    if value != 0:
        cuda.atomic.add(total, 0, value)
    barrier()
    return int(total[0])


def team_min(value: int) -> int:
    least = cuda.shared.array(0, int64)
    barrier()
    if cuda.threadIdx.x == 0:
        least[0] = value
    barrier()
    cuda.atomic.min(least, 0, value)
    barrier()
    return int(least[0])


# These have no branch before their last call, which Python could copy into it.
def first_lane(willing: bool) -> int:
    return team_min(width() - willing * (width() - lane()))


def line_up(willing: bool) -> tuple[int, int]:
    before = count = 0
    for other in range(width()):
        count += team_sum(int(willing) * (lane() == other))
        before = count if other < lane() else before
    return before, count


def from_lane(value: int, source: int) -> int:
    return team_sum(value * (lane() == source))


def is_first_with(value: int) -> bool:
    is_first = True
    for other in range(width()):
        is_first &= (from_lane(value, other) != value) | (other >= lane())
    return is_first


def sum_before(value: int, lane_totals: Any) -> int:
    """Each round doubles the stretch of lanes that a total covers."""
    total, stretch = value, 1
    while stretch < width():
        lane_totals[lane()] = total
        barrier()
        if lane() >= stretch:
            total += lane_totals[lane() - stretch]
        barrier()
        stretch *= 2
    return total - value


def product(a: float, b: float) -> float:
    return multiply(a, b)


def _block_a_row(first: int, kept: bool, rooms: Any, stride: int, arguments: Any) -> None:
    row = first + cuda.blockIdx.x
    slot = row if kept else row - first
    run(row, carve(rooms[0][slot], rooms[1][slot], rooms[2][slot], stride), kept, stride, arguments)


class Entries:
    """Makes each kernel's entry point, given the names above and a compiler of device functions."""

    def __init__(
        self,
        names: Mapping[str, Any],
        compile_clone: Callable[[Function, Function], Any],
        intrinsics: dict[Function, Any] | None = None,
    ) -> None:
        """The simulator has no `intrinsics`, as it does not compile; nor has it votes or shuffles."""
        self._names, self._compile_clone, self._intrinsics = names, compile_clone, intrinsics
        self._binder = functools.cache(self._new_binder)

    def _new_binder(self, lanes: int, at_one_place: bool, is_hot: bool) -> Binder:
        """Each primitive may call those before it. A kernel with hot arrays needs helpers that take any address."""
        compiles = self._intrinsics is not None
        names = (
            {**self._names, "barrier": self._names["cuda"].syncthreads} if at_one_place and compiles else self._names
        )
        bodies = globals() | (vars(warps) if lanes == WARP and compiles else {})
        made: dict[str, Any] = {}
        for name in team.EVEN_ALONE if lanes == THREAD else team.PRIMITIVES:
            made[name] = self._compile_clone(clone(bodies[name], {**names, **made}), bodies[name])
        primitives = {getattr(team, name): each for name, each in made.items()}
        return Binder(self._compile_clone, primitives | (self._intrinsics or {}), compiles)

    def of(self, source: Kernel) -> Function:
        lanes, carver, near = lanes_of(source), Carving.of(source).carve, NearMemory.of(source)
        binder = self._binder(lanes, lanes == THREAD or lanes_meet_at_one_place(source), near.bytes_a_vertex > 0)
        runner = clone(near.run, {**self._names, "kernel": binder.bind(source)})
        own = {"run": self._compile_clone(runner, near.run), "carve": self._compile_clone(carver, carver)}
        return clone(_block_a_row, {**self._names, **own}, entry_name(source, "cuda"))


class BlockBackend(Backend):
    """Launches rows in waves, which bounds time and workspace.

    The device stands half idle while the last rows of a wave end, so a wave has as many as its time allows. Serial rows
    too get a block each: in one warp they hinder each other, and most then end fewer a second.
    """

    name = "cuda"

    shared_room = 13 << 10  # bytes for a team, with which a multiprocessor still holds 16 of them

    def __init__(self, lanes: int | None, resident_teams: int) -> None:
        """`lanes` overrides the size of every team, as tests do."""
        self._lanes, self._resident_teams = lanes, resident_teams
        self._room = self.memory() // 32  # for the workspaces of one kernel
        self._scratch: dict[Kernel, tuple[int, Any]] = {}  # with the vertices that it is for
        self._slowest: dict[tuple[Kernel, int], float] = {}  # seconds a row, of any full wave

    @property
    def width(self) -> int:
        return self._resident_teams

    @abstractmethod
    def start(self, source: Kernel, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None: ...

    def shared_bytes(self, source: Kernel, arguments: tuple[Any, ...]) -> int:
        """For `start`."""
        return NearMemory.of(source).shared_bytes(arguments[3], self.shared_room)

    def launch(self, launch: Launch) -> None:
        work, first = (launch.kernel, launch.n), 0
        while first < launch.rows and not (first and launch.cancelled()):
            count, began = min(self._wave(launch), launch.rows - first), time.perf_counter()
            rooms = launch.kept or self._workspaces_for(launch, count)
            arguments = (first, bool(launch.kept), rooms, Carving.stride(launch.n), launch.arguments)
            self.start(launch.kernel, count, self._team(launch), arguments)
            first += count
            if count < launch.rows or count > self.width:
                self.wait()
                seconds = (time.perf_counter() - began) / max(count, self.width)
                self._slowest[work] = max(self._slowest.get(work, 0.0), seconds, 1e-9)

    def _wave(self, launch: Launch) -> int:
        in_time = int(WAVE_SECONDS / self._slowest.get((launch.kernel, launch.n), math.inf))
        fitting = launch.rows if launch.kept else self._room // Carving.of(launch.kernel).size_in_bytes(launch.n)
        return max(min(max(in_time, self.width), MOST_TURNS * self.width, fitting), 1)

    def _team(self, launch: Launch) -> int:
        """A large workspace gets a large block. Fewer rows then run at once, and theirs stay in the cache."""
        if (lanes := lanes_of(launch.kernel)) == THREAD_BLOCK:
            wanted = min(Carving.of(launch.kernel).size_in_bytes(launch.n) // BYTES_A_LANE, launch.n, MOST_LANES)
            return self._lanes or max(1 << wanted.bit_length() >> 1, lanes)
        return lanes if lanes == THREAD else self._lanes or lanes

    def _workspaces_for(self, launch: Launch, rows: int) -> Any:
        """Those of a long wave are not kept, or a few kernels would hold much of the memory."""
        if rows > self.width:
            return self.workspaces(launch.kernel, rows, launch.n)
        n, rooms = self._scratch.get(launch.kernel, (None, [()]))
        if n != launch.n or len(rooms[0]) < rows:
            rooms = self.workspaces(launch.kernel, rows, launch.n)
            self._scratch[launch.kernel] = launch.n, rooms
        return rooms
