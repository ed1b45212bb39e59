"""The little of CuPy that gpu-trees uses. Device memory is NumPy's, and it refuses what CuPy refuses."""

import operator
import os
from types import SimpleNamespace

import numpy as np
from cuda.bindings import driver

from . import launcher
from .streams import CUDARuntimeError, Stream, current_stream, require_health, synchronize_all

launcher.install()
UNIFIED = "CUPY_ENABLE_UMP" in os.environ  # memory that the host reads and writes at once


def _checked(answer):
    status, *values = answer
    if status:
        raise CUDARuntimeError(status.name)
    return values[0] if len(values) == 1 else values


def _get_device():
    """Like cudaGetDevice, it makes no context."""
    _checked(driver.cuInit(0))
    return int(_checked(driver.cuCtxGetDevice())) if int(_checked(driver.cuCtxGetCurrent())) else 0


def _enter_context():
    """The runtime binds a thread to the primary context at its first need."""
    _set_device(_get_device())


def _set_device(device):
    require_health()
    _checked(driver.cuCtxSetCurrent(_checked(driver.cuDevicePrimaryCtxRetain(device))))


def _properties(device):
    major, minor = divmod(launcher.capability_of(device), 10)
    return {
        "name": _checked(driver.cuDeviceGetName(256, device)).split(b"\0")[0],
        "totalGlobalMem": _checked(driver.cuDeviceTotalMem(device)),
        "multiProcessorCount": launcher.attribute_of(device, "MULTIPROCESSOR_COUNT"),
        "major": major,
        "minor": minor,
    }


def _memory_info():
    _enter_context()
    return tuple(_checked(driver.cuMemGetInfo()))


def _synchronize_device():
    _enter_context()
    synchronize_all()


def _elementwise(function):
    """It runs on the current stream, when that is waited for."""

    def method(array, *arguments):
        def values(of):
            return function(*(of(each) if isinstance(each, ndarray) else each for each in (array, *arguments)))

        _enter_context()
        assert not array.size or launcher.owner_of(array.data.ptr) == _get_device(), "the array is on another GPU"
        result = empty(array.shape, values(lambda each: np.zeros(1, each.dtype)).dtype)
        current_stream().put(lambda: np.copyto(result._cells, values(lambda each: each._cells)))
        return result

    return method


class ndarray:
    def __init__(self, cells):
        self._cells, self.data = cells, SimpleNamespace(ptr=cells.ctypes.data if cells.size else 0)
        self.shape, self.dtype, self.ndim, self.size = cells.shape, cells.dtype, cells.ndim, cells.size

    astype, clip = _elementwise(np.ndarray.astype), _elementwise(np.clip)
    cumsum = _elementwise(np.cumsum)
    __add__, __mul__ = _elementwise(operator.add), _elementwise(operator.mul)
    __lt__, __ge__ = _elementwise(operator.lt), _elementwise(operator.ge)

    @property
    def __cuda_array_interface__(self):
        return {"shape": self.shape, "typestr": self.dtype.str, "data": (self.data.ptr, False), "version": 3}

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def __len__(self):
        return self.shape[0]

    def __getitem__(self, rows):
        cells = self._cells[rows]
        assert cells.flags.c_contiguous
        return ndarray(cells)

    def __setitem__(self, rows, other):
        current_stream().put(lambda: np.copyto(self._cells[rows], other._cells))

    def reshape(self, *shape):
        return ndarray(self._cells.reshape(*shape))

    def get(self, stream=None, blocking=True):
        host, stream = launcher.unset(self.shape, self.dtype), stream or current_stream()
        if UNIFIED:
            return self._cells
        stream.put(lambda: np.copyto(host, self._cells))
        counts["downloaded"] += host.size
        if blocking:
            stream.synchronize()
        return host

    def set(self, host, stream=None):
        """From pageable memory, which the driver has copied by the time that the call returns."""
        if not isinstance(host, np.ndarray) or (host.dtype, host.shape) != (self.dtype, self.shape):
            raise TypeError(f"This cannot be set to an array of {self.shape} {self.dtype}")
        if UNIFIED:
            return np.copyto(self._cells, host)
        staged = host.copy()
        counts["uploaded"] += host.size
        (stream or current_stream()).put(lambda: np.copyto(self._cells, staged))


def empty(shape, dtype=float):
    """Like a pool that has room, it makes no context current."""
    require_health()
    return ndarray(launcher.allocate(shape, dtype, _get_device()))


def zeros(shape, dtype=float):
    return asarray(np.zeros(shape, dtype), blocking=True)


def asarray(given, dtype=None, order=None, *, blocking=False):
    if hasattr(given, "__cuda_array_interface__"):
        given = ndarray(launcher.array_at(given.__cuda_array_interface__)) if not isinstance(given, ndarray) else given
        if given.size and launcher.owner_of(given.data.ptr) != _get_device():
            return asarray(given.get(), dtype, blocking=True)
        return given if dtype is None or given.dtype == dtype else given.astype(dtype)
    host = np.array(given, dtype)
    (array := empty(host.shape, host.dtype)).set(host)
    if blocking:
        current_stream().synchronize()
    return array


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0)


counts = {"uploaded": 0, "downloaded": 0}  # cells
cuda = SimpleNamespace(
    Stream=Stream,
    get_current_stream=current_stream,
    runtime=SimpleNamespace(
        getDevice=_get_device,
        setDevice=_set_device,
        getDeviceProperties=_properties,
        memGetInfo=_memory_info,
        deviceSynchronize=_synchronize_device,
        pointerGetAttributes=lambda address: SimpleNamespace(device=launcher.owner_of(address)),
    ),
)
