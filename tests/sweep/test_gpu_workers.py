"""What the driver does about its workers' GPUs, with a stand-in for Dask's client."""

from collections import deque
from concurrent.futures import Future
from unittest import mock

import pytest

import gpu_trees as gt
from gpu_trees.sweep.running.groups import Group
from gpu_trees.sweep.running.pool import WorkerPool
from gpu_trees.sweep.spec.parsing import Spec

SPEC = {"instances": {"generator": "beasley", "nodes": 40}, "problem": "mrct", "algorithm": {"name": "ga"}}


def started(taking=("Card", 2048)):
    """Two workers on a machine with one GPU, and their client. `taking` is what comes of taking it."""
    client, asked = mock.Mock(status="running", nthreads=lambda: {"one": 1, "two": 1}), deque()
    pool = WorkerPool(client, lambda address, then, question: asked.append(then), True, False)
    installed = mock.Mock(version=gt.__version__, gpus={"uuid": 0})
    answers = deque([installed, installed, taking])
    pool.poll()
    while asked:
        future, answer = Future(), answers.popleft()
        (future.set_exception if isinstance(answer, Exception) else future.set_result)(answer)
        asked.popleft()(future)
    return pool, client


def test_one_worker_drives_the_gpu_and_the_other_keeps_to_its_core():
    pool, _ = started()
    assert pool.describe() == "1 GPU (Card) and 1 CPU worker"
    assert pool.has_had_a_gpu and not pool.is_starting


def test_a_gpu_that_cannot_be_taken_costs_no_worker(caplog):
    pool, _ = started(RuntimeError("out of memory"))
    assert pool.describe() == "2 CPU workers" and not pool.has_had_a_gpu
    assert "goes without its GPU" in caplog.text


def test_after_a_cuda_fault_the_worker_starts_anew(caplog):
    pool, client = started()
    pool.restart(pool.workers["one"], "illegal address")
    assert client.restart_workers.call_args.args == (["one"],) and list(pool.workers) == ["two"]
    assert "illegal address" in caplog.text


def test_one_that_cannot_start_anew_goes_on_as_a_core(caplog):
    pool, client = started()
    client.restart_workers.side_effect = OSError
    pool.restart(pool.workers["one"], "illegal address")
    assert pool.describe() == "2 CPU workers" and not pool.has_had_a_gpu
    assert "cannot be restarted" in caplog.text


def test_a_lost_scheduler_is_named():
    pool, client = started()
    client.status = "closed"
    with pytest.raises(gt.InputError, match="scheduler is gone"):
        pool.require_scheduler()


@pytest.mark.parametrize(
    ("settings", "on_a_gpu", "on_a_core"),
    [
        ({"iterations": 5, "seeds": 64}, "cuda", "cpu"),
        ({"iterations": 5, "seeds": 1, "algorithm": {"name": "ga", "population": 4}}, "cpu", "cpu"),
        ({"time_limit": 1, "seeds": 64}, "cpu", "cpu"),
        ({"time_limit": 1, "backend": "cuda"}, "cuda", "cuda"),
        ({"iterations": 5, "seeds": 64, "backend": "numpy"}, "numpy", "numpy"),
    ],
)
def test_only_wide_untimed_work_goes_to_a_gpu_unasked(settings, on_a_gpu, on_a_core):
    group = Group("any", deque(Spec.load(SPEC | settings).jobs()))
    assert (group.backend_on_a_gpu(), group.backend_on_a_core()) == (on_a_gpu, on_a_core)
