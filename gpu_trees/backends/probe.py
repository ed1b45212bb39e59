"""Finding out whether there is a GPU, and whether it computes what it should."""

from __future__ import annotations

import ctypes
import functools
import os
import subprocess
import sys
from typing import Any

import numpy as np

from gpu_trees.errors import BackendError
from tree_kernels.adjacency import EXACT, Net
from tree_kernels.arrays import Batch
from tree_kernels.evaluation import Digits, evaluate_routing

from .base import Backend, Launch
from .interpreted import NumpyBackend

DRIVER = "nvcuda.dll" if os.name == "nt" else "libcuda.so.1"
LIST_GPUS = f"""
import ctypes
driver, count, uuid = ctypes.CDLL({DRIVER!r}), ctypes.c_int(0), ctypes.create_string_buffer(16)
if not driver.cuInit(0) and not driver.cuDeviceGetCount(ctypes.byref(count)):
    identify = getattr(driver, "cuDeviceGetUuid_v2", None) or driver.cuDeviceGetUuid
    for device in range(count.value):
        identify(uuid, device)
        print(uuid.raw.hex())
"""


def visible_gpus() -> dict[str, str]:
    """By UUID, what CUDA_VISIBLE_DEVICES calls each. Another process asks, so that this one can still choose."""
    try:
        ctypes.CDLL(DRIVER)
    except OSError:
        return {}
    uuids = subprocess.run([sys.executable, "-I", "-c", LIST_GPUS], capture_output=True, text=True).stdout.split()
    chosen = os.environ.get("CUDA_VISIBLE_DEVICES")
    return dict(zip(uuids, chosen.split(",") if chosen else map(str, range(len(uuids))), strict=False))


def count_gpus() -> tuple[int, str]:
    """How many devices the NVIDIA driver shows, and why if none. Needs no CUDA package."""
    return _count_gpus(os.getpid())


def cuda_fault(number: int | None = None) -> str | None:
    return _cuda_fault(os.getpid(), number)


@functools.cache
def _count_gpus(process: int) -> tuple[int, str]:
    """Keyed by process, because one that is forked after CUDA has started cannot use it."""
    try:
        driver = ctypes.CDLL(DRIVER)
    except OSError:
        return 0, "no NVIDIA driver is installed"
    count = ctypes.c_int(0)
    status = driver.cuInit(0) or driver.cuDeviceGetCount(ctypes.byref(count))
    return (0 if status else count.value), f"the NVIDIA driver shows no GPU (status {status})"


def working_cuda(number: int | None = None) -> Backend:
    if fault := cuda_fault(number):
        raise BackendError(f"The cuda back end is unavailable: {fault}.")
    return _new_cuda(number)


@functools.cache
def _cuda_fault(process: int, number: int | None) -> str | None:
    count, why_none = count_gpus()
    if not count:
        return why_none
    if number is not None and number >= count:
        return f"there is no GPU {number}; the driver shows {count}, which count from 0"
    try:
        return None if passes_self_check(_new_cuda(number)) else "the GPU gave wrong results in a self-check"
    except ImportError as error:
        return f"{error}; install the extra cuda12 or cuda13, whichever matches the driver"
    except Exception as error:  # drivers and compilers fail in ways of their own
        return f"the self-check failed with {type(error).__name__}: {' '.join(str(error).split())[:300]}"


def _new_cuda(number: int | None) -> Backend:
    from .cuda import CudaBackend

    return CudaBackend(number)


def passes_self_check(backend: Backend) -> bool:
    """One kernel that needs barriers, atomics, a reduction and exact rounding, against plain Python."""
    return bool((_routing_costs(backend) == _routing_costs(NumpyBackend())).all())


def _routing_costs(backend: Backend, size: int = 3, n: int = 150) -> Any:
    rng, upload = np.random.default_rng(0), backend.upload
    parents = np.floor(rng.random((size, n)) * np.arange(n)) - (np.arange(n) == 0)
    trees = Batch(upload(parents, "int32"), upload(np.zeros(size), "int64"), upload(np.zeros(size), "int64"))
    ints, longs, points = upload([0], "int32"), upload([0], "int64"), upload(rng.random(2 * n), "float64")
    net = Net(n, ints, ints, longs, EXACT, longs, points, 2, 2.0**40, ints, upload([-1], "int64"))
    backend.launch(Launch(evaluate_routing, size, n, (trees, net, Digits(0, -1))))
    return backend.download(trees.value)
