"""Models each search on an H100, beside one core of this machine. measured.py measures the same on a GPU.

PYTHONPATH=tests/support python -m ptx.cost_model GRAPH [mrct min-leaf front ...]
"""

import argparse
import copy
import dataclasses
import functools
import time

import gpu_trees as gt
from gpu_trees.backends.carving import Carving
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.backends.near_memory import NearMemory
from gpu_trees.problems.examples import examples
from tree_kernels.cooling import OPENING, STATE, Plans
from tree_kernels.fronts.blends import anneal_blends
from tree_kernels.team import WARP
from tree_kernels.variation import cross_trees

from .backend import PtxBackend
from .timing import timed_program

CAPABILITY, PROCESSORS, HERTZ = 90, 132, 1.98e9
ISSUES_A_CYCLE, REGISTERS, MOST_BLOCKS, MOST_LANES = 2, 65_536, 32, 2048  # of a multiprocessor
CACHE_BYTES, SHARED_BYTES, BLOCK_BYTES = 256 << 10, 228 << 10, 1 << 10  # shared memory is taken from the cache
LAUNCH_SECONDS, RUNS, NODES, FRONT_WIDTH, MODELLED_ROWS = 40e-6, 64, 1000, 1024, 8
BRIEF = 0.0004  # seconds of a row
MOST_STEPS = 400_000  # of a modelled launch
LONG = ("dcmst", "cmst", "bdmst", "hop-mst", "steiner", "cables")  # local searches, of which a job has only a few


class Tap(CpuBackend):
    """Keeps the last launch that began a local search."""

    caught = None

    def launch(self, launch):
        plans = [argument for argument in launch.arguments if isinstance(argument, Plans)]
        if plans and (plans[0].orders[STATE] == OPENING).all():
            short = plans[0]._replace(budget=min(plans[0].budget, MOST_STEPS))
            arguments = tuple(short if each is plans[0] else each for each in launch.arguments)
            self.caught = copy.deepcopy(dataclasses.replace(launch, arguments=arguments, cancelled=bool))
        super().launch(launch)


class KernelTap(CpuBackend):
    """Keeps the last launch of one kernel."""

    def __init__(self, kernel):
        super().__init__(1)
        self.kernel, self.caught = kernel, None

    def launch(self, launch):
        if launch.kernel is self.kernel:
            self.caught = copy.deepcopy(dataclasses.replace(launch, cancelled=bool))
        super().launch(launch)


class Stopwatch(CpuBackend):
    launches, seconds = 0, 0.0

    def launch(self, launch):
        began = time.thread_time()
        super().launch(launch)
        self.launches, self.seconds = self.launches + 1, self.seconds + time.thread_time() - began


def timed(work):
    """Its seconds in kernels and on the host, and its launches."""
    watch, began = Stopwatch(1), time.thread_time()
    work(watch)
    return watch.seconds, time.thread_time() - began - watch.seconds, watch.launches


def worth(small, large, cores):
    """For devices worth so many cores in kernels. The host's seconds are measured, and do not overlap the device's.

    The small job shows what preparing the graph takes. Noise only adds time, so short jobs count by their least.
    """

    def least(work):
        first = timed(work)
        return min([first, *(timed(work) for _ in range(min(int(3 / sum(first[:2])), 8)))], key=lambda each: each[1])

    timed(small)
    (_, preparation, _), (kernels, host, launches) = least(small), least(large)
    host = max(host - preparation, 0)
    return [(kernels + host) / (kernels / each + host + launches * LAUNCH_SECONDS) for each in cores]


def sweeps_of(graph, problem):
    """One run and many. Where a local search is long, a few stand for the many, which overstates the host's part."""

    def sweep(seeds, population=8, iterations=10):
        method = gt.GA(population, effort=1)
        return lambda backend: gt.solve_many(
            graph, problem, method, seeds=seeds, iterations=iterations, backend=backend
        )

    return (sweep(1), sweep(RUNS + 1)) if problem.name not in LONG else (sweep(1, 2, 1), sweep(5, 2, 1))


def fronts_of(graph):
    def front(width, rounds):
        return lambda backend: gt.solve_front(
            graph, ["weight", "mrct"], iterations=rounds, width=width, backend=backend
        )

    return front(WARP, 1), front(FRONT_WIDTH, 2)


def cases(graph, nodes=NODES):
    """Each with how to catch a launch, and a small and a large job. Those without arguments get the given graph."""
    for name, own, problem in examples(nodes):
        own = graph if not problem.parameters() and name not in ("ocst", "steiner") else own
        yield name, functools.partial(caught_in, own, problem), functools.partial(sweeps_of, own, problem)
    yield "front", functools.partial(caught_in_a_front, graph), functools.partial(fronts_of, graph)


def caught_in(graph, problem):
    gt.solve(graph, problem, gt.Memetic(WARP, 2), iterations=2, time_limit=2, backend=(tap := Tap(1)))
    return tap.caught


def caught_in_a_front(graph):
    gt.solve_front(graph, ["weight", "mrct"], iterations=3, backend=(tap := KernelTap(anneal_blends)))
    return tap.caught


def caught_breeding(graph):
    gt.solve(graph, "mrct", gt.GA(WARP), iterations=3, backend=(tap := KernelTap(cross_trees)))
    return tap.caught


def seconds_on_a_core(launch):
    def once():
        backend, fresh, began = CpuBackend(1), copy.deepcopy(launch), time.thread_time()
        backend.launch(fresh)
        return time.thread_time() - began

    return min(once() for _ in range(7)) / launch.rows


def model(launch):
    """The seconds of a row alone, the least and most rows that a full device ends in a second, and those it holds."""
    program, rows = timed_program(launch.kernel, CAPABILITY), launch.rows
    backend, fresh = PtxBackend("in warps", resident_teams=rows, load=lambda _: program), copy.deepcopy(launch)
    shared = NearMemory.of(launch.kernel).shared_bytes(Carving.stride(launch.n), backend.shared_room) + BLOCK_BYTES
    lanes = max(backend._team(launch), WARP)
    resident = min(
        REGISTERS // (-(-program.machine_registers // 8) * 8 * lanes),
        MOST_LANES // lanes,
        MOST_BLOCKS,
        SHARED_BYTES // shared,
    )
    backend.cache_bytes = CACHE_BYTES - shared, CACHE_BYTES // resident - shared
    backend.launch(fresh)
    alone, crowded = backend.cycles / rows
    issuing = (backend.usage[:, 0] * program.machine_instructions).sum() / rows / ISSUES_A_CYCLE
    cycles = issuing + crowded / resident, max(issuing, alone / resident)
    return alone / HERTZ, [PROCESSORS * HERTZ / each for each in cycles], PROCESSORS * resident


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph")
    parser.add_argument("problems", nargs="*", help="by default all")
    arguments = parser.parse_args()
    modelled = ("Rows a second", "A row, against a core", "The device, in cores", "With the host")
    print("| Problem | Rows at once |", *(f"{name} (modelled) |" for name in modelled))
    print("| --- " * 6 + "|")
    graph = gt.read(arguments.graph)
    for name, catch, jobs in *cases(graph), ("breeding", functools.partial(caught_breeding, graph), None):
        if arguments.problems and name.split()[0] not in arguments.problems:
            continue
        if (caught := catch()) is None:
            print(f"| {name} | settled without a local search | | | | |")
            continue
        launch = dataclasses.replace(caught, rows=min(caught.rows, MODELLED_ROWS))
        if seconds_on_a_core(launch) < BRIEF:  # such rows differ severalfold with their heat
            launch = dataclasses.replace(caught, rows=min(caught.rows, WARP))
        core, (row, rates, resident) = seconds_on_a_core(launch), model(launch)
        cores = [rate * core for rate in rates]
        spans = [f"{low:,.0f} to {high:,.0f} |" for low, high in (rates, cores)]
        spans.append("{:,.0f} to {:,.0f} |".format(*worth(*jobs(), cores)) if jobs else "|")
        print(f"| {name} | {resident:,} |", spans[0], f"{row / core:.0f} times slower |", *spans[1:], flush=True)


if __name__ == "__main__":
    main()
