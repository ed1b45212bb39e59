"""A network whose links know their loads. Each change keeps its cost and its faults up to date."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Ints, Longs, PerVertex
from tree_kernels.cmst.rules import Rules
from tree_kernels.crossings import clashes, cover, is_planar
from tree_kernels.links import Links
from tree_kernels.networks.built import LOOSE, SPENT, Built, has_room, keep, set_link, take_back
from tree_kernels.networks.needs import Needs
from tree_kernels.team import product

from .tariff import Tariff, cost_of, overflow, shortage

# The cells of Loaded.totals. The three after NOTED hold the first three as they stood before the move.
COST, OVER, CLASHES, NOTED, STANDING = range(5)
MOST_FINED = 2.0**57


class Job(NamedTuple):
    net: Net
    links: Links
    needs: Needs
    rules: Rules
    tariff: Tariff


class Loaded(NamedTuple):
    built: Built
    carried: Longs
    boxes: Longs
    noted: Annotated[Ints, PerVertex(12)]  # a log of the vertices whose load has changed
    noted_load: Annotated[Longs, PerVertex(12)]
    totals: Longs


def fine(price: float, over: int) -> int:
    return int(min(product(price, float(over)), MOST_FINED))


def faults(work: Loaded, job: Job) -> int:
    """As a load."""
    return work.totals[OVER] + job.rules.typical * work.totals[CLASHES]


def added_overflow(job: Job, length: int, old: int, new: int, is_gate: bool) -> int:
    if not (is_gate or job.tariff.existing.is_roomy):
        return 0
    return overflow(job.rules, job.tariff, length, new, True) - overflow(job.rules, job.tariff, length, old, True)


def link_fault(work: Loaded, job: Job, above: int, length: int, load: int) -> int:
    """Of one more link from there."""
    is_gate = work.built.parent[above] == -1
    is_surplus = is_gate and work.built.children[above] >= job.rules.most_branches
    return overflow(job.rules, job.tariff, length, load, is_gate) + (job.rules.capacity + 1 if is_surplus else 0)


def clashes_of(work: Loaded, job: Job, u: int, v: int) -> int:
    if not is_planar(job.rules.plane):
        return 0
    work.built.tally[SPENT] += min(job.net.n, 200 + job.net.n // 16)
    return clashes(job.rules.plane, work.boxes, job.rules.roots.number, work.built.parent, u, v, job.net.n)


def can_go_on(work: Loaded, n: int) -> bool:
    """Whether both logs have room for one more cut or join."""
    return has_room(work.built, n) and work.totals[NOTED] + 3 * n <= len(work.noted)


def set_load(work: Loaded, v: int, load: int) -> None:
    at = work.totals[NOTED]
    work.noted[at], work.noted_load[at], work.carried[v], work.totals[NOTED] = v, work.carried[v], load, at + 1


def add_load(work: Loaded, job: Job, v: int, added: int) -> None:
    """From v up to the top."""
    built, steps = work.built, 0
    while built.parent[v] != -1 and added:
        old, above, steps = work.carried[v], built.parent[v], steps + 1
        set_load(work, v, old + added)
        if above < 0:
            break
        work.totals[COST] += cost_of(job.tariff, built.length[v], old + added) - cost_of(
            job.tariff, built.length[v], old
        )
        work.totals[OVER] += added_overflow(job, built.length[v], old, old + added, built.parent[above] == -1)
        v = above
    if built.parent[v] == -1 and len(job.tariff.supply) > 1:
        work.totals[OVER] += shortage(job.tariff, v, work.carried[v] + added) - shortage(job.tariff, v, work.carried[v])
        set_load(work, v, work.carried[v] + added)
    built.tally[SPENT] += 4 * steps


def hang(work: Loaded, job: Job, v: int, above: int, length: int) -> None:
    """With the load that it has. The links further up do not learn of it."""
    work.totals[COST] += cost_of(job.tariff, length, work.carried[v])
    work.totals[OVER] += link_fault(work, job, above, length, work.carried[v])
    work.totals[CLASHES] += clashes_of(work, job, v, above)
    set_link(work.built, v, above, length)
    if is_planar(job.rules.plane):
        cover(job.rules.plane, work.boxes, v, above)


def unhang(work: Loaded, job: Job, v: int) -> None:
    above, length = work.built.parent[v], work.built.length[v]
    work.totals[COST] -= cost_of(job.tariff, length, work.carried[v])
    set_link(work.built, v, LOOSE, 0)
    work.totals[OVER] -= link_fault(work, job, above, length, work.carried[v])
    work.totals[CLASHES] -= clashes_of(work, job, v, above) if work.totals[CLASHES] else 0


def make_top(work: Loaded, job: Job, v: int, whole: int) -> None:
    """Of its loose piece, which carries `whole`."""
    built, above, length, load = work.built, LOOSE, 0, whole
    while v >= 0:
        following, old_length, old_load = built.parent[v], built.length[v], work.carried[v]
        work.totals[COST] += cost_of(job.tariff, length, load) - cost_of(job.tariff, old_length, old_load)
        work.totals[OVER] += overflow(job.rules, job.tariff, length, load, False) if above >= 0 else 0
        work.totals[OVER] -= overflow(job.rules, job.tariff, old_length, old_load, False) if following >= 0 else 0
        set_link(built, v, above, length)
        set_load(work, v, load)
        if above >= 0 and is_planar(job.rules.plane):
            cover(job.rules.plane, work.boxes, v, above)
        v, above, length, load = following, v, old_length, whole - old_load


def conclude(work: Loaded, accepted: bool) -> None:
    """Keeps the move, or takes it back."""
    totals = work.totals
    if accepted:
        keep(work.built)
    else:
        take_back(work.built, 0)
        for at in range(totals[NOTED]):
            work.carried[work.noted[totals[NOTED] - 1 - at]] = work.noted_load[totals[NOTED] - 1 - at]
    for cell in range(NOTED):
        totals[cell] = totals[STANDING + cell] = totals[cell] if accepted else totals[STANDING + cell]
    totals[NOTED] = 0
