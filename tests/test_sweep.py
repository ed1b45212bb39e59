"""Sweeps on real Dask processes, which are killed on the way."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import gpu_trees as gt
from gpu_trees.sweep.cluster import worker_environments
from gpu_trees.sweep.spec import Spec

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


@contextlib.contextmanager
def started(*arguments, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([sys.executable, "-m", *arguments], **quiet | options)
    try:
        yield process
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for member in (*process.children(recursive=True), process):
                member.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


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
        worker = "dask", "worker", address, *private, "--nthreads", "1", "--no-nanny"
        victim, _ = (stack.enter_context(started(*worker, cwd=elsewhere)) for _ in range(2))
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


@pytest.fixture
def address():
    """Of a cluster inside this process."""
    from distributed import LocalCluster

    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", **private) as cluster:
        yield cluster.scheduler_address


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
    def failing(graph, problem, method, **options):
        return 1 / 0 if options["seed"] == 2 else gt.solve(graph, problem, method, **options)

    grid(2)
    sweep = f"sweep spec.toml --out out.db --scheduler {address}"
    with monkeypatch.context() as patch:
        patch.setattr("gpu_trees.sweep.worker.solve", failing)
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


def test_each_gpu_gets_a_worker_that_sees_it_alone(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,5")
    assert worker_environments(None, gpus=2, threads=1) == [{"CUDA_VISIBLE_DEVICES": gpu} for gpu in "35"]
    assert worker_environments(None, gpus=0, threads=10_000) == [{}]


def test_a_store_of_format_version_1_opens_whole_and_resumes(folder):
    with contextlib.closing(sqlite3.connect("old.db")) as db:
        db.executescript((Path(__file__).parent / "stored" / "sweep-v1.sql").read_text())
    Path("square.txt").write_text("1 2 5\n2 3 7\n3 4 9\n1 4 2\n")
    spec = {"instances": "square.txt", "problem": "mrct", "algorithm": {"name": "ga", "population": 4}, "iterations": 1}
    (run,) = gt.read_results("old.db", trees=True).itertuples()
    assert (run.objective, run.population, run.edges) == (47, 4, [(1, 2), (1, 4), (2, 3)])
    with contextlib.closing(sqlite3.connect("old.db")) as db:
        assert [job.key for job in Spec.load(spec).jobs()] == [key for (key,) in db.execute("SELECT key FROM runs")]
