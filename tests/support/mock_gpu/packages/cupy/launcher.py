"""Takes what reaches cuLaunchKernelEx, and queues it for the interpreter. MOCK_LOG names a file of the launches."""

import bisect
import ctypes
import functools
import os
import re
import traceback
import weakref

import numpy as np
from cuda.bindings import driver

from ptx.backend import interpret
from ptx.program import Program, address_of

from .streams import Stream

LAUNCH_FAILED = 719
WORDS = {"8": ctypes.c_uint8, "32": ctypes.c_uint32, "64": ctypes.c_uint64}
Launcher = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, *[ctypes.c_uint] * 3, ctypes.POINTER(ctypes.c_void_p))

_allocations = weakref.WeakValueDictionary()  # by address
_owners = {}  # their devices


def unset(shape, dtype):
    array = np.empty(shape, dtype)
    array.reshape(-1).view(np.uint8)[:] = 0xA5
    return array


def allocate(shape, dtype, device):
    array = unset(shape, dtype)
    if array.size:
        _allocations[array.ctypes.data], _owners[array.ctypes.data] = array, device
    return array


def owner_of(address):
    return _owners[max(start for start in _allocations if start <= address)]


def array_at(interface):
    return _allocations[interface["data"][0]].reshape(interface["shape"])


def attribute_of(device, name):
    return driver.cuDeviceGetAttribute(getattr(driver.CUdevice_attribute, f"CU_DEVICE_ATTRIBUTE_{name}"), device)[1]


def capability_of(device):
    return 10 * attribute_of(device, "COMPUTE_CAPABILITY_MAJOR") + attribute_of(device, "COMPUTE_CAPABILITY_MINOR")


def install(running=True):
    """If not `running`, a launch does nothing, which leaves the host's time."""
    slot = ctypes.c_void_p.in_dll(ctypes.CDLL("libcuda.so.1"), "mock_launcher")
    slot.value = ctypes.cast(_launch, ctypes.c_void_p).value if running else None


@functools.cache
def _load(name, device):
    """A cubin holds no PTX, so this takes the text that went to the assembler."""
    from gpu_trees.backends import cuda, cuda_compiler

    capability = capability_of(device)
    loaded = (source for source, gpu in list(cuda._loaded) if gpu == device)
    source = next(source for source in loaded if cuda_compiler.machine_code(source, capability)[0] == name)
    text = cuda_compiler.to_ptx(source, capability)
    (entry,) = re.findall(r"\.entry (\S+)\(", text)
    # Numba numbers the functions of a process, so the text may be from another that compiled the kernel meanwhile.
    assert re.sub(r"B\d+v\d+", "", entry) == re.sub(r"B\d+v\d+", "", name)
    assert f".text.{name}\0".encode() in cuda_compiler.machine_code(source, capability)[1]
    head = text[text.index(".visible .entry") :].split("{", 1)[0]
    return Program(text), [WORDS[bits] for bits in re.findall(r"\.param \.[a-z](\d+) ", head)]


def _translated(values, shared_bytes):
    """The arrays that the pointers lead into, and the values with the interpreter's addresses for them."""
    alive = dict(_allocations)
    starts, arrays, numbers = sorted(alive), [np.zeros(shared_bytes // 4, np.uint32)], {}
    for at, value in enumerate(values):
        if (place := bisect.bisect(starts, value)) and value < (start := starts[place - 1]) + alive[start].nbytes:
            if numbers.setdefault(start, len(arrays)) == len(arrays):
                arrays.append(alive[start])
            values[at] = address_of(numbers[start]) + value - start
    return arrays, values


def _queue(name, blocks, threads, shared, parameters):
    device = int(driver.cuCtxGetDevice()[1])
    program, words = _load(name, device)
    arrays, values = _translated([word.from_address(parameters[at]).value for at, word in enumerate(words)], shared)
    assert all(_owners[array.ctypes.data] == device for array in arrays[1:]), "an array is on another GPU"
    if log := os.environ.get("MOCK_LOG"):
        with open(log, "a") as file:
            print(os.environ["CUDA_VISIBLE_DEVICES"], os.getpid(), values[0] + blocks, name[:80], file=file)

    def run():
        if findings := interpret(program, arrays, values, blocks, threads, "descending").findings:
            Stream.fault = next(iter(findings))

    Stream.null.put(run)


@Launcher
def _launch(name, *rest):
    try:
        _queue(name.decode(), *rest)
    except BaseException:  # ctypes would swallow it
        traceback.print_exc()
        return LAUNCH_FAILED
    return 0
