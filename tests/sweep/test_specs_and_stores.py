"""What a spec makes of its settings, and what a store keeps, without any worker."""

import contextlib
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest

import gpu_trees as gt
from gpu_trees import cli
from gpu_trees.cli.sweep import as_flags
from gpu_trees.sweep.running import runner
from gpu_trees.sweep.running.plans import Grid, Race
from gpu_trees.sweep.spec import grid, parsing
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.sweep.spec.sampling import Span
from gpu_trees.sweep.store import database
from gpu_trees.sweep.store.frame import read_frame
from gpu_trees.sweep.store.runs import Store
from recording import limited

SPEC = {"instances": {"generator": "beasley", "nodes": 20}, "problem": "mrct"}
OK = {"status": "ok", "objective": 7, "backend": "cpu", "seconds": 1.0}
pytestmark = pytest.mark.usefixtures("folder")


def spec_of(**settings):
    return Spec.load(SPEC | settings)


def jobs_in(groups):
    return [job for group in groups for job in group.jobs]


def test_a_specs_length_is_that_of_its_jobs():
    spec = spec_of(
        problem=["mrct", "min-leaf"], target=[1, 2, 3], seeds=5, algorithm=["ga", "sa", "abc"], width=[1, 2, 4]
    )
    assert len(spec) == len({job.key("cpu") for job in spec.jobs()}) == 270


def test_keys_never_change():
    settings = [{}, {"time_limit": 2, "threads": 3}, {"iterations": 4, "width": 8, "algorithm": "ga"}, {"target": 9}]
    assert [next(spec_of(**each).jobs()).key("cpu")[:8] for each in settings] == [
        "9bad6631",
        "04331375",
        "e3a09f2a",
        "89fbba0f",
    ]


def test_files_are_found_from_the_specs_folder():
    Path("study/deep/down").mkdir(parents=True)
    files = {"deep/down/g.txt": "1 2\n2 3\n1 3\n", "loads.csv": "node,load\n2,4\n", "bounds.csv": "1,2\n2,1\n"}
    files |= {"kinds.csv": "9,3\n", "built.csv": "1,2\n"}
    names = 'loads = "loads.csv"\ndegree_bounds = "bounds.csv"\nkinds = "kinds.csv"\nrequired = "built.csv"'
    for name, text in (files | {"spec.toml": f'instances = "**/g.txt"\nproblem = "cables"\n{names}'}).items():
        Path("study", name).write_text(text)
    spec = Spec.load("study/spec.toml")
    graph, case = spec.instances[0].load(), spec.instances[0].cases[0]
    assert (graph.loads.tolist(), graph.degree_bounds.tolist()) == ([1, 4, 1], [2, 1, 2])
    assert case.constraints == {"required": [(1, 2)]} and spec.notes == [
        "cables is run without degree bounds",
        "deep/down/g.txt: took the two columns as edges (--format points reads coordinates)",
    ]


def test_generated_graphs_take_a_seed_or_seeds_and_a_file_of_demands():
    Path("trips.csv").write_text("from,to,trips\n1,2,5\n")
    tables = [SPEC["instances"] | seeds for seeds in ({}, {"seed": 7}, {"seeds": [3, 4]})]
    spec = spec_of(instances=tables, problem="ocst", demands="trips.csv", target={"beasley(nodes=20, seed=7)": 9})
    assert [each.name[-7:-1] for each in spec.instances] == ["seed=1", "seed=7", "seed=3", "seed=4"]
    assert len(spec.notes) == 3 and all(note.endswith("has no target") for note in spec.notes)


def test_an_option_goes_to_those_that_take_it():
    spec = spec_of(problem=["dcmst", "min-leaf"], max_degree=[3, 4])
    assert (spec.problems, spec.notes) == (
        [gt.MinLeaf(), gt.DCMST(3), gt.DCMST(4)],
        ["min-leaf is run without degree bounds"],
    )
    spec = spec_of(problem=[limited, "mrct"], max_degree=4, using={"capacity": [5, 6]})
    assert spec.problems[-1] == gt.MRCT(4) and len(spec.problems) == 3
    assert len(spec_of(problem=["steiner", "mrct"], terminals=[1, 2])) == 2 and not spec_of(problem="min-leaf").notes


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"zz": 1, "aa": 1}, "setting 'aa'"),
        ({"race": True, "budget": 2.5}, "budget must be"),
        ({"target": [1, "far"]}, "target must be"),
        ({"references": {"any": "far"}}, "The reference of any"),
        ({"seeds": 101}, "101 runs"),
        ({"algorithm": {"name": "ga", "label": " "}}, "A label must be"),
        ({"algorithm": {"name": "ga", "samples": 2, "effort": {"min": "low", "max": 2}}}, "The min of effort"),
        (
            {"algorithm": {"name": "ga", "samples": 4, "effort": {"min": 1, "max": 9}, "population": [4, 5, 6]}},
            "12 comb",
        ),
        ({"algorithm": [{"name": name, "effort": [*range(6)]} for name in ("ga", "sa")]}, "12 comb"),
        ({"max_degree": [*range(3, 15)]}, "12 comb"),
        ({"iterations": [1, 2, 3], "width": [1, 2, 3, 4]}, "12 comb"),
        ({"objectives": ["weight", "mrct"]}, "takes no problem"),
    ],
)
def test_a_faulty_setting_is_named(settings, cause, monkeypatch):
    monkeypatch.setattr(grid, "MOST_COMBINATIONS", 10)
    monkeypatch.setattr(parsing, "MOST_RUNS", 100)
    with pytest.raises(gt.InputError, match=cause):
        spec_of(**settings)


def test_a_range_reaches_both_its_ends_evenly():
    assert [Span(2, 5, False, True).at(share) for share in (0, 0.24, 0.26, 0.74, 0.76, 0.99)] == [2, 2, 3, 4, 5, 5]
    assert len(spec_of(algorithm={"name": "ga", "samples": 70, "effort": {"min": 1, "max": 70}})) == 70


def test_a_fronts_case_is_known_by_its_objectives():
    spec = Spec.load({"instances": SPEC["instances"], "objectives": ["weight", "mrct"], "max_points": 50})
    assert spec.instances[0].cases[0].parameters == {
        "objectives": "weight, routing cost",
        "maximise": True,
        "problems": "weight, mrct",
        "max_points": 50,
    }


def test_runs_that_wait_for_a_reader_are_seen_and_then_taken_in(monkeypatch, caplog):
    monkeypatch.setattr(database, "WRITE_SECONDS", 0)
    first, second, third = (spec := spec_of(seeds=3)).jobs()
    with Store.open("out.db", create=True) as store:
        store.register(spec)
        store.save([(first, OK)])
    assert not caplog.text
    with contextlib.closing(sqlite3.connect("out.db", isolation_level=None)) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM runs")
        with Store.open("out.db", create=True) as store:
            store.save([(second, OK | {"objective": 2**63})])
            store.save([(third, OK)])
    assert len(list(Path("out.db-waiting").iterdir())) == 2 and "new runs wait" in caplog.text
    assert read_frame("out.db").objective.tolist() == [7, 2**63, 7] and runner.count_missing(spec, "out.db")[0] == 0
    with Store.open("out.db", create=True):
        pass
    assert not Path("out.db-waiting").exists() and len(read_frame("out.db")) == 3


def test_a_file_of_another_kind_or_a_newer_one_is_refused():
    with Store.open("new.db", create=True):
        pass
    with pytest.raises(gt.InputError, match="no runs yet"):
        gt.report("new.db")
    for name, statement, cause in (
        ("new.db", "PRAGMA user_version = 99", "newer"),
        ("other.db", "CREATE TABLE t (a)", "does not hold"),
    ):
        with contextlib.closing(sqlite3.connect(name)) as connection:
            connection.execute(statement)
        with pytest.raises(gt.InputError, match=cause):
            read_frame(name)


def test_a_second_drivers_runs_are_not_done_again():
    with Store.open("out.db", create=True) as store, Store.open("out.db") as other:
        plan = Grid(spec := spec_of(seeds=3), store)
        other.save([(next(spec.jobs()), OK)])
        assert [job.seed for job in jobs_in(plan.supply(idle=False))] == [2, 3] and plan.left == 2


@dataclass(frozen=True)
class Tuned(gt.GA):
    edges: float = 0.5
    seed: int = 3


def test_a_new_label_is_stored_and_parameters_keep_out_of_the_runs_own_columns():
    for label in ("old", "new"):
        spec = spec_of(algorithm=[{"name": Tuned(), "label": label}, {"name": "ga", "population": 4}])
        with Store.open("out.db", create=True) as store:
            store.register(spec)
            if missing := [(job, OK) for job in spec.jobs() if not store.find(job)]:
                store.save(missing)
    frame = read_frame("out.db")[["label", "seed", "algorithm_seed", "algorithm_edges", "population"]]
    assert sorted(frame.astype(str).fillna("nan").to_numpy().tolist()) == [
        ["nan", "1", "nan", "nan", "4"],
        ["new", "1", "3", "0.5", "32"],
    ]


def test_idle_workers_run_ahead_of_a_race_by_four_stages_or_a_twentieth_of_its_budget():
    def supplies(**more):
        with Store.open("out.db", create=True) as store:
            race = Race(spec_of(algorithm=["ga", "sa"], seeds=100, race=True, **more), store)
            return race.left, [len(jobs_in(race.supply(idle))) for idle in (False, False, True, True, True, True)]

    assert [supplies(), supplies(budget=150)] == [(200, [10, 0, 24, 24, 0, 0]), (142, [10, 0, 8, 0, 0, 0])]


def test_a_race_waits_for_its_last_run_and_ranks_a_failure_last():
    with Store.open("out.db", create=True) as store:
        race = Race(spec_of(algorithm=["ga", "sa"], seeds=5, race=True), store)
        jobs = jobs_in(race.supply(idle=False))
        for job in jobs:
            assert (race.winner, race.left) == (None, 10)
            store.save([(job, OK if job.algorithm.name == "sa" else {"status": "failed"})])
            race.take([job])
    assert as_flags(race.winner) == "--algorithm sa"


def test_the_command_counts_what_was_done_and_names_what_failed(command, monkeypatch):
    def outcomes(is_over):
        jobs = jobs_in(driver.call_args.args[2](False))
        yield from ([(job, OK if job.seed > 1 else {"status": "failed", "error": "no room"})] for job in jobs)

    monkeypatch.setattr(runner, "connect", mock.MagicMock())
    monkeypatch.setattr(runner, "time", mock.Mock(perf_counter=iter(range(100, 999, 2)).__next__))
    pool = mock.Mock(is_starting=False, describe=lambda: "2 CPU workers")
    monkeypatch.setattr(runner, "Dispatcher", driver := mock.Mock(return_value=mock.Mock(outcomes=outcomes, pool=pool)))
    monkeypatch.setattr(runner, "Backlog", backlog := mock.Mock())
    Path("g.txt").write_text("1 2\n2 3\n")
    Path("spec.toml").write_text('instances = "g.txt"\nproblem = "mrct"\nseeds = 3\ntime_limit = 20')
    said = [command(f"sweep spec.toml {flag}") for flag in ("--dry-run", "--scheduler there", "--dry-run")]
    assert [[status, *(out + errors).splitlines()] for status, out, errors in said] == [
        [
            0,
            "3 runs on 1 instances; 3 to do.",
            "Time budget: at most 60 s of one worker.",
            "g.txt: took the two columns as edges (--format points reads coordinates)",
        ],
        [
            1,
            "3 runs: 2 done in 6 s, 0 already there, 1 failed. Results: spec.db",
            "g.txt: took the two columns as edges (--format points reads coordinates)",
            "The sweep uses 2 CPU workers.",
            "failed: auto on g.txt, seed 1: no room",
        ],
        [
            0,
            "3 runs on 1 instances; 1 to do.",
            "Time budget: at most 20 s of one worker.",
            "g.txt: took the two columns as edges (--format points reads coordinates)",
        ],
    ]
    assert [call.args[0] for call in backlog().show.call_args_list] == pytest.approx([1, 2 / 3, 0])


def test_the_status_line_and_the_winners_flags():
    tallies = runner.Tally(9), runner.Tally(6, 3, 12.0, hardware="1 GPU", errors=["no room"])
    assert [*map(cli.sweep._status, tallies)] == [
        "0 of 9 runs   0 failed   waiting for workers   starting",
        "3 of 9 runs   1 failed   1 GPU   about 24 s left",
    ]
    (winner,) = spec_of(algorithm={"name": "ga", "effort": 3}, time_limit=2).configurations()
    assert as_flags(winner) == "--algorithm ga --set effort=3 --time-limit 2.0"
