"""The two promises: a program of each release still works, and what it stored opens whole."""

import contextlib
import csv
import json
import runpy
import shutil
import sqlite3
from pathlib import Path

import pytest

import gpu_trees as gt

RELEASES = sorted(spec.parent for spec in Path(__file__).parent.glob("*/spec.toml"))


@pytest.fixture(params=RELEASES, ids=lambda release: release.name, autouse=True)
def release(request, folder):
    shutil.copytree(request.param, folder, dirs_exist_ok=True)
    with contextlib.closing(sqlite3.connect("results.db")) as db:
        db.executescript(Path("results.sql").read_text("utf-8"))


def test_its_program_works():
    assert runpy.run_path("program.py")["best"].objective == 112


@pytest.mark.parametrize("ending", ["json", "csv", "graphml", "txt"])
def test_its_trees_are_read(command, ending):
    assert json.loads(command(f"check sites.csv tree.{ending} --problem mrct --json")[1])["objective"] == 112


def test_its_result_loads_whole():
    saved = json.loads(Path("tree.json").read_text())
    loaded = json.loads(json.dumps(gt.Result.load("tree.json").to_dict()))
    assert loaded == {"width": None, "evaluations": None} | saved


def assert_reports_the_stored_runs(command):
    assert command("report results.db --csv now.csv --html now.html")[0] == 0
    then, now = (list(csv.DictReader(Path(name).read_text().splitlines())) for name in ("runs.csv", "now.csv"))
    assert [{key: row[key] for key in then[0]} for row in now if row["seed"] != "3"] == then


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
