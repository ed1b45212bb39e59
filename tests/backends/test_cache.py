"""Whatever state the kernel cache is in, it costs a compilation at most."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from processes import python

COPY = """if True:
    import numpy as np
    from gpu_trees.backends.cpu import CpuBackend
    from gpu_trees.engine.device import Device
    from tree_kernels.batch import copy_rows
    device, rows = Device(CpuBackend(1), 2), np.arange(4, dtype="int32").reshape(2, 2)
    device.backend.prepare([copy_rows], lambda *_: print("compiling"))
    device.put_rows(rows, [0], rows.copy(), [1])
    assert rows.tolist() == [[2, 3], [2, 3]]
"""


def compiles(cache, **environment):
    return python(COPY, GPU_TREES_CACHE=str(cache), **environment) == ["compiling"]


def flipped(content):
    damaged = bytearray(content)
    for at in random.Random(1).sample(range(len(content) // 4, len(content)), 40):
        damaged[at] ^= 0x55
    return bytes(damaged)


@pytest.mark.parametrize("damage", [flipped, lambda content: content[: len(content) // 2]], ids=["flipped", "cut"])
def test_a_damaged_kernel_is_compiled_again(tmp_path, damage):
    assert compiles(tmp_path)
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(damage(stored.read_bytes()))
    assert compiles(tmp_path) and not compiles(tmp_path)


def test_a_kernel_for_many_graphs_is_kept(tmp_path):
    code = """if True:
        from gpu_trees.backends.cpu import CpuBackend
        from gpu_trees.engine.bundling import bundled
        from tree_kernels.variation import impose_required
        CpuBackend(1).prepare([bundled(impose_required)])
    """
    written = []
    for _ in range(2):
        python(code, GPU_TREES_CACHE=str(tmp_path))
        written.append({path.name: path.stat().st_mtime_ns for path in tmp_path.glob("*bundled*")})
    assert written[0] and written[0] == written[1]


def test_two_models_of_cpu_share_a_cache(tmp_path):
    assert compiles(tmp_path) and compiles(tmp_path, NUMBA_CPU_NAME="generic")
    assert not compiles(tmp_path) and not compiles(tmp_path, NUMBA_CPU_NAME="generic")


def test_a_folder_that_cannot_be_written_only_keeps_nothing(tmp_path):
    (tmp_path / "file").touch()
    assert compiles(tmp_path / "file" / "under it")


def test_many_processes_fill_it_at_once(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        assert any(list(pool.map(compiles, [tmp_path] * 3)))
    assert len(list(tmp_path.iterdir())) == 1 and not compiles(tmp_path)


def test_every_kernel_has_the_same_name_in_another_process():
    names = "from gpu_trees.backends.binding import *; print(*map(fingerprint, all_kernels()))"
    assert python(names) == python(names)
