"""First trees, and annealing by ruin and recreation. A fault has a price, which rises while there is any."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.annealer import Standing, Trial, annealer, from_first_lane
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs, Reals
from tree_kernels.chance import below, draw, fork, heads, one_in, pick, scramble
from tree_kernels.cmst.rules import as_excess
from tree_kernels.cooling import Plans
from tree_kernels.crossings import fit_boxes
from tree_kernels.evaluation import record
from tree_kernels.heap import Heap, pop, push
from tree_kernels.networks.built import (
    LOOSE,
    PIECES,
    SPENT,
    add_piece,
    clear,
    nth_child,
    put_link,
    save_as_best,
    set_link,
    take_in,
    take_piece,
)
from tree_kernels.networks.choices import list_group, some_count
from tree_kernels.networks.frontier import forget_searches, span
from tree_kernels.networks.needs import NEEDED
from tree_kernels.networks.steiner import some_quota, wander
from tree_kernels.networks.thermostat import UNBOUNDED, probed, relative_heat, tolerance_at
from tree_kernels.team import from_lane, lane, product, serial_kernel, sync, warp_kernel
from tree_kernels.tree import OUTSIDE

from .joins import Choice, Joining, cut, join
from .loaded import CLASHES, COST, NOTED, OVER, STANDING, Job, Loaded, can_go_on, conclude, faults, fine, set_load
from .tariff import Pricing, overflow, price_tree, shortage

RISING, FALLING = 1.0005, 1.001  # of the price in a step
LEAST = 0.5  # typical links for a typical load
FEW_SOURCES, MANY_SOURCES = 8, 256
MOST_CUT = 8  # links below one vertex
MOST_EJECTED = 4
FEW_LEFT_OUT = 64  # vertices of a piece whose prizes are added up in most moves
STEP_COST = 48
ALL_JOINED, PASS = -1, -2


class Growing(NamedTuple):
    joining: Joining
    heap: Heap


class Annealed(NamedTuple):
    joining: Joining
    pricing: Pricing
    rises: Longs
    price: Reals


class Task(NamedTuple):
    job: Job
    least_price: float


def forget_prices(work: Joining, n: int) -> None:
    forget_searches(work.frontier, n)
    for v in range(n):
        work.priced[v] = 0


@serial_kernel
def grow_cables(row: int, work: Growing, trees: Batch, genes: IntRows, job: Job, rank: Ints, typical: int) -> None:
    """One terminal after another joins at the least added cost, in the order of their ranks as the genes blur it."""
    loaded, built, n, count = work.joining.loaded, work.joining.loaded.built, job.net.n, 0
    key, price = scramble(genes[row][0] & 0xFFFFFF), 16.0 * typical
    clear(built, n)
    forget_prices(work.joining, n)
    for cell in range(STANDING + NOTED):
        loaded.totals[cell] = 0
    for v in range(n):
        loaded.carried[v] = 0
    for v in job.needs.wanted:
        if job.rules.roots.number[v] >= 0:
            put_link(built, v, -1, 0)
        else:
            count = push(work.heap, count, (rank[v] << 18) + genes[row][v] * len(job.needs.wanted), v)
    fit_boxes(job.rules.plane, loaded.boxes, built.parent)
    quota = count if len(job.tariff.prize) > 1 else some_quota(job.needs, key)
    while count:
        v, count, quota = work.heap.item[0], pop(work.heap, count), quota - 1
        if built.parent[v] == OUTSIDE and (quota >= 0 or job.needs.prize[v] >= NEEDED):
            loaded.carried[v] = job.rules.load[v]
            put_link(built, v, LOOSE, 0)
            if join(work.joining, job, v, INFINITE, Choice(key, 8, 1, price / job.rules.typical, price, -1, -1, 0)) < 0:
                put_link(built, v, OUTSIDE, 0)
            conclude(loaded, True)
    span(job.net, job.rules.roots, work.joining.frontier, built.parent, trees.parent[row])
    record(trees, row, INFINITE, 0)


def take_up(work: Annealed, job: Job, tree: Ints) -> None:
    loaded, totals = work.joining.loaded, work.joining.loaded.totals
    totals[COST], totals[OVER], totals[CLASHES] = price_tree(
        job.net, job.needs, job.rules, job.tariff, tree, work.pricing
    )
    take_in(loaded.built, work.pricing.pruning, job.net.n)
    forget_prices(work.joining, job.net.n)
    for v in range(job.net.n):
        loaded.carried[v] = work.pricing.carried[v]
    conclude(loaded, True)
    work.rises[0] = 0


def cut_at(work: Loaded, job: Job, v: int, alone: bool) -> int:
    """The link above v, and if it is to be `alone` those below it too. Returns what `cut` does for the first."""
    built, stump, lower = work.built, -1, v
    child = built.child[v] if alone and built.parent[v] != -1 and built.children[v] <= MOST_CUT else -1
    while lower >= 0 and can_go_on(work, job.net.n):
        above = cut(work, job, lower)
        stump, lower, child = above if lower == v else stump, child, built.after[child] if child >= 0 else -1
    return stump


def some_link(work: Loaded, job: Job, key: int) -> int:
    """Above a terminal, or any number of links further up."""
    parent, v = work.built.parent, job.needs.wanted[below(key, 1, len(job.needs.wanted))]
    climbs = len(job.needs.wanted) < job.net.n or job.net.n > 200
    for _ in range(below(key, 2, 1 << below(key, 3, 10)) if climbs and heads(draw(key, 4), 0) else 0):
        if parent[v] < 0 or parent[parent[v]] < 0:
            break
        v = parent[v]
    return v


def to_eject(work: Loaded, job: Job, v: int, key: int) -> int:
    """A vertex in the branch of v, if that is overloaded; or -1."""
    built = work.built
    while built.parent[v] >= 0 and built.parent[built.parent[v]] >= 0:
        v = built.parent[v]
    if built.parent[v] < 0:
        return -1
    over = overflow(job.rules, job.tariff, built.length[v], work.carried[v], True)
    over = max(over, shortage(job.tariff, built.parent[v], work.carried[built.parent[v]]))
    if over == 0:
        return -1
    for depth in range(job.net.n):
        child = nth_child(built, v, below(key, 2 * depth, built.children[v]))
        if (
            child < 0
            or (depth and work.carried[child] < over)
            or below(key, 2 * depth + 1, work.carried[v] // over + 2) == 0
        ):
            break
        v = child
    return v


def court(work: Joining, job: Job, v: int, key: int) -> None:
    """Makes a piece of v, which is left out, and of each of a few such near it."""
    loaded, built = work.loaded, work.loaded.built
    for at in range(list_group(built, work.frontier, job.links, job.needs, v, some_count(key), work.listed)):
        u = work.listed[at]
        set_link(built, u, LOOSE, 0)
        set_load(loaded, u, job.rules.load[u])
        add_piece(built, u)
        loaded.totals[COST] -= job.tariff.prize[u]


def next_piece(work: Loaded, n: int, key: int) -> int:
    """The top of a loose one, at random; or else ALL_JOINED or PASS."""
    built = work.built
    if built.tally[PIECES] == 0:
        return ALL_JOINED
    if not can_go_on(work, n):
        return PASS
    top = take_piece(built, below(key, 0, built.tally[PIECES]))
    return top if built.parent[top] == LOOSE else PASS


def make_move(work: Joining, job: Job, price: float, ceiling: int, key: int) -> bool:
    """Cuts a few links near one another, and joins the pieces in random order. One that overloads a branch may eject
    another. Fails where the fined cost would pass the ceiling.

    The first lane alone edits the network, and knows the ceiling and the vertex in hand.
    """
    loaded, built = work.loaded, work.loaded.built
    v = some_link(loaded, job, key)
    dice = draw(key, 5)
    one, other = -1 if one_in(4, dice, 0) else v, max(built.parent[v], -1)
    ejections = MOST_EJECTED if heads(dice, 2) else 0
    noise = 1 << 2 * pick(4, dice, 5)
    sources = MANY_SOURCES if one_in(16, dice, 7) else FEW_SOURCES << pick(2, dice, 11)
    leavable = 0 if len(job.tariff.prize) == 1 else job.net.n if one_in(8, dice, 12) else FEW_LEFT_OUT
    is_first = leavable > 0 and built.parent[v] == OUTSIDE  # of a group, which pays for the way there
    cuts = 0 if is_first else 1 + below(key, 6, 1 + pick(4, dice, 3) ** 2 // 2)
    sync()
    if is_first and lane() == 0:
        court(work, job, v, fork(key, 7))
    for action in range(16 * MOST_CUT):
        own = fork(key, 8 + action)
        if cuts:
            cuts -= 1
            if lane() == 0:
                stump = cut_at(loaded, job, v, one_in(4, draw(own, 0), 0))
                near = wander(job.links, v, 1 + pick(2, draw(own, 1), 0), own)
                v = near if built.parent[near] >= 0 or stump < 0 else stump
            continue
        top = from_lane(next_piece(loaded, job.net.n, own) if lane() == 0 else 0, 0)
        if top == ALL_JOINED:
            return True
        if top == PASS:
            continue
        lenient = ejections > 0 and pick(4, draw(own, 1), 0) < (3 if ejections == MOST_EJECTED else 2)
        most, is_first = 0 if is_first else leavable, False
        choice = Choice(own, noise, sources, 0.0 if lenient else price, price * job.rules.typical, one, other, most)
        limit = ceiling - loaded.totals[COST] - fine(price, faults(loaded, job)) if lane() == 0 else 0
        joint = from_lane(join(work, job, top, limit + (max(limit, 0) >> 9) * noise + 1, choice), 0)
        if joint < 0:
            break
        v = from_lane(to_eject(loaded, job, joint, fork(own, 2)) if lenient and lane() == 0 else -1, 0)
        cuts, ejections = (1, ejections - 1) if v >= 0 else (0, ejections)
    built.tally[PIECES] = 0
    return False


def standing_of(work: Loaded, job: Job) -> Standing:
    return Standing(work.totals[COST], as_excess(job.rules, faults(work, job)), work.built.tally[SPENT])


def begin(work: Annealed, task: Task, tree: Ints, given: Standing, is_new: bool) -> Standing:
    loaded = work.joining.loaded
    if lane() == 0:
        if is_new:
            take_up(work, task.job, tree)
            work.price[0], given = 8 * task.least_price, standing_of(loaded, task.job)
        loaded.built.tally[SPENT] = 0
        fit_boxes(task.job.rules.plane, loaded.boxes, loaded.built.parent)
    return from_first_lane(Standing(given.value, given.excess, 0))


def tolerated(work: Annealed, heat: int, key: int) -> int:
    return tolerance_at(work.rises, heat, key)


def propose(work: Annealed, task: Task, trial: Trial) -> tuple[int, int]:
    """The move is made, and logged. Only the first lane learns its rise."""
    job, loaded, price = task.job, work.joining.loaded, work.price[0]
    over = faults(loaded, job)
    before = loaded.totals[COST] + fine(price, over)
    whole = make_move(work.joining, job, price, min(before + trial.tolerance, 8 * UNBOUNDED), trial.key)
    if lane() or not whole:
        return INFINITE, 0
    rise = loaded.totals[COST] + fine(price, faults(loaded, job)) - before
    return probed(work.rises, rise, faults(loaded, job) == over), 0


def settle(work: Annealed, task: Task, trial: Trial, draft: int, accepted: bool) -> Standing:
    loaded, own = work.joining.loaded, Standing(0, 0, 0)
    if lane() == 0:
        conclude(loaded, accepted)
        loaded.built.tally[SPENT] += STEP_COST
        own, price = standing_of(loaded, task.job), work.price[0]
        work.price[0] = min(product(price, RISING), 2.0**52) if own.excess else max(price / FALLING, task.least_price)
    return from_first_lane(own)


def keep(work: Annealed, task: Task, tree: Ints) -> None:
    if lane() == 0:
        save_as_best(work.joining.loaded.built)


def end(work: Annealed, task: Task, tree: Ints, best: Standing, is_new: bool, improved: bool) -> int:
    if improved and lane() == 0:
        span(task.job.net, task.job.rules.roots, work.joining.frontier, work.joining.loaded.built.best, tree)
    return best.value


anneal = annealer(begin, tolerated, propose, settle, keep, end, cool=relative_heat)


@warp_kernel
def anneal_cables(row: int, work: Annealed, trees: Batch, plans: Plans, job: Job, typical: int) -> None:
    anneal(row, work, trees, plans, Task(job, LEAST * typical / job.rules.typical))
