import csv
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import binom

import gpu_trees as gt
from gpu_trees.sweep.report import verdict as wording
from gpu_trees.sweep.report.analysis import Analysis
from gpu_trees.sweep.report.charts import alike
from gpu_trees.sweep.report.names import short_instances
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
    extremes = analysis.on_others.set_index(["configuration", "against"]).loc["ga population=2", "ga population=8"]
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
    assert list(analysis.on_these.p) == [1] * 3 and analysis.friedman is None
    assert "cannot tell it from any" in said["verdict"] and "takes 7 or more" in said["verdict"]


@pytest.mark.parametrize("count", [1, 4, 5, 6, 7, 12])
def test_the_verdict_speaks_of_these_instances_and_of_others_at_any_number_of_them(folder, count):
    names = [f"{at}.txt" for at in range(count)]
    fill(objective=lambda name, size, seed: 100 + size * (seed + int(name[:-4])), names=names, seeds=10)
    verdict = gt.report("out.db").attrs["verdict"]
    assert "population=2 ranks first" in verdict and "On these it is better than every other" in verdict
    assert ("that carries over to instances like them (p" in verdict) == (count >= 7) != ("is open" in verdict)
    if count == 1:
        low, high = stats.t.interval(0.95, 9, 11, stats.sem(np.arange(2, 22, 2)))
        assert f"lead over ga population=4 is 11% (95% interval {low:.3g} to {high:.3g})" in verdict


@pytest.mark.parametrize("sizes", [(2, 4), (2, 4, 8)])
def test_many_small_wins_do_not_outweigh_large_losses(folder, sizes):
    def risky(name, size, seed):
        at = int(name[:-4])
        return None if size not in sizes else {2: 9000 + at if at % 9 < 4 else 999 - at / 99, 4: 1000, 8: 20_000}[size]

    fill(objective=risky, names=[f"{at}.txt" for at in range(90)], seeds=1)
    verdict = gt.report("out.db").attrs["verdict"]
    assert verdict.startswith("ga population=4 ranks first" if len(sizes) == 2 else "ga population=2 wins most often")
    assert "better than every other" in verdict and "lead over ga population=2" in verdict


def test_equal_configurations_are_seldom_called_different():
    rng, called = np.random.default_rng(1), np.zeros(2)
    keys = pd.MultiIndex.from_product(
        [list("abcdefgh"), range(4), list("xyz")], names=["case", "seed", "configuration"]
    )
    for _ in range(150):
        analysis = Analysis(pd.DataFrame())
        gaps = pd.Series(rng.exponential(size=len(keys)) * np.repeat(np.arange(1, 9), 12), keys).unstack()
        ranking = pd.DataFrame({"configuration": gaps.mean().sort_values().index})
        vars(analysis).update(_gaps=gaps, is_race=False, by_configuration=ranking)
        called += [(tests.found != "-").any() for tests in (analysis.on_these, analysis.on_others)]
    assert called.any() and (binom.sf(called - 1, 150, 0.05) > 0.05).all()  # no evidence of a rate over the level


def test_labels_and_short_names_stand_in_the_report_and_change_no_run(command, address):
    Path("deep/down").mkdir(parents=True)
    for name in "ab":
        command(f"generate beasley --set nodes=20 --seed {ord(name)} --output deep/down/{name}.txt")
    grid = {"name": "ga", "population": [4, 9], "effort": [0, 1], "crossover": [0.5, 0.9]}
    spec = {"instances": "deep/down/*.txt", "problem": "mrct", "iterations": 1, "seeds": 2}
    before = gt.run_sweep(spec | {"algorithm": grid}, "runs.db", scheduler=address)
    after = gt.run_sweep(spec | {"algorithm": grid | {"label": "Ours & co"}}, "runs.db", scheduler=address)
    assert list(after.seconds) == list(before.seconds) and set(after.label) == {"Ours & co"} and "label" not in before
    printed, latex = command("report runs.db")[1], command("report runs.db --latex")[1]
    assert printed.startswith("Ours & co ") and "deep/" not in printed + latex and r"Ours \& co \#1" in latex
    assert "On these instances" in latex and set(gt.report("runs.db").instance) == {
        "deep/down/a.txt",
        "deep/down/b.txt",
    }
    effects = Analysis(read_frame("runs.db")).effects
    assert effects.parameter[0] == "effort" and set(effects.parameter) == grid.keys() - {"name"}


def test_short_names_still_differ():
    assert [*short_instances(["/x/a/g.txt", "/x/b/g.txt"]).values()] == ["a/g.txt", "b/g.txt"]
    assert [*short_instances(["grid(rows=3, seed=1)", "grid(rows=3, seed=2)"]).values()] == [
        "grid(seed=1)",
        "grid(seed=2)",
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
    assert r"=cmd\textless{}script\textgreater{}\$x\textasciicircum{}\$\&.txt" in table.replace(r"\allowbreak{}", "")
    assert r"4.txt & \textbf{103} & \textbf{103.5} & 0.7071 & 105 & 105.5 & 0.7071 \\" in table
    assert "4.txt & 111 & 111.5 & 0.7071" in table  # in a second part, as three would not fit the page
    assert command("report out.db --latex")[1].strip() == table.strip()
    assert Path("figures/convergence-by-evaluations.pdf").read_bytes().startswith(b"%PDF")


def test_a_claim_against_all_rivals_states_the_weakest_evidence():
    evidence = {"against": ["near", "far"], "found": "better", "holm": [0.04, 0.001], "lead": 1.0, "low": None}
    tests, analysis = pd.DataFrame(evidence), SimpleNamespace(family=2, blocks=range(20))
    assert "p at most 0.04," in wording._on_these(tests) and "p at most 0.04)" in wording._on_others(analysis, tests)
