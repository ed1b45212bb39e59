"""What the compilers are given, and how their work is shared among processes."""

import os
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from gpu_trees.backends import open_backend
from gpu_trees.backends.base import Launch
from gpu_trees.backends.binding import all_kernels
from gpu_trees.backends.parallel import compile_in_parallel
from ptx.backend import PtxBackend, c_compiler
from tree_kernels.arrays import Ints, Marks
from tree_kernels.team import serial_kernel


class Pick(NamedTuple):
    place: int
    share: float = 0.5


def pick(values: Ints, row: int) -> Pick:
    if row == 0:
        return Pick(values[3], share=values[3])  # of 32 bits
    return Pick(row + 1)


@serial_kernel
def write_picks(row: int, work: Marks, values: Ints) -> None:
    picked = pick(values, row)
    values[row] = 100 * picked.place + int(10 * picked.share)


@pytest.mark.parametrize("name", ["numpy", "cpu", "ptx"])
@pytest.mark.every_python
def test_a_named_tuple_may_be_built_from_numbers_of_any_width(name):
    if name == "ptx" and not (pytest.importorskip("numba_cuda") and c_compiler()):
        pytest.skip("the PTX interpreter needs a C compiler")
    values = np.array([0, 0, 0, 7], np.int32)
    (PtxBackend() if name == "ptx" else open_backend(name)).launch(Launch(write_picks, 2, 4, (values,)))
    assert values.tolist() == [770, 205, 0, 7]


def sign(kernel, test, fails):
    """Stands for a compiler. It returns only when three processes have been at work, so they must work at once."""
    Path(f"{kernel.__name__}-{os.getpid()}").touch()
    deadline = time.monotonic() + 120
    while len({file.name.split("-")[1] for file in Path().glob("*-*")}) < 3 and time.monotonic() < deadline:
        time.sleep(0.01)
    if fails and os.getpid() != test:
        os._exit(1)


@pytest.mark.parametrize("fails", [0, 1])
def test_each_kernel_goes_to_one_of_several_processes_also_if_helpers_die(folder, fails):
    kernels, announced = [*all_kernels()[:6], write_picks], []
    compile_in_parallel(kernels, sign, (os.getpid(), fails), 3, lambda *counts: announced.append(counts))
    signed = [file.name.split("-") for file in folder.iterdir()]
    assert sorted(name for name, _ in signed) == sorted(kernel.__name__ for kernel in kernels)
    assert len({process for _, process in signed}) == 3 and ["write_picks", str(os.getpid())] in signed
    assert announced == [(done, 7) for done in range(7)]
