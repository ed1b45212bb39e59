"""Signals, redirections and broken streams, in real processes."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import gpu_trees as gt
from processes import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these are Linux's signals and devices")

SOLVE = "solve g.txt --problem mrct --iterations 1"
EAGER = "import sys, gpu_trees.cli as c; c.saving.SAVING_SECONDS = 0; sys.exit(c.run())"


@pytest.fixture(autouse=True)
def graph(command):
    command("generate beasley --set nodes=300 --output g.txt")


def shell(line):
    line = f"set -o pipefail; {sys.executable} -m gpu_trees {line}"
    return subprocess.run(["bash", "-c", line], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("sent", "status", "stop"),
    [(signal.SIGTERM, 143, "interrupted"), (signal.SIGHUP, 129, "interrupted"), (signal.SIGKILL, -9, "running")],
)
def test_a_signal_leaves_the_best_tree(sent, status, stop):
    arguments = ["solve", "g.txt", "--problem", "mrct", "--time-limit", "300", "--output", "t.json"]
    process = psutil.Popen(
        [sys.executable, "-c", EAGER, *arguments], preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)
    )
    wait_until(Path("t.json").exists)
    process.send_signal(sent)
    assert process.wait(60) == status
    assert (saved := gt.Result.load("t.json", gt.read("g.txt"))).stop == stop and len(saved.edges) == 299


def test_the_library_leaves_signals_alone():
    seen = set()
    gt.solve(gt.read("g.txt"), "mrct", iterations=1, progress=lambda _: seen.add(signal.getsignal(signal.SIGTERM)))
    assert seen == {signal.getsignal(signal.SIGTERM)}


@pytest.mark.parametrize("output", ["/dev/stdout", "/dev/fd/1", "log"])
def test_a_log_is_added_to(output):
    Path("log").write_text("before\n")
    assert shell(f"{SOLVE} --output {output} >> log").returncode == 0
    assert Path("log").read_text().startswith("before\ngraph") and "# source target" in Path("log").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve - --problem mrct --output g.txt < g.txt", "the graph itself"),
        (f"{SOLVE} --output t.svg --plot ./t.svg", "Two outputs"),
    ],
)
def test_nothing_is_overwritten(line, cause):
    before, done = Path("g.txt").read_text(), shell(line)
    assert done.returncode == 2 and cause in done.stderr and Path("g.txt").read_text() == before


@pytest.mark.parametrize("redirection", ["> /dev/full", ">&-"])
def test_a_stdout_that_cannot_be_written_is_named_and_the_tree_is_saved(redirection):
    done = shell(f"{SOLVE} --output t.csv {redirection}")
    assert done.returncode == 2 and done.stderr.startswith("gpu-trees: Cannot write") and Path("t.csv").exists()


def test_a_closed_pipe_keeps_the_status():
    Path("t.txt").write_text("1 2\n")
    assert shell("check g.txt t.txt --problem mrct | true").returncode == 1
    assert shell("generate grid --set rows=200 | head -1").returncode == 0


def test_odd_names_and_deep_specs(command, address):
    Path(b"k\xf6ln.edges".decode(errors="surrogateescape")).write_text("a b 1\nb c 2\nc a 3\n")
    runs = gt.run_sweep({"instances": "*.edges", "problem": "mrct"}, "out.db", scheduler=address)
    assert list(runs.instance) == ["k\\xf6ln.edges"]
    Path("deep.toml").write_text("instances = " + "[" * 5000 + "]" * 5000)
    assert "nested too deeply" in command("sweep deep.toml")[2]


def test_alternatives_are_saved_and_taken_up_again(command):
    assert "alternatives" in command(f"{SOLVE} --keep 3 --apart 4 --output t.json")[1]
    saved = json.loads(Path("t.json").read_text())
    again = json.loads(command(f"{SOLVE} --algorithm ga --set effort=0 --initial t.json --check --json")[1])
    assert len(saved["alternatives"]) == 3 and again["objective"] <= saved["objective"]
