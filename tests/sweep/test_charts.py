"""What the charts show, on made-up runs whose gaps are known."""

from pathlib import Path

import numpy as np
import pytest

from gpu_trees.sweep.report.analysis import Analysis
from gpu_trees.sweep.report.charts import draw_charts
from gpu_trees.sweep.running.plans import Race
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.sweep.store.frame import read_frame
from gpu_trees.sweep.store.runs import Store

METHODS = {"name": "ga", "population": [2, 4], "effort": [0, 1], "crossover": [0.25, 0.5]}
GRID = {"instances": "*.txt", "problem": "mrct", "algorithm": METHODS, "seeds": 12, "references": {"a": 100, "b": 100}}
EFFECTS = [["effort", 8, "1"], ["crossover", 4, "0.25"], ["population", 2, "2"]]


def outcome(job):
    """Each run finds 150 after a tenth of a second, and its best after half a second."""
    method = job.algorithm
    best = 100 + 8 * (method.effort == 0) + 4 * (method.crossover == 0.5) + 2 * (method.population == 4)
    history = f"[[1, 0.1, 150], [2, 0.5, {best}]]"
    return {"status": "ok", "backend": "cpu", "objective": best, "seconds": 1.0, "history": history}


def analysed(race=False):
    for name in "ab":
        Path(f"{name}.txt").write_text(f"{name} y 5\ny z 7\n{name} z {ord(name)}\n")
    spec = Spec.load(GRID | {"race": race})
    with Store.open("out.db", create=True) as store:
        store.register(spec)
        if race:
            plan = Race(spec, store)
            while plan.left:
                jobs = [job for group in plan.supply(idle=False) for job in group.jobs]
                store.save([(job, outcome(job)) for job in jobs])
                plan.take(jobs)
        else:
            store.save([(job, outcome(job)) for job in spec.jobs()])
    return Analysis(read_frame("out.db", histories=True))


@pytest.mark.parametrize("race", [False, True])
def test_every_swept_parameter_has_its_effect_and_the_largest_comes_first(folder, race):
    assert analysed(race).effects[["parameter", "effect", "best at"]].round(6).values.tolist() == EFFECTS


def test_the_charts_draw_the_runs(folder):
    panels = {chart.title: chart.figure.axes for chart in draw_charts(analysed())}
    assert [axes.get_xlabel() for axes in panels["Parameters of ga"]] == [name for name, *_ in EFFECTS]
    assert panels["Parameters of ga"][0].lines[0].get_ydata() == pytest.approx([11, 3])
    assert panels["Main parameters of ga"][0].images[0].get_array().round(6).tolist() == [[9, 13], [1, 5]]
    gaps = list(range(0, 16, 2))
    assert panels["Instances and configurations"][0].images[0].get_array().T.round(6).tolist() == [gaps, gaps]
    *ranks, bar = (line.get_xdata() for line in panels["Critical differences"][0].lines)
    assert [rank[0] for rank in ranks] == list(range(1, 9))
    assert bar == pytest.approx([1, 8], abs=0.05)  # seeds that all agree are one observation, which tells none apart
    for line, best in zip(panels["Convergence by seconds"][0].lines, gaps, strict=True):
        seconds, shown = line.get_data()
        assert shown == pytest.approx(np.select([seconds < 0.1, seconds < 0.5], [np.inf, 50], best))
    for at, line in enumerate(panels["Time to the standard"][0].lines):
        seconds, shown = line.get_data()
        assert shown.tolist() == (100 * (seconds >= 0.5) * (at == 0)).tolist()
