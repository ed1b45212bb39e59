"""All that can be known of the real CUDA path without a GPU."""

import ctypes

import numpy as np
import pytest

from gpu_trees.backends.barriers import lanes_meet_at_one_place
from gpu_trees.backends.binding import lanes_of
from gpu_trees.backends.blocks import BlockBackend
from processes import python
from ptx.assembly import ARCHITECTURES, assemble
from recording import each_kernel, map_arrays, recorded_launches
from samples import first_of
from tree_kernels.team import THREAD

cuda_compiler = pytest.importorskip("gpu_trees.backends.cuda_compiler", exc_type=ImportError)


@each_kernel
@pytest.mark.parametrize("architectures", first_of([ARCHITECTURES[-1:], ARCHITECTURES[:-1]], 1), ids=" ".join)
def test_kernel_assembles_for_every_architecture(kernel, architectures):
    ptx = cuda_compiler.to_ptx(kernel)
    assert "fma.rn.f64" not in ptx  # a fused product would round otherwise than the CPU's
    assert "nounroll" not in ptx  # which marks the remainder of a loop that was unrolled
    assert lanes_meet_at_one_place(kernel) and "barrier.sync" not in ptx  # that one costs registers
    assert not (lanes_of(kernel) == THREAD and "bar.sync" in ptx)
    for architecture in architectures:
        assert 0 < assemble(ptx, architecture).registers <= 128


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
    for launch in recorded_launches()[kernel]:
        (checker := TypeChecker(4, 3)).launch(launch)
        assert checker.types == cuda_compiler.entry_types(kernel)


LINK = """
import numpy
had = hasattr(numpy, "row_stack")
from gpu_trees.backends.cuda_compiler import compile_all, machine_code
from tree_kernels.evaluation import evaluate_routing

compile_all([evaluate_routing], 90, lambda *_: print("compiling"))
symbol, cubin = machine_code(evaluate_routing, 90)
print(cubin[1:4].decode(), f".text.{symbol}".encode() in cubin, hasattr(numpy, "row_stack") == had)
"""


def test_a_kernel_is_linked_without_a_device_and_found_again_on_disk(tmp_path):
    """The first time as under NumPy 2.5, which lacks a name that numba-cuda asks for."""
    without_the_name = "import numpy, scipy.linalg; vars(numpy).pop('row_stack', None)"
    assert python(without_the_name + LINK, GPU_TREES_CACHE=str(tmp_path)) == ["compiling", "ELF", "True", "True"]
    assert python(LINK, GPU_TREES_CACHE=str(tmp_path)) == ["ELF", "True", "True"]
