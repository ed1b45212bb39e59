"""The host's time for one CUDA launch, on the mock GPU with a driver that returns at once.

PYTHONPATH=tests/support python -m mock_gpu python experiments/launch_cost.py
"""

from __future__ import annotations

import functools
import time
import timeit

import cupy

import gpu_trees as gt
from gpu_trees.backends.base import Launch
from gpu_trees.backends.cuda import CudaBackend


class Keeping(CudaBackend):
    def __init__(self) -> None:
        super().__init__()
        self.seen: dict[str, Launch] = {}

    def launch(self, launch: Launch) -> None:
        self.seen[launch.kernel.__name__] = launch
        super().launch(launch)


def main() -> None:
    backend = Keeping()
    gt.solve(gt.generate("beasley", nodes=30), "mrct", gt.GA(4), iterations=2, backend=backend)
    cupy.launcher.install(running=False)
    for name, launch in backend.seen.items():
        again = functools.partial(CudaBackend.launch, backend, launch)
        seconds = min(timeit.repeat(again, number=100, repeat=7, timer=time.thread_time)) / 100
        print(f"{name:24}{1e6 * seconds:6.1f} microseconds")


if __name__ == "__main__":
    main()
