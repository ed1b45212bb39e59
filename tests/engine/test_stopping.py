"""A run ends when it is told to, also inside HiGHS."""

import contextlib
import json
import signal
import subprocess

import psutil
import pytest

import gpu_trees as gt
from gpu_trees.algorithms import highs
from gpu_trees.backends.cpu import CpuBackend
from naive import PROBLEMS, problem_named, random_graph
from processes import started, wait_until


def test_ctrl_c_ends_an_exact_run_and_its_solver(command):
    command("generate grid --set rows=14 --set columns=14 --output grid.txt")
    line = "gpu_trees solve grid.txt --problem max-leaf --algorithm exact --set warm_up=1 --time-limit 3000 --json"
    options = {"stdout": subprocess.PIPE, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with started(*line.split(), **options) as process:

        def busy_solvers():
            with contextlib.suppress(psutil.Error):
                return [c for c in process.children() if "highs" in c.cmdline()[-1] and c.cpu_times().user > 1.5]

        wait_until(busy_solvers)
        solvers = process.children()
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, result["stop"], len(result["edges"])) == (130, "interrupted", 195)
    assert not any(solver.is_running() for solver in solvers)


def test_highs_gets_the_threads_and_the_time_left(monkeypatch):
    asked, ask = [], highs._ask
    monkeypatch.setattr(highs, "_ask", lambda run, threads, model: asked.append(model[0]) or ask(run, threads, model))
    exact = gt.algorithm("exact", warm_up=0)  # the warm-up's own bound would settle so small a graph
    gt.solve(gt.generate("beasley", nodes=12), "mrct", exact, threads=1, time_limit=500)
    assert asked[0]["threads"] == 1 and asked[0]["time_limit"] < 500


def test_the_ascent_of_dcmst_stops_at_a_target():
    graph = gt.generate("shrd", nodes=60)
    whole = gt.solve(graph, gt.DCMST(3), iterations=1)
    early = gt.solve(graph, gt.DCMST(3), iterations=1, target=whole.history[0].objective)
    assert (early.stop, early.iterations) == ("target", 0) and early.evaluations < whole.evaluations


class Interrupting(CpuBackend):
    """Ctrl-C comes as a wide launch begins, so that most of its rows are dropped."""

    def __init__(self, spared):
        super().__init__(1)
        self.wide_launches = -spared

    def launch(self, launch):
        self.wide_launches += launch.rows >= 64
        assert self.wide_launches < 5, "the run goes on"
        if self.wide_launches == 1 and launch.rows >= 64:
            signal.raise_signal(signal.SIGINT)
        super().launch(launch)


@pytest.mark.parametrize("name", [*PROBLEMS, "long path"])
def test_a_wide_run_ends_wherever_it_is_interrupted(name):
    graph = gt.generate("crd", nodes=1500) if name == "long path" else random_graph(3, 70, 22)
    problem = gt.DCMST(2) if name == "long path" else problem_named(name, graph=graph)
    for spared in range(6):
        result = gt.solve(graph, problem, iterations=30, width=128, backend=(backend := Interrupting(spared)))
        assert result.stop == "interrupted" or backend.wide_launches < 1 or result.optimal
