"""Sweeps on real Dask processes, which are killed on the way."""

import contextlib
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

import gpu_trees as gt
from gpu_trees.sweep.running import worker
from gpu_trees.tasks.task import Task
from processes import started, wait_until

pytestmark = pytest.mark.xdist_group("sweeps")

SPEC = """
instances = ["graphs/*.txt"]
problem = "mrct"
seeds = {seeds}
iterations = 3

[[algorithm]]
name = "ga"
population = [4, 8]
"""


@pytest.fixture
def grid(command):
    """Writes two graphs, and returns a function that writes a spec with so many seeds."""
    os.mkdir("graphs")
    for seed in (1, 2):
        command(f"generate beasley --set nodes=120 --seed {seed} --output graphs/{seed}.txt")
    return lambda seeds: Path("spec.toml").write_text(SPEC.format(seeds=seeds))


def saved():
    """When each finished run ended, by its key."""
    with (
        contextlib.suppress(sqlite3.OperationalError),
        contextlib.closing(sqlite3.connect("file:out.db?mode=rw", uri=True)) as db,
    ):
        return dict(db.execute("SELECT key, ended FROM runs"))
    return {}


def assert_equal_to_plain_calls(count):
    results = gt.read_results("out.db", trees=True)
    assert len(results) == len(results.drop_duplicates(["instance", "population", "seed"])) == count
    graphs = {name: gt.read(name) for name in results.instance.unique()}
    for run in results.itertuples():
        plain = gt.solve(graphs[run.instance], "mrct", gt.GA(run.population), iterations=3, seed=run.seed)
        assert (run.status, run.objective, run.edges, run.version) == (
            "ok",
            plain.objective,
            plain.edges,
            gt.__version__,
        )
        assert [(step[0], step[2]) for step in run.history] == [
            (step.iteration, step.objective) for step in plain.history
        ]


def test_a_real_cluster_that_loses_a_worker(grid, tmp_path_factory):
    from distributed import Client

    grid(40)
    elsewhere = tmp_path_factory.mktemp("cluster")  # where the spec's files are not
    private = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    contact = elsewhere / "scheduler.json"
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            started("dask", "scheduler", *private, "--port", "0", "--scheduler-file", contact, cwd=elsewhere)
        )
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        line = "dask", "worker", address, *private, "--nthreads", "1", "--no-nanny"
        victim, _ = (stack.enter_context(started(*line, cwd=elsewhere)) for _ in range(2))
        with Client(address) as client:
            client.wait_for_workers(2)
        driver = stack.enter_context(
            started("gpu_trees", "sweep", "spec.toml", "--out", "out.db", "--scheduler", address)
        )
        wait_until(lambda: len(saved()) >= 10)
        victim.kill()
        assert len(saved()) < 160
        assert driver.wait(180) == 0
    assert_equal_to_plain_calls(160)


def test_a_killed_driver_leaves_no_workers_and_two_drivers_finish_its_work(grid):
    grid(60)
    sweep = "gpu_trees", "sweep", "spec.toml", "--out", "out.db", "--workers"
    with started(*sweep, "2") as driver:
        wait_until(lambda: len(saved()) >= 10)
        family = driver.children(recursive=True)
        listening = [
            c.laddr.ip for member in (driver, *family) for c in member.net_connections() if c.status == "LISTEN"
        ]
        driver.kill()
    assert set(listening) == {"127.0.0.1"} and len(family) >= 2

    def is_gone(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: all(map(is_gone, family)))
    before = saved()
    assert 10 <= len(before) < 240
    with started(*sweep, "1") as one, started(*sweep, "1") as other:
        assert (one.wait(180), other.wait(180)) == (0, 0)
    assert before.items() <= saved().items()
    assert_equal_to_plain_calls(240)


def test_only_what_is_missing_or_edited_is_run_again(grid, command, address):
    sweep = f"sweep spec.toml --out out.db --scheduler {address}"
    grid(1)
    assert "4 runs on 2 instances; 4 to do" in command(f"{sweep} --dry-run")[1] and not Path("out.db").exists()
    assert "4 done" in command(sweep)[1]
    grid(3)
    assert "4 already there" in command(sweep)[1]
    command("generate beasley --set nodes=50 --output graphs/2.txt")
    assert "6 already there" in command(sweep)[1]
    results = gt.read_results("out.db")
    assert len(results) == 18 and set(results.nodes[results.instance == "graphs/2.txt"]) == {50}


def test_a_failure_is_recorded_and_tried_again(grid, command, address, monkeypatch):
    def failing(task, entries):
        return 1 / 0 if any(entry.seed == 2 for entry in entries) else sound(task, entries)

    sound = Task.run
    grid(2)
    sweep = f"sweep spec.toml --out out.db --scheduler {address}"
    with monkeypatch.context() as patch:
        patch.setattr(Task, "run", failing)
        status, out, err = command(sweep)
    assert status == 1 and "4 failed" in out and "ZeroDivisionError" in err
    assert "4 failed: ZeroDivisionError" in command("report out.db --html out.html")[1]
    assert command(sweep)[0] == 0
    assert_equal_to_plain_calls(8)


def test_from_python_with_generated_instances(folder, address):
    instances = [{"generator": "crd", "nodes": [8, 9], "seeds": 2}]
    spec = {"instances": instances, "problem": "dcmst", "max_degree": [1, 3], "algorithm": ["auto", "prim"]}
    results = gt.run_sweep(spec, "out.db", scheduler=address)
    assert len(results) == 16 and "crd(nodes=9, seed=2)" in set(results.instance)
    assert results.groupby("max_degree").status.unique().map(list).to_dict() == {1: ["no-tree"], 3: ["ok"]}
    assert len(gt.report("out.db", html="out.html")) == 16


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("population", "populaton", "did you mean 'population'"),
        ("[4, 8]", "[4, 1]", "population must be"),
        ("[4, 8]", "[]", "empty list"),
        ("*.txt", "*.gr", "matches no file"),
        ("iterations", "iteratons", "did you mean 'iterations'"),
        ('"ga"\npopulation = [4, 8]', '"fujie"', "not for mrct"),
        ('"mrct"', '"dcmst"', "needs degree bounds"),
        ("[4, 8]", "4\ntime_limit = 1", "belongs at the top"),
        ('"mrct"', "mrct", "line 3"),
    ],
)
def test_a_bad_spec_is_refused_before_anything_runs(grid, command, old, new, cause):
    Path("spec.toml").write_text(SPEC.format(seeds=1).replace(old, new))
    status, _, err = command("sweep spec.toml --out out.db")
    assert status == 2 and cause in err and not Path("out.db").exists()


def test_another_file_is_never_overwritten(grid, command):
    grid(1)
    with contextlib.closing(sqlite3.connect("other.db")) as db:
        db.execute("CREATE TABLE precious (x)")
    for path in map(Path, ("other.db", "spec.toml")):
        before = path.read_bytes()
        assert command(f"sweep spec.toml --out {path}")[0] == 2 and path.read_bytes() == before


def next_worker(driver, dead):
    for child in driver.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            if child not in dead and "spawn_main" in " ".join(child.cmdline()):
                return child
    return None


def test_a_sweep_ends_whole_when_its_only_worker_is_killed_again_and_again(grid):
    grid(60)
    dead = []
    with started("gpu_trees", "sweep", "spec.toml", "--out", "out.db", "--workers", "1") as driver:
        for at_work in (True, False, True):  # the second dies while it starts
            process = wait_until(lambda: next_worker(driver, dead))
            if at_work:
                # A dead worker's last runs may be saved after its death, so their number is no sign of this one.
                born = time.time()
                wait_until(lambda born=born: max(saved().values(), default=0) > born)
            process.kill()
            dead.append(process)
        assert len(saved()) < 240 and driver.wait(180) == 0
    assert_equal_to_plain_calls(240)


def test_workers_that_cannot_start_get_an_error_that_names_the_usual_cause(grid):
    grid(1)
    Path("unguarded.py").write_text('import gpu_trees as gt\ngt.run_sweep("spec.toml", "out.db", workers=1)\n')
    done = subprocess.run([sys.executable, "unguarded.py"], capture_output=True, text=True, timeout=180)
    last_line = done.stderr.splitlines()[-1]
    assert done.returncode == 1 and "BackendError" in last_line and 'if __name__ == "__main__"' in last_line


@dataclass(frozen=True)
class Deadly(gt.GA):
    def generations(self, search):
        if self.population == 5:
            os._exit(1)
        return super().generations(search)


def test_only_the_run_that_kills_its_worker_is_recorded_as_failed(grid):
    import dask

    spec = {"instances": "graphs/1.txt", "problem": "mrct", "iterations": 1, "algorithm": [*map(Deadly, range(3, 8))]}
    with dask.config.set({"distributed.scheduler.allowed-failures": 0, "distributed.deploy.lost-worker-timeout": 0}):
        results = gt.run_sweep(spec, "out.db", workers=1)
    assert dict(zip(results.population, results.status, strict=True)) == {
        3: "ok",
        4: "ok",
        5: "failed",
        6: "ok",
        7: "ok",
    }


def test_width_evaluations_targets_demands_and_constraints(folder, address):
    Path("links.txt").write_text("a b 1\nb c 1\nc d 1\nd a 5\na c 9\n")
    Path("traffic.txt").write_text("a d 2\nb c 1\n")
    Path("built.txt").write_text("a d\n")
    spec = {"instances": "links.txt", "problem": "ocst", "demands": "traffic.txt", "max_degree": 2, "seeds": 2}
    spec |= {"evaluations": 500, "width": [1, 8], "target": 8}
    for more in ({}, {"required": "built.txt"}, {"forbidden": [["b", "c"]]}):
        results = gt.run_sweep(spec | more, "out.db", scheduler=address)
    assert len(results) == 12 and set(results.width) == {1, 8} and set(results.objective) == {7, 11, 17}
    assert (results.evaluations[results.stop == "evaluations"] >= 500).all()
    table = gt.report("out.db", html="out.html")
    assert set(table.configuration) == {"auto width=1", "auto width=8"}
    assert set(zip(table.best, table.success, strict=True)) == {(7, 100), (11, 0), (17, 0)}


def test_a_large_graph_reaches_every_worker(grid, command, address, monkeypatch):
    monkeypatch.setattr("gpu_trees.sweep.running.dispatcher.SMALL_INSTANCE", 0)
    monkeypatch.setattr("gpu_trees.sweep.running.dispatcher.MOST_FOR_A_CORE", 1)
    sound = Task.run
    monkeypatch.setattr(Task, "run", lambda *arguments: worker._instances.kept.clear() or sound(*arguments))
    grid(6)
    assert command(f"sweep spec.toml --out out.db --scheduler {address}")[0] == 0
    assert_equal_to_plain_calls(24)


def test_jobs_of_a_batch_queue_that_all_end_midway(grid):
    """dask-jobqueue starts its jobs as local processes here, as it would through SLURM."""
    from dask_jobqueue.local import LocalCluster

    grid(60)
    private = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {
        "cores": 1,
        "memory": "4GB",
        "nanny": False,
        "worker_extra_args": ["--host 127.0.0.1", "--no-dashboard", "--dashboard-address 127.0.0.1:0"],
    }
    cluster = LocalCluster(n_workers=2, scheduler_options=private, **options)
    try:
        with started(
            "gpu_trees", "sweep", "spec.toml", "--out", "out.db", "--scheduler", cluster.scheduler_address
        ) as driver:
            wait_until(lambda: len(saved()) >= 2)
            for job in cluster.workers.values():
                os.kill(int(job.job_id), signal.SIGKILL)
            assert len(saved()) < 240
            cluster.scale(3)
            assert driver.wait(180) == 0
    finally:
        with contextlib.suppress(AssertionError):  # dask-jobqueue 0.9 ends its jobs, but Dask thinks them running
            cluster.close()
    assert_equal_to_plain_calls(240)
