"""The doctor's table, with the CPU in the place of a GPU."""

from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.cli import doctor, trials
from gpu_trees.cli.trials import QUICK, Sizes, Trials
from naive import PROBLEMS


def cells(text):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("|")][2:]


def test_every_problem_and_operator_has_a_row(capsys, folder):
    assert doctor.print_table(Trials(CpuBackend(1), CpuBackend(2), QUICK), output="table.md")
    printed = capsys.readouterr().out
    assert Path("table.md").read_text() == printed.lstrip()
    names = {name.rstrip("-0123456789") for name, same, *_ in cells(printed) if same == "same"}
    assert names == {*PROBLEMS, "mrct-points", "objective", "sample", "front", "sweep", "evaluate", "mutate", "cross"}


@pytest.mark.parametrize(
    ("row", "kernel"),
    [
        ("sweep", "cross_trees"),
        ("mrct", "cross_trees"),
        ("front", "cross_trees"),
        ("evaluate", "evaluate_routing"),
        ("mutate", "mutate_trees"),
        ("cross", "cross_trees"),
    ],
)
def test_a_kernel_that_goes_astray_shows(row, kernel, capsys):
    class Drifting(CpuBackend):
        def launch(self, launch):
            if launch.kernel.__name__ == kernel != "evaluate_routing":
                keys = launch.arguments[2].orders[0] if kernel == "cross_trees" else launch.arguments[-1]
                keys += 1
            super().launch(launch)
            if launch.kernel.__name__ == kernel == "evaluate_routing":
                launch.arguments[0].value[-1] += 1

    sizes = QUICK._replace(nodes=300, checked_nodes=300)
    assert not doctor.print_table(Trials(Drifting(1), CpuBackend(1), sizes), [row])
    assert [line[:2] for line in cells(capsys.readouterr().out)] == [[row, "DIFFERENT"]]


def test_times_gains_and_bandwidth_and_the_rows_before_a_failure(monkeypatch, folder):
    """The GPU is four times as fast, but misses its target for `sample`."""

    def solve(graph, problem, method, backend, **limits):
        stop = "time-limit" if backend is gpu and method != "auto" else "target"
        found = {"objective": 7 if stop == "target" else 7.7, "stop": stop, "seconds": seconds(0, backend)}
        return SimpleNamespace(edges=[], history=(), evaluations=9, backend="cuda", **found)

    def seconds(call, backend):
        return 2 if backend is gpu else 8

    gpu, cores = CpuBackend(1), CpuBackend(1)
    gpu.bandwidth = 240_000
    monkeypatch.setattr(trials, "solve", solve)
    monkeypatch.setattr(trials, "_seconds_of", seconds)
    monkeypatch.setattr(trials, "solve_front", mock.Mock(side_effect=MemoryError))
    rows = ["mrct-points", "sample", "cross", "front"]
    with pytest.raises(MemoryError):
        doctor.print_table(Trials(gpu, cores, Sizes(nodes=20, seconds=3, trees=100)), rows, "table.md")
    assert cells(Path("table.md").read_text()) == [
        ["mrct-points", "same", "to the CPU's best of 9 s", "8", "2", "4.00", "target 7"],
        ["sample", "same", "to the CPU's best of 3 s", "8", "-", "-", "cuda 10.00% off after 2.0 s"],
        ["cross", "same", "100 trees", "8", "2", "4.00", "50 trees/s, 5.0% of the bandwidth"],  # 50 * 3 * 80 bytes
    ]


def test_an_unknown_row_is_refused_with_the_known_ones():
    with pytest.raises(gt.InputError, match="sweep"):
        doctor.print_table(Trials(None, None, QUICK), ["sweeps"])


def test_versions_are_those_of_the_imported_modules(monkeypatch):
    monkeypatch.setattr(np, "__version__", "0.1.shadowing")
    monkeypatch.setattr(doctor, "PACKAGES", ("numpy", "no_such_module"))
    assert doctor._versions() == "numpy 0.1.shadowing"
