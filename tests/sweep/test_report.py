import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gpu_trees as gt
from gpu_trees.sweep.report.analysis import Analysis
from gpu_trees.sweep.report.charts import alike
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.sweep.statistics import beaten, friedman, holm, wilcoxon
from gpu_trees.sweep.store.frame import read_frame
from gpu_trees.sweep.store.runs import Store

HOSTILE = "=cmd<script>$x^$&.txt"
NAMES = [HOSTILE, *(f"{i}.txt" for i in range(5))]


def made_up(instance, population, seed):
    return 100 + NAMES.index(instance) * 7 % (population + 3) + population + seed


def fill(problem="mrct", objective=made_up, names=NAMES, seeds=2, more=lambda job: {}):
    for name in names:
        Path(name).write_text("1 2 5\n2 3 7\n1 3 9\n")
    grid = {
        "instances": "*.txt",
        "problem": problem,
        "algorithm": {"name": "ga", "population": [2, 4, 8]},
        "seeds": seeds,
    }
    spec = Spec.load(grid | {"references": {"0": 100}})
    with Store.open("out.db", create=True) as store:
        store.register(spec)
        for job in spec.jobs():
            value = objective(job.instance, job.algorithm.population, job.seed)
            outcome = {"status": "ok", "objective": value, "seconds": 0.5, "history": f"[[1, 0.1, {value}]]"}
            if value is not None:
                store.save([(job, outcome | more(job))])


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
    assert analysis.friedman[0] == pytest.approx(stats.friedmanchisquare(*means.T).statistic)
    assert list(analysis.by_configuration["rank"]) == pytest.approx(sorted(stats.rankdata(means, axis=1).mean(axis=0)))
    extremes = analysis.wilcoxon.set_index(["configuration", "against"]).loc["ga population=2", "ga population=8"]
    assert (extremes.wins, extremes.p, extremes.holm) == pytest.approx((6, 2 / 2**6, 3 * 2 / 2**6))


def test_holm():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005, 0.9]), 5).tolist() == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_names_stay_text_and_the_page_stands_alone(command):
    fill()
    assert command("report out.db --csv runs.csv --html page.html")[0] == 0
    rows, page = (list(csv.DictReader(Path("runs.csv").read_text().splitlines())), Path("page.html").read_text())
    assert len(rows) == 36 and {"algorithm", "seed", "objective", "seconds", "status", "population"} <= rows[0].keys()
    assert f"'{HOSTILE}" in {row["instance"] for row in rows}
    assert "<script" not in page and "&lt;script&gt;" in page and "://" not in page
    assert page.count('<img src="data:') == 5


def test_huge_objectives_stay_exact(folder):
    fill(objective=lambda *_: 10**22 + 1)
    gt.report("out.db", csv="runs.csv", html="page.html")
    assert Path("runs.csv").read_text().count(f",{10**22 + 1},") == 36


def test_friedmans_p_is_that_of_the_permutations_for_few_blocks_and_chi_squareds_for_many():
    statistic, p_value = friedman(np.array([[1, 2, 3], [1, 2, 3], [1, 3, 2], [1, 3, 2]]))
    assert statistic == 6 and p_value == pytest.approx(15 / 216, abs=0.003)
    table = np.random.default_rng(1).integers(0, 4, (40, 8))
    assert friedman(table) == pytest.approx(tuple(stats.friedmanchisquare(*table.T)))


@pytest.mark.parametrize("seed", range(4))
def test_wilcoxons_p_with_ties_is_that_of_all_sign_changes(seed):
    leads = np.random.default_rng(seed).integers(-2, 5, 9)
    leads = leads[leads != 0]
    assert wilcoxon(leads) == pytest.approx(stats.wilcoxon(leads, method=stats.PermutationMethod()).pvalue)


def test_a_race_drops_the_beaten_and_seldom_an_equal():
    rng = np.random.default_rng(1)
    assert beaten(rng.normal(size=(30, 6)) + np.array([0, 0, 0, 0, 3, 3])).tolist() == [False] * 4 + [True] * 2
    assert sum(beaten(rng.normal(size=(20, 10))).any() for _ in range(100)) < 12


def test_seeds_that_change_nothing_are_one_observation(folder):
    fill(objective=lambda _, population, seed: 100 + population, names=["0.txt"], seeds=20)
    analysis, said = Analysis(read_frame("out.db")), gt.report("out.db").attrs
    assert list(analysis.wilcoxon.p) == [1] * 3 and analysis.friedman is None
    assert "cannot tell it from any" in said["verdict"] and "too few instances" in said["cautions"][0]


def test_seeds_that_matter_are_blocks_that_speak_of_those_instances(folder):
    fill(objective=lambda _, population, seed: 100 + population * seed, names=["0.txt"], seeds=20)
    said = gt.report("out.db").attrs
    assert "population=2 ranks first on 1 instance, and is better than every other" in said["verdict"]
    assert said["cautions"] == [
        "With so few instances each seed counts as a block, so the tests speak of these instances only."
    ]


def test_means_are_over_the_same_instances(folder):
    def lopsided(name, population, seed):
        if name == "0.txt":
            return 900 if population == 2 else None
        return 100 + population

    fill(objective=lopsided)
    ranking = Analysis(read_frame("out.db")).by_configuration
    assert list(ranking.gap) == pytest.approx([0, 200 / 102, 600 / 102])
    assert "Only 5 of 6 instances" in gt.report("out.db").attrs["cautions"][-1]


def test_it_warns_of_unbred_runs_and_of_pooled_releases(command):
    fill(more=lambda job: {"iterations": job.seed - 1, "stop": "evaluations", "version": f"0.{job.seed}"})
    printed = command("report out.db")[1]
    assert "18 of 36 runs ended within their first population" in printed and "18 by 0.1, 18 by 0.2" in printed
    assert printed.index("ranks first") < printed.index("mean rank") < printed.index("generations")


def test_bars_join_the_longest_stretches_that_do_not_differ():
    assert alike(list("abcde"), {("a", "c"), ("a", "d"), ("b", "e"), ("c", "e"), ("d", "e")}) == [(0, 1), (1, 3)]


def test_latex_escapes_names_and_marks_the_best_and_figures_are_pdf(command):
    fill(more=lambda job: {"history_evaluations": "[7]", "evaluations": 50})
    assert command("report out.db --latex table.tex --figures figures")[0] == 0
    table = Path("table.tex").read_text()
    assert r"=cmd\textless{}script\textgreater{}\$x\textasciicircum{}\$\&.txt" in table
    assert r"4.txt & \textbf{103} & \textbf{103.5} & 0.7071 & 105 & 105.5 & 0.7071 & 111 &" in table
    assert command("report out.db --latex")[1].strip() == table.strip()
    assert Path("figures/convergence-by-evaluations.pdf").read_bytes().startswith(b"%PDF")
