"""What each release stored opens whole, and its sweeps resume. The files are never edited."""

import contextlib
import csv
import json
import pickle
import runpy
import shutil
import sqlite3
import sys
from pathlib import Path

import pytest

import gpu_trees as gt

with_a_tree_and_a_sweep = pytest.mark.parametrize("release", ["2157125", "6e0321b", "9322edf"], indirect=True)
with_fronts = pytest.mark.parametrize("release", ["130ff00"], indirect=True)


@pytest.fixture(autouse=True)
def release(request, folder):
    shutil.copytree(Path(__file__).parent / request.param, folder, dirs_exist_ok=True)
    for dump in folder.glob("*.sql"):
        with contextlib.closing(sqlite3.connect(dump.with_suffix(".db"))) as db:
            db.executescript(dump.read_text("utf-8"))


@with_a_tree_and_a_sweep
@pytest.mark.parametrize("ending", ["json", "csv", "graphml", "txt"])
def test_its_trees_are_read(command, ending):
    assert json.loads(command(f"check sites.csv tree.{ending} --problem mrct --json")[1])["objective"] == 112


@with_a_tree_and_a_sweep
def test_its_result_loads_whole():
    saved = json.loads(Path("tree.json").read_text())
    loaded = json.loads(json.dumps(gt.Result.load("tree.json").to_dict()))
    assert loaded == {"width": None, "evaluations": None} | saved


def assert_reports_the_stored_runs(command, store="results.db", table="runs.csv"):
    assert command(f"report {store} --csv now.csv --html now.html")[0] == 0
    then, now = (list(csv.DictReader(Path(name).read_text().splitlines())) for name in (table, "now.csv"))
    assert [{key: row[key] for key in then[0]} for row in now if row["seed"] != "3"] == then


@with_a_tree_and_a_sweep
def test_its_sweep_is_read_as_it_is_and_resumes_without_repeating_a_run(command):
    stored = Path("results.db").read_bytes()
    assert_reports_the_stored_runs(command)
    assert "0 to do" in command("sweep spec.toml --out results.db --dry-run")[1]
    assert Path("results.db").read_bytes() == stored
    Path("spec.toml").write_text(Path("spec.toml").read_text().replace("seeds = 2", "seeds = 3"))
    assert "24 already there, 0 failed" in command("sweep spec.toml --out results.db --workers 1")[1]
    assert_reports_the_stored_runs(command)
    results = gt.read_results("results.db", trees=True)
    assert results.evaluations[results.seed == 3].notna().all() and len(results) == 36
    assert all(len(run.edges) == run.nodes - 1 for run in results.itertuples())


@pytest.mark.parametrize("release", ["9322edf"], indirect=True)
def test_its_pickled_trees_open():
    population, capacitated = (
        pickle.loads(Path(f"{name}.pickle").read_bytes()) for name in ("population", "capacitated")
    )
    assert population.parents().shape == (4, 5) and population.objectives.min() == 112
    assert len(capacitated.edges()[0]) == 3 and capacitated.feasible.all()


@with_fronts
def test_its_front_its_network_and_its_populations_open():
    links = gt.read("links.csv", columns=["from", "to", "km"])
    assert gt.Front.load("front.json", links).values.tolist() == json.loads(Path("front.json").read_text())["values"]
    assert gt.Result.load("pipes.json", links).to_frame().cost.sum() == 84
    for trees in gt.Operators(links, "mrct").load("trees.npz"), pickle.loads(Path("trees.pickle").read_bytes()):
        assert trees.objectives.tolist() == json.loads(Path("trees.json").read_text())


@with_fronts
@pytest.mark.parametrize(("spec", "store"), [("spec", "results"), ("fronts", "fronts")])
def test_its_sweeps_of_own_code_and_of_fronts_have_nothing_left_to_do(command, spec, store):
    if store == "results" and sys.version_info >= (3, 12):
        pytest.skip("a user's code is known by its bytecode, and that was Python 3.11's")
    assert "0 to do" in command(f"sweep {spec}.toml --out {store}.db --dry-run")[1]
    assert_reports_the_stored_runs(command, f"{store}.db", f"{store}.csv")


@with_fronts
def test_its_own_problems_are_solved():
    own, grid = runpy.run_path("own.py"), gt.generate("grid", rows=3, columns=3)
    assert gt.solve(grid, own["Cubes"](), "ga", iterations=20).optimal
    assert gt.solve(grid, own["MinHub"](), "ga", iterations=2).objective == 0
