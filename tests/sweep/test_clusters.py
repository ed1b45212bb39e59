"""Workers that are broken, missing or slow, and readers that hold the file."""

import logging
import sqlite3
import threading
from dataclasses import dataclass
from pathlib import Path

import pytest
from distributed import LocalCluster, get_worker

import gpu_trees as gt
from gpu_trees.sweep.running import startup
from gpu_trees.sweep.running.cluster import count_workers
from gpu_trees.sweep.running.runner import carry_out
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.tasks.task import Task

SPEC = {"instances": {"generator": "beasley", "nodes": 30}, "problem": "mrct", "algorithm": "ga", "iterations": 2}
PRIVATE = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "processes": False}


def test_a_broken_worker_is_set_aside_and_its_runs_go_to_another(folder, address, monkeypatch, caplog):
    sound = Task.run
    monkeypatch.setattr(Task, "run", lambda *arguments: 1 / 0 if get_worker().name == 0 else sound(*arguments))
    runs = gt.run_sweep(SPEC | {"seeds": 60}, "out.db", scheduler=address)
    assert list(runs.status) == ["ok"] * 60 and "set aside" in caplog.text and "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize(
    ("name", "value", "cause"), [("__version__", "0.0.1", "has gpu-trees 0.0.1"), ("NEEDED", ["absent"], "absent")]
)
def test_it_stops_with_the_cause_when_no_worker_can_do_the_work(folder, address, monkeypatch, name, value, cause):
    monkeypatch.setattr(startup, name, value)
    with pytest.raises(gt.BackendError, match=f"No worker can do the runs.*{cause}"):
        gt.run_sweep(SPEC, "out.db", scheduler=address)


def test_it_says_what_it_waits_for_and_an_adaptive_cluster_sees_the_work(folder, monkeypatch, caplog):
    monkeypatch.setattr("gpu_trees.sweep.running.dispatcher.FIRST_COMPLAINT_SECONDS", 0.1)
    with LocalCluster(n_workers=0, threads_per_worker=1, **PRIVATE) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="2s")
        runs = gt.run_sweep(SPEC | {"seeds": 2}, "out.db", scheduler=cluster.scheduler_address)
    assert list(runs.status) == ["ok"] * 2 and "Waiting for a worker to join" in caplog.text


def test_runs_that_end_early_are_saved_while_their_batch_goes_on(folder, address, monkeypatch):
    saved, held, in_time, sound = threading.Event(), set(), [], Task.run

    def lingering(task, entries):
        results = sound(task, entries)
        if len(entries) > 1 and not held:
            held.update(entry.seed for entry in entries)
            in_time.append(saved.wait(60))
        return results

    def watch(tally):
        if held and held <= set(gt.read_results("out.db").seed):
            saved.set()

    monkeypatch.setattr("gpu_trees.sweep.running.worker.NEWS_SECONDS", 0.05)
    monkeypatch.setattr(Task, "run", lingering)
    carry_out(Spec.load(SPEC | {"seeds": 12}), "out.db", None, address, watch)
    assert set(in_time) == {True}


def test_an_open_cursor_costs_no_run(folder, address, caplog):
    gt.run_sweep(SPEC | {"seeds": 3}, "out.db", scheduler=address)
    viewer = sqlite3.connect("out.db")
    (cursor := viewer.execute("SELECT * FROM runs")).fetchone()
    first = gt.run_sweep(SPEC | {"seeds": 5}, "out.db", scheduler=address)
    assert len(first) == 5 and "out.db-waiting" in caplog.text
    assert all(len(edges) == 29 for edges in gt.read_results("out.db", trees=True).edges)
    cursor.close()
    assert gt.run_sweep(SPEC | {"seeds": 5}, "out.db", scheduler=address).equals(first)
    assert viewer.execute("SELECT count(*) FROM runs").fetchone() == (5,) and not Path("out.db-waiting").exists()
    viewer.close()


def test_it_says_what_it_uses(folder, address, caplog):
    with caplog.at_level(logging.INFO, "gpu_trees"):
        gt.run_sweep(SPEC, "out.db", scheduler=address)
    assert "The sweep uses 2 CPU workers." in caplog.text


def test_the_cores_beside_a_gpu_get_workers_too(monkeypatch):
    monkeypatch.setattr("gpu_trees.sweep.running.cluster.usable_cores", lambda: 32)
    asked = ({}, {"threads": 4}, {"backend": "cuda"}, {"threads": 64})
    assert [count_workers(Spec.load(SPEC | more), gpus=2) for more in asked] == [32, 9, 2, 2]


@dataclass(frozen=True)
class Leaving(gt.Algorithm):
    leave: bool = False

    def generations(self, search):
        if self.leave:
            raise SystemExit("enough")
        yield search.construct(2)


def test_a_run_that_exits_fails_alone(folder, address):
    runs = gt.run_sweep(SPEC | {"algorithm": [Leaving(True), Leaving()]}, "out.db", scheduler=address)
    assert dict(zip(runs.leave, runs.status, strict=True)) == {True: "failed", False: "ok"}
