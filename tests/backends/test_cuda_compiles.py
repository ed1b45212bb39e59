"""All that can be known of the real CUDA path without a GPU."""

import ctypes
import os
import subprocess
import sys

import numpy as np
import pytest

from gpu_trees.backends.binding import lanes_of
from gpu_trees.backends.blocks import BlockBackend
from recording import each_kernel, map_arrays, recorded_launches
from samples import first_of
from tree_kernels.team import THREAD

assembly = pytest.importorskip("gpu_trees.backends.assembly", exc_type=ImportError)
ARCHITECTURES = assembly.ARCHITECTURES


@each_kernel
@pytest.mark.parametrize("architectures", first_of([ARCHITECTURES[-1:], ARCHITECTURES[:-1]], 1), ids=" ".join)
def test_kernel_assembles_for_every_architecture(kernel, architectures):

    ptx = assembly.to_ptx(kernel)
    assert "fma.rn.f64" not in ptx  # a fused product would round otherwise than the CPU's
    assert not (
        lanes_of(kernel) == THREAD and "bar.sync" in ptx
    )  # rows that share a block must not wait for each other
    for architecture in architectures:
        assert 0 < assembly.assemble(ptx, architecture).registers <= 255


class TypeChecker(BlockBackend):
    def describe(self):
        return "types each launch as numba-cuda's dispatcher does"

    def start(self, source, blocks, threads, arguments):
        from numba.cuda.cudadrv.devicearray import DeviceNDArray
        from numba.cuda.cudadrv.driver import MemoryPointer
        from numba.cuda.typing.typeof import typeof

        def on_device(array):
            memory = MemoryPointer(None, ctypes.c_void_p(256), array.nbytes)
            array = array if array.size else np.zeros(1, array.dtype)  # an empty one would ask for the driver
            return DeviceNDArray(array.shape, array.strides, array.dtype, gpu_data=memory)

        self.types = tuple(map(typeof, map_arrays(on_device, arguments)))


@each_kernel
def test_real_launches_have_the_types_that_are_compiled(kernel):
    from gpu_trees.backends.cuda_compiler import entry_types

    for launch in recorded_launches()[kernel]:
        (checker := TypeChecker(4, 3)).launch(launch)
        assert checker.types == entry_types(kernel)


DISPATCH = """
from types import SimpleNamespace as Fake
from unittest import mock
from numba.cuda import codegen, dispatcher
from gpu_trees.backends.cuda_compiler import compile_all, compiled
from tree_kernels.evaluation import evaluate_routing

from gpu_trees.backends.assembly import our_settings, to_ptx

def instructions(ptx):
    return [line.split()[0] for line in ptx.splitlines() if line.startswith("\\t") and line.endswith(";")]

device = Fake(compute_capability=(7, 5))
with (
    mock.patch.object(dispatcher, "get_current_device", return_value=device),
    mock.patch.object(codegen.devices, "get_context", return_value=Fake(device=device)),
    mock.patch.object(dispatcher._Kernel, "bind", lambda self: self._codelibrary.get_cubin()),
):
    compile_all([evaluate_routing], lambda *_: print("compiling"))
    (kernel,) = compiled(evaluate_routing).overloads.values()
    with our_settings():
        launched = kernel._codelibrary.get_asm_str()
    print("same" * (instructions(launched) == instructions(to_ptx(evaluate_routing))))
    print("plain" * (not kernel._codelibrary._lto))
    print(kernel._codelibrary.get_cubin().code[:4])
"""


def test_the_dispatcher_links_a_kernel_and_finds_it_again_on_disk(tmp_path):
    def run():
        environment = os.environ | {"GPU_TREES_CACHE": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", DISPATCH], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    first, second = run(), run()
    assert "compiling" in first and "ELF" in first
    assert "same\nplain" in first  # what a launch runs is what the other tests run
    assert "compiling" not in second and "ELF" in second
