"""Reports of made-up sweeps, word for word: in the terminal, as LaTeX, and as the outlines of their charts."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpu_trees as gt
from gpu_trees.sweep import statistics
from gpu_trees.sweep.report import charts, latex
from gpu_trees.sweep.report.analysis import Analysis, levels_of
from gpu_trees.sweep.report.page import as_text_tables
from gpu_trees.sweep.report.verdict import cautions, verdict
from gpu_trees.sweep.running.plans import Race
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.sweep.store.frame import read_frame
from gpu_trees.sweep.store.runs import Store
from records import on_record

LONG = "a_network_whose_name_is_too_long_for_one_line_of_a_table"


@pytest.fixture(autouse=True)
def few_shuffles(folder, monkeypatch):
    monkeypatch.setattr(statistics, "SHUFFLES", 2000)


def ended(job, objective, **more):
    """It finds a tree that is 20 worse at once, and this one after as many tenths of a second as its seed says."""
    if objective is None:
        return {"status": "no-tree", "objective": None, "backend": "cpu", "seconds": 1.0}
    worse = objective + (-20 if job.case.problem.maximise else 20)
    history = {
        "history": json.dumps([[0, 0.02, worse], [2, job.seed / 10, objective]]),
        "history_evaluations": "[4, 30]",
    }
    work = {"seconds": 1.0, "iterations": 5, "evaluations": 60, "stop": "iterations", "backend": "cpu"}
    return {"status": "ok", "objective": objective} | history | work | more


def swept(outcome, names="ab", stages=None, **table):
    """`outcome` gives the objective of a run, or all that is stored of it. A race may be cut after some stages."""
    for name in names:
        Path(name).write_text(f"u,v,km,hours\n{name},y,5,2\ny,z,7,1\n{name},z,9,3\n")
    problem = {} if "objectives" in table else {"problem": "mrct"}
    spec = Spec.load({"instances": list(names), "columns": "u,v,km", "iterations": 5} | problem | table)
    with Store.open("out.db", create=True) as store:

        def save(jobs):
            store.save((job, own if isinstance(own := outcome(job), dict) else ended(job, own)) for job in jobs)

        store.register(spec)
        race = Race(spec, store) if spec.race else save(spec.jobs())
        while race and race.left and stages != 0:
            save(jobs := [job for group in race.supply(idle=False) for job in group.jobs])
            race.take(jobs)
            stages = stages and stages - 1
    return Analysis(read_frame("out.db", histories=True))


def a_grid():
    """One configuration is best, one nearly so, one once finds no tree, and one fails once."""

    def outcome(job):
        size, scale = job.algorithm.population, 1000 if job.instance == LONG else 1
        if (job.instance, job.seed) == ("a", 1) and size >= 8:
            return None if size == 8 else {"status": "failed", "error": "out of memory"}
        return scale * (80 + {2: job.seed % 2, 4: job.seed % 3, 8: 3 + job.seed, 16: 9}[size])

    methods = {"name": "ga", "population": [2, 4, 8, 16]}
    return swept(outcome, ["a", "b", LONG], algorithm=methods, seeds=5, references={"a": 79}, target={"a": 80, "b": 81})


def most_leaves():
    """Two methods under one label, on enough instances to speak of others."""

    def outcome(job):
        return 50 + ord(job.instance) % 7 + (job.algorithm.name == "sa") * (1 + job.seed * ord(job.instance) % 3)

    methods = [{"name": name, "label": "ours"} for name in ("ga", "sa")]
    return swept(outcome, "abcdefg", problem="max-leaf", algorithm=methods, seeds=2, target=54)


def a_race(stages=None):
    def outcome(job):
        method = job.algorithm
        return 100 + min(method.population // 9, 9) + round(3 * method.crossover) + job.seed * method.population % 7

    ranges = {"population": {"min": 4, "max": 400, "log": True}, "crossover": {"min": 0, "max": 1}}
    return swept(outcome, "ab", stages, algorithm={"name": "ga", "samples": 9} | ranges, seeds=9, race=True, budget=100)


def fronts():
    def outcome(job):
        lead = job.seed + 2 * (job.algorithm.name == "auto")
        points = [[10, 1 + lead], [20 - lead, 9], [30, 10 + lead]]
        return ended(job, 0) | {"objective": None, "points": json.dumps([points, ["km", "leaves"], [False, True]])}

    return swept(outcome, "a", objectives=["km", "max-leaf"], algorithm=["auto", "nsga2"], seeds=3)


def outline(figure):
    """What we have set, and not what Matplotlib has chosen."""

    def short(values):
        values = np.asarray(values, float)
        return (
            values.round(2).tolist()
            if values.size < 13
            else f"{values.size}, summing to {values[np.isfinite(values)].sum():.5g}"
        )

    yield f"{short(figure.get_size_inches())} inches"
    yield from (
        f"legend {[each.get_text() for each in box.texts]}, frame {box.get_frame_on()}" for box in figure.legends
    )
    for axes in figure.axes:
        spines = [name for name, spine in axes.spines.items() if spine.get_visible()]
        if axes.get_label() == "<colorbar>":
            yield f"colour bar {axes.get_ylabel()!r}"
            continue
        place = axes.get_subplotspec().get_geometry()[:3]
        yield f"panel {place} {axes.get_title()!r}, {spines}, margins {axes.margins()}"
        for axis, is_free in ((axes.xaxis, axes.get_autoscalex_on()), (axes.yaxis, axes.get_autoscaley_on())):
            ticks = axis.get_ticklabels() if type(axis.get_major_locator()).__name__ == "FixedLocator" else []
            settings = axis.get_tick_params()
            parts = {
                "": f"{axis.get_label_text()!r} at the {axis.get_label_position()}, {axis.get_scale()}",
                "on": sorted(name for name, value in settings.items() if value is True),
                "limits": not is_free and short(axis.get_view_interval()),
                "ticks": ticks
                and ([each.get_text() for each in ticks], short(axis.get_ticklocs()), ticks[0].get_rotation()),
                "formats": axis.get_scale() == "log"
                and [getattr(each.formatter, "fmt", None) for each in (axis.major, axis.minor)],
            }
            yield "  " + " ".join(f"{name} {part}".strip() for name, part in parts.items() if part)
        yield from (f"  line {short(line.get_xdata())}; {short(line.get_ydata())}" for line in axes.lines)
        for each in axes.collections:
            points = each.get_offsets()
            yield f"  dots {short(points)}" if len(points) > 1 else f"  band {short(each.get_paths()[0].vertices)}"
        yield from (f"  colours up to {image.get_clim()[1]:.4g}" for image in axes.images)
        if axes.texts:
            yield "  cells " + " ".join(
                f"{text.get_text()}{'*' * (text.get_color() == 'white')}" for text in axes.texts
            )


@pytest.mark.parametrize("sweep", [a_grid, most_leaves, a_race, fronts])
def test_the_tables(sweep):
    text = as_text_tables(sweep()) + "\n"
    assert text == on_record(__file__, f"{sweep.__name__}.txt", text)


@pytest.mark.parametrize("sweep", [a_grid, most_leaves])
def test_the_latex(sweep, monkeypatch):
    monkeypatch.setattr(latex, "LINES", 4)
    text = latex.as_latex(sweep())
    assert text == on_record(__file__, f"{sweep.__name__}.tex", text)


@pytest.mark.parametrize("sweep", [a_grid, a_race, fronts])
def test_the_charts(sweep):
    lines = (
        line
        for each in charts.draw_charts(sweep())
        for line in (f"# {each.title}", each.caption, *outline(each.figure))
    )
    text = "\n".join(lines) + "\n"
    assert text == on_record(__file__, f"{sweep.__name__}.charts.txt", text)


def test_a_band_runs_from_what_any_seed_reaches_to_what_all_do():
    analysis = fronts()
    (axes,) = next(each.figure.axes for each in charts.draw_charts(analysis) if each.title == "Attainment")
    assert dict(axes.lines[0].get_xydata().tolist()) == {10: 5, 15: 5, 16: 9, 17: 9, 30: 14}
    corners = axes.collections[0].get_paths()[0].vertices
    assert {y for x, y in corners.tolist() if x == 10} == {4, 6}
    assert set(analysis.frame.reference_point) == {(32, 0.7)}


def test_a_run_that_the_race_never_judged_changes_no_verdict():
    raced, runs = a_race(), read_frame("out.db", histories=True)
    ahead = runs[runs.race == "dropped"][:1].assign(race=None, seed=99)
    assert verdict(Analysis(pd.concat([runs, ahead], ignore_index=True))) == verdict(raced)


def test_a_race_that_was_cut_short_has_only_a_leader():
    assert "leads the race, which has not ended" in verdict(a_race(stages=1))
    assert a_race().dropped[["standing", "blocks"]].to_numpy().tolist() == [["dropped", 5]] * 6


def test_a_heat_map_says_when_it_is_cut():
    analysis = swept(
        lambda job: 100 + job.algorithm.population, "abcdefghijklmnop", algorithm={"name": "ga", "population": [2, 500]}
    )
    axes, _ = charts._heat_map(analysis.runs.pivot(index="configuration", columns="case", values="gap")).axes
    assert axes.get_title() == "the first 2 of 2 rows, and 15 of 16 columns" and axes.texts[-1].get_text() == "488.2"
    assert "--instances shows the whole ranking, and the 32 rows" in as_text_tables(analysis)
    assert as_text_tables(analysis, whole=True).count("ga population=500") > 16


@pytest.mark.parametrize(
    ("table", "names"),
    [
        ({"target": [90, 95]}, ["auto target=90", "auto target=95"]),
        ({"backend": ["cpu", "numpy"]}, ["auto backend=cpu", "auto backend=numpy"]),
        ({"time_limit": 1}, ["auto backend=cpu", "auto backend=cuda"]),
        ({}, ["auto"]),
        ({"algorithm": [{"name": "ga"}, {"name": "ga", "population": 4}]}, ["ga population=32", "ga population=4"]),
    ],
)
def test_a_configuration_is_named_by_what_tells_it_from_others(table, names):
    def outcome(job):
        return ended(job, 100, backend=job.options.backend.replace("auto", ("cpu", "cuda")[job.seed % 2]))

    assert sorted(set(swept(outcome, seeds=2, **table).runs.configuration)) == names


def test_only_methods_that_breed_are_warned_of_for_not_having_bred():
    def outcome(job):
        iterations, stop = [(0, "time-limit"), (1, "iterations"), (0, "optimal"), (1, "time-limit"), (2, "iterations")][
            job.seed - 1
        ]
        return ended(job, 100, iterations=iterations, stop=stop, version="0.4")

    analysis = swept(outcome, "a", algorithm=[{"name": "ga", "population": [2, 3, 4, 5, 6]}, "wong"], seeds=5)
    (caution,) = cautions(analysis)
    assert caution.startswith("10 of 30 runs ended within") and "ga population=5; and 1 more)" in caution
    assert verdict(analysis) == "All configurations tie on 1 instance."


def test_every_file_that_is_asked_for_is_written(command, monkeypatch):
    monkeypatch.setattr(charts, "draw_charts", lambda *_: [charts.Chart("A chart", "", charts.Figure())])
    most_leaves()
    assert "the file of results" in command("report out.db --csv out.db")[2]
    for flag in (
        "--csv runs.csv",
        "--latex table.tex",
        "--html page.html",
        "--figures deep/down",
        "--figures deep/down",
    ):
        assert command(f"report out.db --instances {flag}")[1].startswith("ours sa ranks first")
    assert Path("runs.csv").read_text().startswith("instance,") and "tabular" in Path("table.tex").read_text()
    assert "hypervolume" not in Path("page.html").read_text()
    assert b"CreationDate" not in Path("deep/down/a-chart.pdf").read_bytes()
    assert "Cannot make the folder" in command("report out.db --figures runs.csv/down")[2]


def by_size():
    """The gap of ga falls with the size, that of abc is 0, and on the largest graph one run of abc finds no tree."""

    def outcome(job):
        nodes = int(job.instance.split("nodes=")[1].split(",")[0])
        if job.algorithm.name == "abc":
            return None if nodes == 100 and job.seed == 2 else 1000
        return 1000 + 1000 // nodes * job.seed

    instances, methods = {"generator": "beasley", "nodes": [100, 20, 50], "seeds": 2}, ["ga", "abc"]
    return swept(outcome, "", instances=instances, seeds=2, algorithm={"name": methods, "effort": 0})


def test_a_study_by_size_has_a_row_for_each_and_a_total(command):
    by_size()
    table = gt.report("out.db", by="size", html="page.html").set_index(["configuration", "group"])
    assert table.gap["ga"].to_dict() == pytest.approx({"20": 7.5, "50": 3, "100": 1.5, "all": 4})
    assert list(table.hits["abc"]) == [4, 4, 2, 10] and list(table.instances["ga"]) == [2, 2, 2, 6]
    lines = [line.split() for line in command("report out.db --by nodes")[1].splitlines()]
    assert [line[0] for line in lines[2:6]] == ["20", "50", "100", "all"] and "0.000*" in lines[4]
    assert ["ga:", "effort=0."] in lines and "effort=0" in Path("page.html").read_text()
    tex = command("report out.db --by size --latex")[1]
    assert tex.count(r"\begin{table}") == tex.count(r"\caption") == 1
    assert r"\textbf{0.000}" in tex and r"\textbf{0.000*}" not in tex and "7.500" in tex


def test_groups_go_by_any_axis():
    swept(
        lambda job: 100 + job.algorithm.population, ["b1", "b2", "c10"], algorithm={"name": "ga", "population": [10, 2]}
    )
    assert list(gt.report("out.db", by="family").group) == ["b", "b", "c", "c", "all", "all"]
    table = gt.report("out.db", by="population")
    assert list(table.group) == ["2", "10", "all"] and set(table.configuration) == {"ga"}
    with pytest.raises(gt.InputError, match="populaton"):
        gt.report("out.db", by="populaton", html="page.html")
    assert not Path("page.html").exists()


def test_instances_go_by_their_numbers():
    assert [name.split("=")[1][:3] for name in by_size().by_instance.instance[::4]] == ["20,", "50,", "100"]


def test_a_whole_parameter_is_best_at_a_value_that_was_run():
    assert set(levels_of(pd.Series([1, 2, 3, 4, 5, 6, 7, 8]))) == {1, 3, 5, 7}


def test_an_axis_is_logarithmic_only_for_values_that_spread_so():
    assert charts._is_spread_by_ratio(np.geomspace(4, 400, 9))
    assert not charts._is_spread_by_ratio(np.linspace(0.001, 1, 9))
