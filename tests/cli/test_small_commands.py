"""The commands beside `solve`, users' files of code, and what a terminal is shown."""

import json
import sys
from pathlib import Path
from unittest import mock

import pytest

import gpu_trees as gt
from gpu_trees.cli import saving, terminal
from gpu_trees.output import tables

OWN = """import gpu_trees as gt

def plain(tree):
    return 0

@gt.objective
def priced(tree, price=1):
    return price * tree.weight.sum()

class Bare(gt.Algorithm):
    pass
"""
SOLVE = "solve roads.csv --iterations 1 --backend numpy"


@pytest.fixture(autouse=True)
def files(folder):
    Path("roads.csv").write_text("from,to,km,delay\na,b,1,9\nb,c,2,5\nc,a,4,1\n")
    Path("own.py").write_text(OWN)
    Path("broken.py").write_text("import gpu_trees\nratio = 1 / 0\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{SOLVE} --problem own.py:plain", "put @gt.objective above it"),
        (f"{SOLVE} --problem own.py:priced --using price", "--using takes NAME=VALUE"),
        (f"{SOLVE} --problem broken.py:cost", "line 2: ZeroDivisionError"),
        (f"{SOLVE} --problem mrct --algorithm own.py:Bear", "the choices are: Bare"),
        (f"{SOLVE} --problem mrct --algorithm own.py:Bare", "needs `generations`"),
        ("front roads.csv --objectives km,delay --choose 1 --cap km=3", "not with a tree's number"),
        ("front roads.csv --objectives km,delay --choose 3", "--choose must be"),
        ("demo --output nowhere/tree.csv", "no folder nowhere"),
    ],
)
def test_a_wrong_line_gets_its_cause(command, line, cause):
    status, _, err = command(line)
    assert status == 2 and cause in err


def test_a_tree_of_a_front_is_chosen_by_its_number(command):
    assert "chosen          tree 1: km 5, delay 10" in command("front roads.csv --objectives km,delay --choose 1")[1]


def test_generate_prints_a_graph_that_reads_back(command):
    Path("printed.txt").write_text(command("generate beasley --set nodes=12 --set edges=20")[1])
    assert (gt.read("printed.txt").num_nodes, gt.read("printed.txt").num_edges) == (12, 20)


@pytest.mark.parametrize("name", ["ga", "nsga2"])
def test_one_algorithm_is_described_with_its_parameters(command, name):
    assert "population" in command(f"algorithms {name}")[1]


def test_the_demo_takes_the_limits_that_it_is_given(command):
    said = json.loads(command("demo --iterations 1 --json")[1])
    assert (said["problem"], said["iterations"]) == ("mrct", 1)


def test_compile_says_what_is_ready_or_that_nothing_would_be_kept(command, monkeypatch):
    assert "kernels for numpy are ready" in command("compile --backend numpy")[1]
    monkeypatch.setenv("GPU_TREES_CACHE", "roads.csv/cache")
    assert "set GPU_TREES_CACHE" in command("compile")[2]


@pytest.mark.parametrize(
    ("error", "status", "said"), [(MemoryError, 2, "not enough memory"), (KeyboardInterrupt, 130, "Interrupted.")]
)
def test_no_traceback_when_memory_or_patience_runs_out(command, error, status, said):
    with mock.patch("gpu_trees.cli.solve.read_instance", side_effect=error):
        found, _, err = command(f"{SOLVE} --problem mrct")
    assert found == status and said in err


def test_a_terminal_sees_the_best_tree_and_its_gap_and_then_a_clean_line(command, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(terminal, "time", mock.Mock(monotonic=iter(range(10**6)).__next__))
    err = command("demo --iterations 2")[2]
    assert "routing cost" in err and "gap" in err and err.endswith("   \r")


def test_durations_take_the_unit_that_suits_them():
    assert [*map(terminal.duration, (1.234, 89, 600, 5400))] == ["1.23 s", "89 s", "10 min", "1.5 h"]


def test_a_long_run_saves_each_new_tree_but_not_too_often(monkeypatch):
    monkeypatch.setattr(saving, "time", clock := mock.Mock())
    clock.monotonic.return_value, saved = 0, []
    keeper = saving.Saving({"tree.csv": lambda found, path: saved.append(clock.monotonic())}, {"tree.png": pytest.fail})
    for clock.monotonic.return_value, objective in ((5, 90), (21, 80), (30, 70), (42, 70), (99, 70)):
        keeper.consider(objective, lambda: mock.Mock(reason=None))
    keeper.consider(60, lambda: mock.Mock(reason="There is no tree."))
    assert saved == [21, 42]


def test_a_front_is_saved_on_the_way_with_its_trees_and_never_without_any(command, monkeypatch):
    Path("none.py").write_text(OWN.replace("return price * tree.weight.sum()", "return 1.0, 1.0"))
    line = "front roads.csv --iterations 3 --backend numpy --output front.json --trees trees.csv --objectives km,"
    monkeypatch.setattr(saving, "SAVING_SECONDS", 0)
    with mock.patch.object(saving.Saving, "finish", side_effect=KeyboardInterrupt):
        command(f"{line}delay")
    before = [Path(name).read_text() for name in ("front.json", "trees.csv")]
    assert command(f"{line}none.py:priced")[0] == 1
    assert [Path(name).read_text() for name in ("front.json", "trees.csv")] == before and len(before[1].split()) == 7


def test_one_file_that_cannot_be_written_does_not_cost_the_next():
    first, second = mock.Mock(side_effect=gt.InputError("full")), mock.Mock()
    with pytest.raises(gt.InputError, match="full"):
        saving.Saving({"a.csv": first}, {"b.png": second}).finish(found := mock.Mock(reason=None), lambda: None)
    second.assert_called_once_with(found, "b.png")


def test_a_table_too_long_for_a_sheet_is_refused(monkeypatch):
    monkeypatch.setattr(tables, "MOST_IN_A_SHEET", 1)
    with pytest.raises(gt.InputError, match="A sheet holds 1 rows"):
        gt.solve(gt.read("roads.csv"), "mrct").save("tree.xlsx")
