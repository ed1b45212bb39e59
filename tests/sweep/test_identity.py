"""What counts as the same run, and users' code on workers that lack its files."""

import sqlite3
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

import gpu_trees as gt
from gpu_trees.sweep.spec.parsing import Spec

SPEC = {"instances": {"generator": "beasley", "nodes": 12}, "problem": "mrct", "algorithm": "ga", "iterations": 1}


@gt.objective
def priced(tree, rate=1.0, seed=0):
    total = 0.0
    for v in tree.order[1:]:
        total += rate * tree.weight[v] + seed
    return total


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"backend": "auto"}, {"backend": "cpu"}),
        ({"backend": "cpu"}, {"backend": "auto"}),
        ({"target": 30}, {"target": 30.0}),
        ({"iterations": 1.0, "algorithm": {"name": "ga", "population": 8.0}}, {"algorithm": gt.GA(8)}),
        (
            {"problem": priced.using(rate=3.0), "backend": "numpy"},
            {"problem": priced.using(rate=3), "backend": "numpy"},
        ),
    ],
)
def test_another_way_to_say_the_same_repeats_no_run(folder, address, first, second):
    before, after = (gt.run_sweep(SPEC | each, "out.db", scheduler=address) for each in (first, second))
    assert list(after.seconds) == list(before.seconds)


def test_a_run_that_was_stored_under_auto_counts_for_the_back_end_that_did_it_and_no_other(folder, address):
    gt.run_sweep(SPEC, "out.db", scheduler=address)
    with sqlite3.connect("out.db") as db:
        db.execute("UPDATE runs SET key = ?", [next(Spec.load(SPEC).jobs()).key("auto")])
    db.close()
    counts = [len(gt.run_sweep(SPEC | {"backend": name}, "out.db", scheduler=address)) for name in ("cpu", "numpy")]
    assert counts == [1, 2] and len(gt.report("out.db")) == 2


def test_the_numbers_of_an_objective_are_kept(folder, address):
    problems = [priced.using(rate=rate, seed=7) for rate in (0.5, 2)]
    runs = gt.run_sweep(SPEC | {"problem": problems, "backend": "numpy"}, "out.db", scheduler=address)
    assert sorted(runs.rate) == [0.5, 2] and set(runs.problem_seed) == {7} and set(runs.seed) == {1}
    assert {name.split()[-1] for name in gt.report("out.db").instance} == {"rate=0.5", "rate=2.0"}
    gt.solve(gt.generate("beasley", nodes=12), problems[0], iterations=1, backend="numpy").save("tree.json")
    assert gt.Result.load("tree.json").problem_parameters["rate"] == 0.5


def written(kicks, helper):
    @dataclass(frozen=True)
    class Mine(gt.GA):
        schedule: object = helper

        def generations(self, search):
            yield search.mutate(search.construct(2), kicks + self.schedule(1))

    return Mine(schedule=helper)


def test_an_algorithm_is_known_by_its_code_and_its_functions(folder, address):
    def sweep(*methods):
        return gt.run_sweep(SPEC | {"algorithm": list(methods)}, "out.db", scheduler=address)

    assert list(sweep(written(1, lambda x: x), gt.GA()).algorithm) == ["Mine", "ga"]
    assert len(sweep(written(1, lambda x: x))) == 2
    assert len(sweep(written(2, lambda x: x))) == 3
    assert list(sweep(written(2, lambda x: 2 * x)).status) == ["ok"] * 4


OWN = """
from dataclasses import dataclass
import gpu_trees as gt
import beside

@gt.objective
def cost(tree):
    total = 0.0
    for v in tree.order[1:]:
        total += beside.RATE * tree.weight[v]
    return total

@dataclass(frozen=True)
class Kicks(gt.Algorithm):
    exchanges: int = 1

    def generations(self, search):
        yield search.improve(search.mutate(search.construct(2), beside.twice(self.exchanges)))
"""


def test_files_that_import_a_module_beside_them_reach_a_worker_that_has_neither(folder):
    (own := Path("own")).mkdir()
    (own / "mine.py").write_text(OWN)
    (own / "g.txt").write_text("a b 2\nb c 3\na c 7\n")
    spec = 'instances = "g.txt"\nproblem = "mine.py:cost"\niterations = 1\nbackend = "numpy"\n'
    (own / "spec.toml").write_text(spec + '[[algorithm]]\nname = "mine.py:Kicks"\nexchanges = [1, 2]')
    for factor in ("2", "(1 + 2)"):
        (own / "beside.py").write_text(f"RATE = 4.0\ndef twice(x): return {factor} * x")
        subprocess.run([sys.executable, "-Pm", "gpu_trees", "sweep", "own/spec.toml", "--workers", "1"], check=True)
    runs = gt.read_results("own/spec.db")
    assert list(runs.objective) == [20] * 4 and runs.algorithm_code.nunique() == 2
    solve = "solve own/g.txt --problem mrct --algorithm own/mine.py:Kicks --set exchanges=3"
    assert b"Kicks on cpu" in subprocess.check_output([sys.executable, "-Pm", "gpu_trees", *solve.split()])


def test_fronts_under_different_limits_are_different_runs():
    spec = {"instances": SPEC["instances"], "objectives": ["mrct", "weight"], "max_degree": [3, 4], "iterations": 1}
    loaded = Spec.load(spec)
    assert [problem.parameters()["max_degree"] for problem in loaded.problems] == [3, 4]
    assert len({job.key for job in loaded.jobs()}) == 2
