"""The primitives of a team, and the memory beside its lanes, as compiled for a GPU and in the simulator."""

import itertools
import math
from typing import Annotated, NamedTuple

import numpy as np
import pytest

from gpu_trees.backends import open_backend
from gpu_trees.backends.base import Launch
from gpu_trees.backends.near_memory import NearMemory
from ptx.backend import PtxBackend, c_compiler, program_of
from recording import MANY, assert_replays, every_kernel, name_of, recorded_launches
from tree_kernels import team
from tree_kernels.arrays import INFINITE, Hot, Ints, LongRows, Longs, PerVertex, Registers
from tree_kernels.chance import draw, exponential
from tree_kernels.team import is_first_with, lane, share, sum_before, sync, team_min, team_sum, warp_kernel

pytest.importorskip("numba_cuda")
pytestmark = pytest.mark.skipif(not c_compiler(), reason="the PTX interpreter needs a C compiler, and none is on PATH")


def team_of(kind):
    """With its lanes. Compute capability 7.5 has no reductions."""
    if kind == "simulator":
        from gpu_trees.backends.simulator import SimulatorBackend

        return SimulatorBackend(5), 5
    return PtxBackend(load=lambda source: program_of(source, kind)), team.WARP


class Totals(NamedTuple):
    lanes: Longs


@warp_kernel
def reduce_rows(row: int, work: Totals, values: LongRows, found: LongRows) -> None:
    own, at = values[row][lane()], 4 * lane()
    found[row][at], found[row][at + 1] = team_sum(own >> 5), team_min(own)
    found[row][at + 2], found[row][at + 3] = sum_before(own >> 5, work.lanes), is_first_with(own & 7)
    sync()


@pytest.mark.parametrize("kind", [75, 90, "simulator"])
def test_reductions_hold_for_all_64_bits(kind):
    (backend, lanes), rng = team_of(kind), np.random.default_rng(1)
    wide = rng.integers(-2 * INFINITE, 2 * INFINITE, lanes)
    close = (base + rng.integers(-9, 9, lanes) for base in (0, 1 << 31, 1 << 32, -(1 << 31), 5 << 32, INFINITE))
    values = np.array([wide, wide >> 29, np.full(lanes, -1), np.full(lanes, 2**63 - 1), *close])
    found = np.zeros((len(values), 4 * lanes), np.int64)
    backend.launch(Launch(reduce_rows, len(values), 8, (values, found)))
    for row, answers in zip(values.tolist(), found.reshape(len(values), lanes, 4).tolist(), strict=True):
        sums, last_bits = [0, *itertools.accumulate(each >> 5 for each in row)], [each & 7 for each in row]
        assert answers == [[sums[-1], min(row), sums[at], last_bits.index(last_bits[at]) == at] for at in range(lanes)]


class Near(NamedTuple):
    short: Annotated[Ints, Hot()]
    long: Annotated[Longs, PerVertex(2), Hot()]
    counters: Annotated[Longs, Registers(2)]


@warp_kernel
def count_near(row: int, work: Near, is_new: int, found: Longs) -> None:
    for i in share(len(work.short)):
        work.short[i], work.long[2 * i], work.long[2 * i + 1] = i, i << 32, -1
    sync()
    total = 0
    for i in share(len(work.short)):
        total += work.short[len(work.short) - 1 - i] + (work.long[2 * i] >> 32) + work.long[2 * i + 1]
    work.counters[1] = team_sum(total) + lane() + (0 if is_new else work.counters[1])
    if lane() == 0:
        found[0] = work.counters[1]


@pytest.mark.parametrize("kind", [75, "simulator"])
@pytest.mark.parametrize("fits", [True, False])
def test_hot_arrays_are_in_shared_memory_where_they_fit_and_counters_are_kept(kind, fits):
    (backend, _), found, cells = team_of(kind), np.zeros(1, np.int64), 7 + 128
    backend.shared_room = 8 + 20 * (cells + 1) - (not fits)
    kept = backend.workspaces(count_near, 1, 7)
    kept[0][:] = -5
    for is_new in (1, 0):
        backend.launch(Launch(count_near, 1, 7, (is_new, found), kept))
    assert found[0] == 2 * cells * (cells - 2) and not getattr(backend, "findings", None)
    assert (kept[0] == -5).all() == fits


@pytest.mark.parametrize("kernel", [each for each in every_kernel() if NearMemory.of(each).bytes_a_vertex], ids=name_of)
@pytest.mark.xdist_group("recorded")
def test_a_kernel_agrees_where_its_hot_arrays_do_not_fit(kernel):
    backend = PtxBackend(resident_teams=2)
    backend.shared_room = 0
    assert_replays(kernel, backend, open_backend("cpu"), recorded_launches(MANY)[kernel][::3], rows=2)
    assert not backend.findings


@pytest.mark.parametrize(("lanes", "wanted"), [(1, 4), (5, 2), (32, 8), (32, 5), (3, 8)])
def test_groups_cover_both_loops_once(lanes, wanted, monkeypatch):
    monkeypatch.setattr(team, "width", lambda: lanes)
    turns = []
    for own in range(lanes):
        monkeypatch.setattr(team, "lane", lambda own=own: own)
        group, groups, member, members = team.in_groups(wanted)
        turns += itertools.product(range(group, 11, groups), range(member, 13, members))
    assert sorted(turns) == [*itertools.product(range(11), range(13))]


def test_an_exponential_draw_is_the_logarithm_of_its_bits():
    logarithms = [-1024 * math.log((draw(9, index) | 1) / 2**32) for index in range(3000)]
    assert [exponential(9, index) for index in range(3000)] == pytest.approx(logarithms, rel=0.01, abs=8)
