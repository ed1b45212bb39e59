import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gpu_trees as gt
from gpu_trees.sweep.analysis import Analysis, holm
from gpu_trees.sweep.frame import read_frame
from gpu_trees.sweep.spec import Spec
from gpu_trees.sweep.store import Store

HOSTILE = "=cmd<script>$x^$&.txt"
NAMES = [HOSTILE, *(f"{i}.txt" for i in range(5))]


def made_up(instance, population, seed):
    return 100 + NAMES.index(instance) * 7 % (population + 3) + population + seed


def fill(problem="mrct", objective=made_up):
    for name in NAMES:
        Path(name).write_text("1 2 5\n2 3 7\n1 3 9\n")
    grid = {"instances": "*.txt", "problem": problem, "algorithm": {"name": "ga", "population": [2, 4, 8]}, "seeds": 2}
    spec = Spec.load(grid | {"references": {"0": 100}})
    with Store.open("out.db", create=True) as store:
        store.register(spec)
        for job in spec.jobs():
            value = objective(job.instance, job.algorithm.population, job.seed)
            store.save([(job, {"status": "ok", "objective": value, "seconds": 0.5, "history": f"[[1, 0.1, {value}]]"})])


@pytest.mark.parametrize(("problem", "best", "gap"), [("mrct", 105, 5.5), ("max-leaf", 106, -5.5)])
def test_best_mean_spread_and_gap(folder, problem, best, gap):
    fill(problem)
    row = gt.report("out.db").set_index(["instance", "configuration"]).loc["0.txt", "ga population=2"]
    assert (row.best, row["mean"], row.sd, row.gap) == pytest.approx((best, 105.5, 0.5**0.5, gap))


def test_ranks_and_tests_agree_with_scipy(folder):
    fill()
    means = np.array(
        [[np.mean([made_up(name, size, seed) for seed in (1, 2)]) for size in (2, 4, 8)] for name in NAMES]
    )
    analysis = Analysis(read_frame("out.db"))
    assert analysis.friedman == pytest.approx(tuple(stats.friedmanchisquare(*means.T)))
    assert list(analysis.by_configuration["rank"]) == pytest.approx(sorted(stats.rankdata(means, axis=1).mean(axis=0)))
    extremes = analysis.wilcoxon.set_index(["configuration", "against"]).loc["ga population=2", "ga population=8"]
    assert (extremes.wins, extremes.p, extremes.holm) == pytest.approx((6, 2 / 2**6, 3 * 2 / 2**6))


def test_holm():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005, 0.9])).tolist() == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_names_stay_text_and_the_page_stands_alone(command):
    fill()
    assert command("report out.db --csv runs.csv --html page.html")[0] == 0
    rows, page = (list(csv.DictReader(Path("runs.csv").read_text().splitlines())), Path("page.html").read_text())
    assert len(rows) == 36 and {"algorithm", "seed", "objective", "seconds", "status", "population"} <= rows[0].keys()
    assert f"'{HOSTILE}" in {row["instance"] for row in rows}
    assert "<script" not in page and "&lt;script&gt;" in page and "://" not in page
    assert page.count('<img src="data:') == 4


def test_huge_objectives_stay_exact(folder):
    fill(objective=lambda *_: 10**22 + 1)
    gt.report("out.db", csv="runs.csv", html="page.html")
    assert Path("runs.csv").read_text().count(f",{10**22 + 1},") == 36
