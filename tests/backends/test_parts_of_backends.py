"""What the back ends decide on the host: who runs, in what shape, in how much room, and from which file."""

import ctypes
import threading
from types import SimpleNamespace
from unittest import mock

import numpy as np
import psutil
import pytest

import gpu_trees as gt
from gpu_trees.backends import binding, blocks, cache, choice, cpu, host, open_backend, polymorphic, probe, words
from gpu_trees.backends.base import Launch
from gpu_trees.backends.blocks import BlockBackend
from gpu_trees.backends.carving import Carving
from tree_kernels.arrays import SPARE, IntRows, Marks
from tree_kernels.batch import copy_rows
from tree_kernels.team import WARP, serial_kernel, warp_kernel
from tree_kernels.variation import cross_trees


@serial_kernel
def alone(row: int, work: Marks, table: IntRows, amount: int) -> None:
    table[row][0] += amount


@warp_kernel
def together(row: int, work: Marks) -> None:
    pass


def test_a_gpu_is_worth_its_rows_at_first_and_its_cores_at_last():
    speed = choice.Speed(slowdown=10, cores=200)
    assert [round(speed.worth(rows)) for rows in (0, 20, 2000, 10**7)] == [0, 2, 100, 200]


@pytest.mark.parametrize(
    ("problem", "nodes", "options", "threads", "taken"),
    [
        ("mrct", 500, {"time_limit": 0}, 16, True),
        ("mrct", 499, {"time_limit": 0}, 16, False),
        ("mrct", 500, {"time_limit": 0}, 128, False),
        ("mrct", 500, {"iterations": 1}, 1, False),
        (gt.MRCT(3), 500, {"time_limit": 0}, 1, False),
        (gt.CMST(10), 1000, {"time_limit": 0}, 1, False),
        (gt.CMST(10), 20, {"time_limit": 0, "width": 4096}, 16, False),
        (gt.BDMST(10), 20, {"time_limit": 0, "width": 4096}, 16, True),
    ],
)
def test_auto_goes_by_the_search_and_its_rows(problem, nodes, options, threads, taken, monkeypatch):
    monkeypatch.setattr(probe, "working_cuda", asked := mock.Mock(return_value=cpu.CpuBackend(1)))
    gt.solve(gt.Graph.from_points(np.random.default_rng(1).random((nodes, 2))), problem, threads=threads, **options)
    assert asked.called == taken


def test_auto_asks_for_a_gpu_only_where_one_suits(monkeypatch):
    monkeypatch.setattr(probe, "working_cuda", lambda number: f"GPU {number}")
    assert [open_backend(name, 2, 3) for name in ("auto", "cuda", "cuda:3")] == ["GPU None", "GPU None", "GPU 3"]
    assert open_backend("auto", 2, 2.9).describe().endswith("2 threads") and open_backend("cpu", 1).describe().endswith(
        "1 thread"
    )
    with pytest.raises(gt.InputError, match="back end 'gpu'"):
        open_backend("gpu")


@pytest.mark.parametrize(
    ("group", "address_space", "free"), [("max", -1, 900), ("500", -1, 400), ("max", 600, 400), ("50", -1, 0)]
)
def test_free_memory_is_within_every_limit(group, address_space, free, tmp_path, monkeypatch):
    (tmp_path / "limit").write_text(group)
    monkeypatch.setattr(host, "GROUP_LIMITS", [tmp_path / "limit", tmp_path / "none"])
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=900))
    process = mock.Mock(memory_info=lambda: SimpleNamespace(rss=100, vms=200), rlimit=lambda _: (address_space, -1))
    monkeypatch.setattr(psutil, "Process", lambda: process)
    assert host.free_host_memory() == free


@pytest.mark.parametrize(
    ("status", "number", "checked", "fault"),
    [
        (0, 1, [True], None),
        (100, None, [], "shows no GPU (status 100)"),
        (0, 2, [], "there is no GPU 2; the driver shows 2"),
        (0, None, [False], "wrong results"),
        (0, None, ImportError("no cupy"), "no cupy; install the extra"),
    ],
)
def test_why_a_gpu_cannot_be_used(status, number, checked, fault, monkeypatch):
    driver = mock.Mock(cuInit=lambda _: status, cuDeviceGetCount=lambda count: setattr(count._obj, "value", 2) or 0)
    monkeypatch.setattr(probe, "ctypes", mock.Mock(wraps=ctypes, CDLL=lambda _: driver))
    monkeypatch.setattr(probe, "count_gpus", lambda: probe._count_gpus.__wrapped__(0))
    monkeypatch.setattr(probe, "_new_cuda", str)
    monkeypatch.setattr(probe, "passes_self_check", mock.Mock(side_effect=checked))
    found = probe._cuda_fault.__wrapped__(0, number)
    assert found is fault is None or fault in found


def test_one_wrong_row_fails_the_self_check():
    class Wrong(type(open_backend("numpy"))):
        def download(self, array):
            return array + (np.arange(len(array)) == 1)

    assert probe.passes_self_check(open_backend("numpy")) and not probe.passes_self_check(Wrong())


class Paper(BlockBackend):
    """It holds four teams, and notes the first row, the blocks and the threads of each start."""

    def __init__(self, memory=1 << 30, seconds_a_row=()):
        self.log, self.memory, self.now, self._seconds = [], lambda: memory, 0, iter(seconds_a_row)
        super().__init__(None, 4)

    describe = None

    def start(self, source, blocks, threads, arguments):
        self.log.append((arguments[0], blocks, threads))
        self.now += blocks * next(self._seconds, 0)
        assert len(arguments[2][0]) >= blocks

    def wait(self):
        self.log.append("wait")


def waves(source, *rows, n=10, memory=1 << 30, seconds_a_row=(), **more):
    backend = Paper(memory, seconds_a_row)
    with mock.patch.object(blocks, "time", SimpleNamespace(perf_counter=lambda: backend.now)):
        for count in rows:
            backend.launch(Launch(source, count, n, (), **more))
    return backend.log


def test_a_wave_has_the_rows_that_its_time_and_the_memory_allow():
    def sizes(*arguments, **options):
        return [each[1] for each in waves(together, *arguments, **options) if each != "wait"]

    assert waves(together, 1, 6) == [(0, 1, WARP), (0, 4, WARP), "wait", (4, 2, WARP), "wait"]
    assert waves(together, 6, cancelled=lambda: True) == [(0, 4, WARP), "wait"]
    assert sizes(100, 50) == [4, 64, 32, 50]
    assert sizes(50, seconds_a_row=[1 / 32, 1 / 16, 1 / 1024, 1]) == [4, 16, 8, 8, 4, 4, 4, 2]
    assert sizes(3, memory=32 * 2 * Carving.of(together).size_in_bytes(10)) == [2, 1]
    assert Carving.of(together).size_in_bytes(10) == 4 * (10 + SPARE) + 8 + 8


def test_only_a_block_grows_with_its_workspace():
    sources = alone, together, copy_rows, cross_trees
    teams = [[waves(source, 1, n=n)[0][2] for n in (10, 255, 1000, 9000)] for source in sources]
    assert teams == [[1] * 4, [WARP] * 4, [64, 64, 64, 256], [64, 128, 512, 512]]


def test_an_arrays_words_are_its_size_its_address_its_shape_and_its_strides():
    def on_a_gpu(dtype, *shape):
        return words.Wrapped(
            SimpleNamespace(shape=shape, size=np.prod(shape), dtype=np.dtype(dtype), data=SimpleNamespace(ptr=777))
        )

    rooms = [on_a_gpu(dtype, 1, 1) for dtype in ("int32", "int64", "float64")]
    found = words.words_of(alone, (0, False, rooms, 9, (on_a_gpu("int32", 2, 3), 5)))
    assert found[-10:] == [0, 0, 6, 4, 777, 2, 3, 12, 4, 5]
    for wrong in ((on_a_gpu("int64", 2, 3), 5), (on_a_gpu("int32", 2, 3), 5.5)):
        with pytest.raises(TypeError, match="annotations of alone"):
            words.words_of(alone, (0, False, rooms, 9, wrong))


def chunks_of(monkeypatch, seconds_a_row, launches=1, threads=1, **more):
    """The sizes of the last launch's chunks, and the threads that it asked for."""
    sizes, clock = [], threading.local()

    def run_rows(start, stop, work, arguments):
        sizes.append(stop - start)
        clock.now = getattr(clock, "now", 0) + seconds_a_row * (stop - start)

    monkeypatch.setattr(cpu, "compiled", lambda _: run_rows)
    monkeypatch.setattr(cpu, "time", SimpleNamespace(perf_counter=lambda: getattr(clock, "now", 0)))
    monkeypatch.setattr(cpu, "_seconds_a_vertex", {})
    for _ in range(launches):
        monkeypatch.setattr(cpu, "_pool", pool := mock.Mock())
        sizes.clear()
        cpu.CpuBackend(threads).launch(Launch(alone, 100, 10, (), **more))
    return sizes, pool().submit.call_count


def test_a_core_takes_rows_for_about_a_millisecond_and_wakes_others_only_for_work(monkeypatch):
    assert chunks_of(monkeypatch, 3e-5) == ([1, 8, 33, 33, 25], 0)
    assert chunks_of(monkeypatch, 1e-6, launches=2, threads=3) == ([8, 64, 28], 0)
    assert chunks_of(monkeypatch, 3e-5, launches=2, threads=2) == ([1, 8, 33, 29, 15, 7, 4, 2, 1], 1)
    assert chunks_of(monkeypatch, 3e-4, threads=8) == (
        [1, 8, 12, 10, 9, 8, 7, 6, 5, 5, 4, 4, 3, 3, 2, 2, 2, 2, *[1] * 7],
        7,
    )
    assert chunks_of(monkeypatch, 3e-5, cancelled=lambda: True) == ([1], 0)


def test_a_stored_kernel_is_used_only_if_it_is_whole_and_for_this_toolchain(tmp_path, monkeypatch):
    monkeypatch.setenv("GPU_TREES_CACHE", str(tmp_path / "deep" / "down"))
    (file := cache.KernelFile("name", "toolchain")).write(b"code")
    assert (file.read(), cache.KernelFile("name", "another").read()) == (b"code", None)
    assert list(cache.cache_folder().iterdir()) == [file.path] and cache.is_writable(tmp_path / "new" / "one")
    file.path.write_bytes(file.path.read_bytes()[:-1])
    assert file.read() is None


def test_a_dispatcher_compiles_on_a_miss_and_is_refused_other_types(tmp_path, monkeypatch):
    monkeypatch.setenv("GPU_TREES_CACHE", str(tmp_path))
    stand_in = cache.DispatcherCache(
        cache.KernelFile("name", ""), cache.pickle.dumps, lambda _, state: state, mock.Mock()
    )
    context = mock.Mock()
    assert stand_in.load_overload("int", context) is None
    stand_in.save_overload("int", "code")
    assert (stand_in.load_overload("int", context), stand_in.on_miss.call_count, context.refresh.call_count) == (
        "code",
        1,
        2,
    )
    with pytest.raises(TypeError, match="compiled for int"):
        stand_in.load_overload("float", context)


def test_a_fingerprint_follows_helpers_and_constants():
    def fingerprint(constant=1, step="+"):
        scope = {"CONSTANT": constant}
        exec(f"def helper(x): return x {step} CONSTANT\ndef outer(x): return helper(x)", scope)
        return binding.fingerprint(scope["outer"])

    assert fingerprint() == fingerprint() and len({fingerprint(), fingerprint(2), fingerprint(step="-")}) == 3


def test_arrays_that_are_taken_together_have_one_length():
    assert [polymorphic.extent(*case) for case in (([1, 2], -1), ([1, 2], 2), (7, 2))] == [2, 2, 2]
    for value, error in (([1, 2, 3], ValueError), ({1, 2}, TypeError)):
        with pytest.raises(error):
            polymorphic.extent(value, 2)
