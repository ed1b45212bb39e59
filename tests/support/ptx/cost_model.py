"""Models the local search and a sweep on an RTX 4090, beside one core of this machine. No GPU has checked the model.

PYTHONPATH=tests/support python -m ptx.cost_model GRAPH mrct min-leaf max-leaf dcmst
"""

import argparse
import copy
import dataclasses
import time

import gpu_trees as gt
from gpu_trees.backends.binding import lanes_of
from gpu_trees.backends.cpu import CpuBackend
from tree_kernels.cooling import Plans
from tree_kernels.team import THREAD, WARP

from .backend import PtxBackend
from .timing import timed_program

ARCHITECTURE, PROCESSORS, HERTZ = "sm_89", 128, 2.5e9
ISSUES_A_CYCLE, REGISTERS, MOST_BLOCKS = 2, 65_536, 24  # of a multiprocessor
LAUNCH_SECONDS, SWEPT_RUNS = 40e-6, 64


class Tap(CpuBackend):
    """Keeps the last launch that began a local search."""

    caught = None

    def launch(self, launch):
        plans = [argument for argument in launch.arguments if isinstance(argument, Plans)]
        if plans and not plans[0].stages[: launch.rows, 1:5].any():
            self.caught = copy.deepcopy(dataclasses.replace(launch, cancelled=bool))
        super().launch(launch)


class Stopwatch(CpuBackend):
    launches, seconds = 0, 0.0

    def launch(self, launch):
        began = time.thread_time()
        super().launch(launch)
        self.launches, self.seconds = self.launches + 1, self.seconds + time.thread_time() - began


def sweep_worth(graph, problem, cores):
    """For devices worth so many cores in kernels. The host's seconds are measured, and do not overlap the device's."""

    def measured(seeds):
        watch, began = Stopwatch(1), time.thread_time()
        gt.solve_many(graph, problem, gt.GA(8, effort=1), seeds=seeds, iterations=10, backend=watch)
        return watch.seconds, time.thread_time() - began - watch.seconds, watch.launches

    measured(1)
    (_, preparation, _), (kernels, host, launches) = measured(1), measured(SWEPT_RUNS + 1)
    host = max(host - preparation, 0)
    return [(kernels + host) / (kernels / each + host + launches * LAUNCH_SECONDS) for each in cores]


def problem_named(name, graph, max_degree):
    ends = zip(graph.labels[:100], graph.labels[::-1], strict=False)
    return {"dcmst": gt.DCMST(max_degree), "ocst": gt.OCST(dict.fromkeys(ends, 1))}.get(name, name)


def seconds_on_a_core(launch):
    def once():
        backend, fresh, began = CpuBackend(1), copy.deepcopy(launch), time.thread_time()
        backend.launch(fresh)
        return time.thread_time() - began

    return min(once() for _ in range(7)) / launch.rows


def model(launch, rows_a_warp=1):
    """The seconds of a row alone, and the least and most rows that a full device ends in a second."""
    program, lanes = timed_program(launch.kernel, ARCHITECTURE), lanes_of(launch.kernel)
    blocks = launch.rows // rows_a_warp
    backend, fresh = PtxBackend("in warps", resident_teams=blocks, load=lambda _: program), copy.deepcopy(launch)
    backend.launch(fresh)
    alone, crowded = backend.cycles / blocks
    issuing = (backend.usage[:, 0] * program.machine_instructions).sum() / blocks / ISSUES_A_CYCLE
    resident = min(REGISTERS // (-(-program.machine_registers // 8) * 8 * max(lanes, WARP)), MOST_BLOCKS)
    cycles = issuing + crowded / resident, max(issuing, alone / resident)
    one_lane = backend.usage[backend.usage[:, 1] <= 1.01 * backend.usage[:, 0], 2].sum() / backend.cycles[0]
    rates = [PROCESSORS * HERTZ * rows_a_warp / each for each in cycles]
    return alone / HERTZ, rates, PROCESSORS * resident * rows_a_warp, one_lane


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph")
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--max-degree", type=int, default=3)
    arguments = parser.parse_args()
    graph = gt.read(arguments.graph)
    for name in arguments.problems:
        problem, tap = problem_named(name, graph, arguments.max_degree), Tap(1)
        gt.solve(graph, problem, gt.Memetic(WARP, 2), iterations=2, time_limit=5, backend=tap)
        if tap.caught is None:
            print(f"{name} is settled without any local search; for dcmst, try another --max-degree")
            continue
        for rows_a_warp in (1, WARP) if lanes_of(tap.caught.kernel) == THREAD else (1,):
            launch = dataclasses.replace(tap.caught, rows=min(tap.caught.rows, max(rows_a_warp, 4)))
            core, (row, (low, high), resident, one_lane) = seconds_on_a_core(launch), model(launch, rows_a_warp)
            least, most = sweep_worth(graph, problem, (low * core, high * core))
            print(
                f"{name}, {launch.kernel.__name__}, modelled: a row takes {row / core:.1f} times a core's time, "
                f"{one_lane:.0%} of it on one lane; "
                f"{resident:,} rows equal {low * core:.0f} to {high * core:.0f} cores, "
                f"and {least:.0f} to {most:.0f} in a sweep",
                flush=True,
            )


if __name__ == "__main__":
    main()
