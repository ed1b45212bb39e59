import shlex
from pathlib import Path

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.sweep import statistics
from gpu_trees.sweep.racing import Rules
from gpu_trees.sweep.running.plans import Race
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.sweep.store.runs import Store

BASE = {"instances": {"generator": "beasley", "nodes": 40, "edges": 120, "seeds": 4}, "problem": "mrct"}
RANGES = {"population": {"min": 4, "max": 256, "log": True}, "crossover": {"min": 0, "max": 1}}


def sampled(count, **more):
    return Spec.load(BASE | {"algorithm": {"name": "ga", "samples": count} | RANGES | more}).algorithms


def test_samples_are_well_spread_and_more_keep_the_earlier_ones():
    few, many = sampled(16), sampled(64)
    assert many[:16] == few == sampled(16) and len(set(many)) == 64
    assert sorted(int(4 * each.crossover) for each in few) == sorted([0, 1, 2, 3] * 4)
    assert 28 <= sum(each.population < 32 for each in many) <= 36 and all(4 <= e.population <= 256 for e in many)
    assert len(sampled(8, effort=[0, 1])) == 16


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"samples": 3}, "go together"),
        (RANGES, "go together"),
        ({"samples": 3, "effort": {"min": 0, "max": 4, "log": True}}, "above 0"),
        ({"samples": 3, "crossover": {"min": 0, "max": 2}}, "crossover must be"),
        ({"samples": 3, "effort": {"min": 4, "max": 1}}, "backwards"),
        ({name: list(range(8, 108)) for name in ("population", "effort", "exchanges")}, "1,000,000 combinations"),
    ],
)
def test_bad_ranges_and_huge_grids_are_refused(entry, cause):
    with pytest.raises(gt.InputError, match=cause):
        Spec.load(BASE | {"algorithm": {"name": "ga"} | entry})


def race_on_paper(path, eagerness, stop_after=None):
    """With made-up results that arrive in any order. The population of 5 is the best, by little."""
    methods = {"name": "ga", "population": list(range(4, 44))}
    spec, rng = Spec.load(BASE | {"algorithm": methods, "seeds": 10, "race": True}), np.random.default_rng(eagerness)
    with Store.open(path, create=True) as store:
        store.register(spec)
        race, waiting, done = Race(spec, store), [], 0
        while race.left and done != stop_after:
            for _ in range(eagerness):
                waiting += [job for group in race.supply(idle=eagerness > 1) for job in group.jobs]
            if waiting:
                job = waiting.pop(rng.integers(len(waiting)))
                luck = np.random.default_rng([job.seed, job.algorithm.population, int(job.digest[:6], 16)]).normal()
                value = 100 + abs(job.algorithm.population - 5) + 2 * luck
                outcome = {"status": "ok", "objective": value, "backend": "cpu", "history": f"[[1, 0.1, {value}]]"}
                store.save([(job, outcome | {"seconds": 1.0})])
                race.take([job])
                done += 1
            else:
                race.take([])
    runs = gt.read_results(path)
    return race.winner, runs, set(runs.population[runs.race.isin(["alive", "winner"])])


def test_the_survivors_depend_neither_on_the_workers_nor_on_a_kill(folder):
    winner, runs, survivors = race_on_paper("one.db", 1)
    assert winner.method.algorithm.population in (4, 5, 6) and len(runs) < 1600 / 3
    assert race_on_paper("many.db", 4)[2] == survivors
    race_on_paper("killed.db", 2, stop_after=230)
    again, _, lasting = race_on_paper("killed.db", 3)
    assert lasting == survivors and again.method.algorithm == winner.method.algorithm
    verdict = gt.report("many.db", html="page.html").attrs["verdict"]
    assert verdict.startswith(f"ga population={winner.method.algorithm.population} won the race")
    assert "Wilcoxon" not in (page := Path("page.html").read_text()) and "Friedman" not in page


SPEC = """
instances = {generator = "beasley", nodes = 60, edges = 200, seeds = 4}
problem = "mrct"
iterations = 2
seeds = 3
race = true

[[algorithm]]
name = "ga"
population = [2, 4, 6]
effort = [0, 3]
"""


def test_a_race_names_its_winner_as_flags_and_the_rest_can_be_filled_in(command, address):
    Path("spec.toml").write_text(SPEC)
    sweep = f"sweep spec.toml --scheduler {address}"
    flags = command(sweep)[1].split("The winner: ")[1]
    raced = gt.read_results("spec.db")
    assert "effort=3" in flags and set(raced.race[raced.effort == 0].dropna()) == {"dropped"}
    command("generate beasley --set nodes=20 --output g.txt")
    assert command(f"solve g.txt --problem mrct {' '.join(shlex.split(flags))}")[0] == 0
    Path("spec.toml").write_text(SPEC.replace("race = true", ""))
    assert f"{len(raced)} already there" in command(sweep)[1]
    assert len(gt.read_results("spec.db")) == 72 and "Friedman" in command("report spec.db")[1]


@pytest.mark.parametrize("populations", [[4, 5], [5, 4], [6, 4, 5]])
@pytest.mark.parametrize(("problem", "best"), [("mrct", min), ("max-leaf", max)])
def test_a_race_keeps_the_better_side_whichever_way_the_objective_points(folder, populations, problem, best):
    methods = {"name": "ga", "population": populations}
    spec = Spec.load(BASE | {"problem": problem, "algorithm": methods, "seeds": 20, "race": True})
    with Store.open("race.db", create=True) as store:
        store.register(spec)
        race = Race(spec, store)
        while race.left:
            jobs = [job for group in race.supply(idle=False) for job in group.jobs]
            outcome = {"status": "ok", "backend": "cpu", "seconds": 1.0, "history": "[]"}
            store.save([(job, outcome | {"objective": 10 * job.algorithm.population + job.seed}) for job in jobs])
            race.take(jobs)
    runs = gt.read_results("race.db")
    assert race.winner.method.algorithm.population == best(populations) and len(runs) < len(spec) / 2
    assert set(runs.population[runs.race == "dropped"]) == set(populations) - {best(populations)}


def raced(table, budget=None, negligible=0.01):
    rules, marks = Rules(table.shape[1], len(table), budget, negligible), {}
    while rules.winner is None:
        marks |= rules.judge(table[: rules.stage_end(rules.judged), rules.alive])
    return rules, marks


@pytest.mark.parametrize(("count", "blocks"), [(2, 120), (5, 40), pytest.param(8, 200, marks=pytest.mark.exhaustive)])
def test_a_whole_race_seldom_drops_any_of_equal_configurations(count, blocks, monkeypatch):
    monkeypatch.setattr(statistics, "SHUFFLES", 5000)  # a permutation test keeps its level with any number
    rng = np.random.default_rng(count)
    tables = (rng.integers(0, 6, (blocks, count)).astype(float) for _ in range(120))
    assert sum("dropped" in raced(table, count * blocks)[1].values() for table in tables) <= 0.05 * 120


@pytest.mark.parametrize("count", [2, 3, 12])
def test_the_order_of_the_columns_changes_nothing(count, monkeypatch):
    monkeypatch.setattr(statistics, "SHUFFLES", 20_000)
    rng = np.random.default_rng(count)
    for _ in range(8):
        table, order = rng.exponential(size=(60, count)) * rng.uniform(1, 3, count), rng.permutation(count)
        assert {order[at]: mark for at, mark in raced(table[:, order])[1].items()} == raced(table)[1]


def test_many_small_wins_do_not_win_a_race():
    risky = np.where(np.arange(200) % 9 < 4, 1500, 999) + np.linspace(0, 0.5, 200)
    table = np.column_stack([risky, np.full(200, 1000), np.full(200, 5000)])
    assert raced(table[:, :2], 400)[1] == {0: "dropped", 1: "winner"} and raced(table, 600)[1][1] == "winner"


def test_a_race_keeps_its_budget_and_ends_on_a_tie():
    table = 100 + np.random.default_rng(1).normal(size=(90, 50)) + np.linspace(0, 3, 50)
    for budget in (50, 333, None):
        assert raced(table, budget)[0].spent <= (budget or table.size / 3)
    assert raced(table)[0].winner < 3 and "set aside" in raced(table)[1].values()
    close = 1e6 + table[:, :3]
    assert raced(close, 270)[0].spent < 60 < raced(close, 270, negligible=0)[0].spent
    for more, cause in (({"budget": 9}, "belongs to a race"), ({"race": True, "budget": 1}, "less than one for each")):
        with pytest.raises(gt.InputError, match=cause):
            Spec.load(BASE | {"algorithm": ["ga", "sa"]} | more)


def test_idle_workers_keep_within_the_budget(folder):
    assert len(race_on_paper("eager.db", 6)[1]) <= 1600 / 3


def test_a_race_that_has_ended_is_not_judged_anew_unless_its_grid_has_grown(folder, monkeypatch):
    def race(populations, **more):
        methods = {"name": "ga", "population": populations}
        spec = Spec.load(BASE | {"algorithm": methods, "seeds": 20, "race": True} | more)
        with Store.open("race.db", create=True) as store:
            store.register(spec)
            plan, outcome = Race(spec, store), {"status": "ok", "backend": "cpu", "seconds": 1.0, "history": "[]"}
            while plan.left:
                jobs = [job for group in plan.supply(idle=False) for job in group.jobs]
                store.save([(job, outcome | {"objective": 10 * job.algorithm.population + job.seed}) for job in jobs])
                plan.take(jobs)
        return plan.winner.method.algorithm.population, gt.read_results("race.db").race.tolist()

    first = race([5, 6, 7])
    monkeypatch.setattr("gpu_trees.sweep.racing.LEVEL", 0)  # as another release might judge
    assert race([5, 6, 7]) == first and "dropped" in first[1]
    assert race([4, 5, 6, 7])[0] == 4
    Path("race.db").unlink()
    assert len(race([5, 6, 7], budget=6)[1]) <= 6 < len(race([5, 6, 7], budget=30)[1])  # it was only cut short
