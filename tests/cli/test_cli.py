import csv
import io
import json
import os
import sys
from pathlib import Path

import networkx as nx
import pytest

import gpu_trees as gt
from gpu_trees.backends import probe
from gpu_trees.catalog import ALGORITHMS
from gpu_trees.formats.companions import read_tree
from gpu_trees.graphs.generators import FAMILIES
from naive import PROBLEMS, edge_set

AWKWARD = ["=1+2", "São Paulo", 'the "old" mill', "a,b;c", "#7", "007", "-x", "source", "O'Neil", "$x^$"]


@pytest.fixture
def roads(folder):
    Path("roads.csv").write_text("from,to,km\na,b,1\nb,c,1\nc,d,1\nd,a,5\na,c,9\n")


def test_the_summary_says_what_was_read_and_found(command, roads):
    status, out, _ = command("solve roads.csv --problem mrct --iterations 2")
    assert status == 0 and "csv: 4 nodes, 5 edges, weighted" in out and "routing cost    10\n" in out


def test_json_is_all_that_standard_output_gets(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1 2\n2 3\n3 1\n3 4\n")))
    status, out, _ = command("solve - --problem max-leaf --algorithm ga --set population=6 --seed 4 --json")
    result = json.loads(out)
    assert (status, result["objective"], result["optimal"], result["inner_vertices"]) == (0, 3, True, [3])
    assert (result["parameters"]["population"], result["seed"]) == (6, 4)


@pytest.mark.parametrize("ending", ["txt", "csv", "graphml", "json"])
def test_a_saved_tree_is_read_back_and_checked(command, roads, ending):
    command(f"solve roads.csv --problem mrct --iterations 2 --output tree.{ending}")
    assert (
        "routing cost    10\n" in command(f"solve roads.csv --problem mrct --time-limit 0 --initial tree.{ending}")[1]
    )
    assert command(f"check roads.csv tree.{ending} --problem mrct")[1].endswith("valid\nrouting cost    10\n")
    assert sorted(os.listdir()) == ["roads.csv", f"tree.{ending}"]


@pytest.mark.parametrize("ending", ["txt", "csv", "graphml", "json"])
@pytest.mark.parametrize(
    "labels", [AWKWARD, [(0, 0), (0, 1), (1, 1)], [-3, 0, 12], [0.5, 1.5, 2.0], ["a", "b"], ["alone"]]
)
def test_any_labels_survive_saving(folder, ending, labels):
    graph = gt.Graph.from_networkx(nx.path_graph(labels))
    (result := gt.solve(graph, "min-leaf")).save(path := f"tree.{ending}")
    assert edge_set(gt.solve(graph, "min-leaf", initial=read_tree(path, graph)).edges) == edge_set(result.edges)


def test_labels_stay_text_in_spreadsheets(folder):
    gt.solve(nx.path_graph(AWKWARD), "min-leaf").save("tree.csv")
    cells = {cell for row in csv.reader(Path("tree.csv").read_text("utf-8-sig").splitlines()) for cell in row}
    assert {"'=1+2", "'-x", "São Paulo"} <= cells and not any(cell[0] in "=+-@" for cell in cells)


def test_trees_of_format_version_1_stay_readable(command, roads):
    Path("old.json").write_text('{"format_version": 1, "edges": [["a", "b"], ["b", "c"], ["c", "d"]]}')
    assert json.loads(command("check roads.csv old.json --problem mrct --json")[1])["objective"] == 10


def test_an_invalid_tree_and_an_impossible_problem_exit_with_1(command, roads):
    Path("star.txt").write_text("a b\na c\na d\n")
    status, out, _ = command("check roads.csv star.txt --problem dcmst --max-degree 2")
    assert status == 1 and "Node a has degree 3" in out
    status, out, _ = command("solve roads.csv --problem dcmst --max-degree 1 --output tree.txt")
    assert status == 1 and "no tree" in out and not Path("tree.txt").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.txt --problem mrct", "missing.txt"),
        ("roads.csv --problem mrct --output nowhere/tree.csv --iterations 999999999", "no folder nowhere"),
        ("roads.csv --problem mrct --output roads.csv", "the graph itself"),
        ("roads.csv --problem mrct --plot tree.docx", ".png, .svg or .pdf"),
        ("roads.csv --problem mrct --set populatoin=3", "did you mean 'population'"),
        ("roads.csv --problem mrct --set population=many", "whole number"),
        ("roads.csv --problem min-leaf --max-degree 3", "--max-degree belongs to mrct, ocst and dcmst"),
        ("roads.csv --problem mrct --demands roads.csv", "--demands belongs to ocst"),
        ("roads.csv --problem ocst", "needs demands"),
        ("roads.csv --problem mrct --required roads.csv", "close a cycle"),
        ("roads.csv --problem mrct --forbidden roads.csv", "cut the graph"),
        ("roads.csv --problem mrct --set population", "--set takes NAME=VALUE"),
        ("roads.csv --problem mrct --output .", "folder"),
        ("roads.csv --problem mrct --width 0", "width must be"),
        ("roads.csv --problem none.py:cost", "no file none.py"),
        ("roads.csv --problem mrct --algorithm fujie", "not for mrct"),
        ("roads.csv --problem mrct --backend cuda", "no NVIDIA driver"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, roads, monkeypatch, arguments, cause):
    monkeypatch.setattr(probe, "cuda_fault", lambda number: "no NVIDIA driver is installed")
    monkeypatch.setattr(probe, "count_gpus", lambda: (0, ""))
    status, out, err = command(f"solve {arguments}")
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_saves_the_best_tree(folder):
    import pty
    import signal
    import subprocess

    screen, terminal = pty.openpty()
    line = [sys.executable, "-m", "gpu_trees", "demo", "--time-limit", "300", "--output", "tree.txt"]
    with subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"routing cost" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert "was interrupted" in process.communicate()[0]
    assert process.returncode == 130 and gt.read("tree.txt").num_edges == 999


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_picture_is_written(command, roads, problem):
    more = {"dcmst": "--max-degree 2", "ocst": "--demands roads.csv", "cmst": "--capacity 9"}
    more |= {"bdmst": "--max-diameter 9", "hop-mst": "--max-hops 9", "cables": "--kinds 1:2,9:3"}
    more |= {"steiner": f"--terminals {','.join(gt.read('roads.csv').labels[:2])}"}
    command(f"solve roads.csv --problem {problem} --iterations 2 --plot tree.png {more.get(problem, '')}")
    assert Path("tree.png").read_bytes().startswith(b"\x89PNG")


def test_a_picture_has_the_tree_at_its_coordinates_and_marks_the_inner_vertices():
    result = gt.solve(gt.generate("grid", rows=3, columns=4), "max-leaf", iterations=2)
    drawn = {artist.get_label(): artist for artist in result.plot().axes[0].collections}
    assert len(drawn["tree"].get_segments()) == 11
    assert drawn["inner vertices (4)"].get_offsets().tolist() == [[0, 1], [1, 1], [2, 1], [3, 1]]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("ending", ["txt", "csv", "graphml"])
def test_a_generated_file_holds_the_generated_graph(command, family, ending):
    size = "rows" if family == "grid" else "nodes"
    assert command(f"generate {family} --set {size}=30 --seed 3 --output graph.{ending}")[0] == 0
    read, made = (gt.read(f"graph.{ending}").to_networkx(), gt.generate(family, seed=3, **{size: 30}).to_networkx())
    assert nx.utils.edges_equal(read.edges(data=True), made.edges(data=True))


def test_listings_and_the_doctor(command):
    listed = command("algorithms")[1]
    assert all(f"\n{name} (" in listed for name in ALGORITHMS) and "population=75" in listed
    assert all(name in command("generate")[1] for name in FAMILIES)
    status, out, _ = command("doctor")
    assert status == 0 and "cpu             available" in out and "\ncuda " in out
