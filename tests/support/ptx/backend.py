"""The `cuda` back end, with the interpreter in the place of a GPU."""

import ctypes
import functools
import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from gpu_trees.backends.blocks import BlockBackend

from .program import FIXED_REGISTERS, Program, address_of

FATAL = ("out of bounds", "misaligned", "divergent barrier", "division by zero", "hang")
FINDINGS = (*FATAL, "unset value used", "unset value stored", "read-write race", "write-write race", "atomic race")
ORDERS = ("ascending", "descending", "shuffled", "preempted", "in warps")
UNSET = 0xA5A5A5A5  # fills new memory


def c_compiler():
    return next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)


@functools.cache
def machine():
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "machine.so"), Path(__file__).with_name("machine.c")
        options = "-O2", "-fwrapv", "-fno-strict-aliasing", "-ffp-contract=off", "-shared", "-fPIC"
        subprocess.run([c_compiler(), *options, source, "-o", library, "-lm"], check=True)
        return ctypes.CDLL(str(library))


@functools.cache
def program_of(kernel, capability=75):
    from gpu_trees.backends.cuda_compiler import to_ptx

    return Program(to_ptx(kernel, capability))


def interpret(program, arrays, values, blocks, threads, order, seed=1, cache_bytes=(0, 0)):
    """Runs one launch. Gives its `findings` by kind and instruction, and its `usage` and `cycles`."""
    assert len(values) == len(program.parameters)
    registers, first = program.registers.copy(), FIXED_REGISTERS.index("%ntid.x")
    registers[first : first + 2 + len(values)] = np.array([threads, arrays[0].nbytes, *values], np.uint64)
    unset = [(_words(array) == UNSET).astype(np.uint8) for array in arrays]
    table = np.array([[a.ctypes.data, a.nbytes, u.ctypes.data, 0] for a, u in zip(arrays, unset, strict=True)])
    counts, usage = (np.zeros((len(program.code), columns), np.int64) for columns in (len(FINDINGS), 3))
    pointers = [each.ctypes.data for each in (program.code, registers, program.unset, table, counts, usage)]
    sizes = len(registers), len(arrays), blocks, threads, ORDERS.index(order), seed, *cache_bytes
    launch = np.array([*pointers, *sizes, 0, 0], np.int64)
    machine().run(ctypes.c_void_p(launch.ctypes.data))
    findings = {
        (FINDINGS[kind], f"line {program.line_numbers[place] + 1}: {program.lines[place]}"): int(counts[place, kind])
        for place, kind in zip(*counts.nonzero(), strict=True)
    }
    return SimpleNamespace(findings=findings, usage=usage, cycles=launch[-2:])


def unset_array(shape, dtype):
    array = np.empty(shape, dtype)
    _words(array)[:] = UNSET
    return array


class PtxBackend(BlockBackend):
    """`findings` counts faults by kernel, kind and instruction. `usage` and `cycles` are of the last launch."""

    cache_bytes = 1 << 18, 1 << 14  # of a row that is alone, and of one among many

    def __init__(self, order="preempted", lanes=None, resident_teams=48, load=program_of):
        super().__init__(lanes, resident_teams)
        self.order, self.load, self.findings, self.launches = order, load, Counter(), 0

    def describe(self):
        return f"PTX interpreter, lanes {self.order}"

    def empty(self, shape, dtype):
        return unset_array(shape, dtype)

    def start(self, source, blocks, threads, arguments):
        program, (_, kept, rooms, *_) = self.load(source), arguments
        for room in () if kept else rooms:
            _words(room)[:] = UNSET
        self.launches += 1
        parameters = _as_parameters(arguments, self.shared_bytes(source, arguments))
        ran = interpret(program, *parameters, blocks, threads, self.order, self.launches, self.cache_bytes)
        self.usage, self.cycles = ran.usage, ran.cycles
        for (kind, place), count in ran.findings.items():
            self.findings[source.__name__, kind, place] += count
            if kind in FATAL:
                raise RuntimeError((source.__name__, kind, place))


def _words(array):
    return array.reshape(-1).view(np.uint32)


def _leaves(value):
    return [leaf for field in value for leaf in _leaves(field)] if isinstance(value, tuple) else [value]


def _as_parameters(arguments, shared_bytes):
    """The distinct arrays, after the shared memory, and the words that numba-cuda passes."""
    arrays, numbers, values = [np.zeros(shared_bytes // 4, np.int32)], {}, []
    for leaf in _leaves(arguments):
        if isinstance(leaf, np.ndarray):
            assert leaf.flags.c_contiguous
            if (number := numbers.setdefault((leaf.ctypes.data, leaf.nbytes), len(arrays))) == len(arrays):
                arrays.append(leaf)
            values += [0, 0, leaf.size, leaf.itemsize, address_of(number), *leaf.shape, *leaf.strides]
        else:
            values.append(int(np.float64(leaf).view(np.uint64)) if isinstance(leaf, float) else int(leaf) % 2**64)
    return arrays, values
