"""A GPU for `backends/cuda.py` to run on: the real numba-cuda, NVVM and ptxas over a mock driver.

    PYTHONPATH=tests/support python -m mock_gpu --capability 120 gpu-trees solve small.txt --problem mrct --backend cuda

libcuda.c is the driver. packages/cupy stands in for CuPy, puts all work off until something waits for it, and then runs
each kernel's PTX in the interpreter of ptx/.
"""

import os
import subprocess
from importlib import metadata
from pathlib import Path

from ptx.backend import c_compiler

HERE = Path(__file__).resolve().parent


def build_driver(folder):
    wheels = (wheel for wheel in metadata.distributions() if "cuda-runtime" in wheel.name.replace("_", "-"))
    headers = next(file.locate().parent for wheel in wheels for file in wheel.files if file.name == "cuda.h")
    options = "-O1", "-Wall", "-shared", "-fPIC", "-Wl,-soname,libcuda.so.1", f"-I{headers}"
    subprocess.run([c_compiler(), *options, HERE / "libcuda.c", "-o", Path(folder, "libcuda.so.1"), "-ldl"], check=True)


def environment(driver_folder, capability=75, gpus=1):
    """The variables with which a new process finds the mock."""

    def first_in(name, *folders):
        return os.pathsep.join(filter(None, [*map(str, folders), os.environ.get(name)]))

    return {
        "LD_LIBRARY_PATH": first_in("LD_LIBRARY_PATH", driver_folder),
        "PYTHONPATH": first_in("PYTHONPATH", HERE / "packages", HERE.parent),
        "MOCK_CAPABILITY": str(capability),
        "CUDA_VISIBLE_DEVICES": ",".join(map(str, range(gpus))),
    }
