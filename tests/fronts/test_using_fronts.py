"""Choosing from a front, its files and pictures, the command, and sweeps."""

import json
import signal
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_trees as gt
from naive import edge_set, random_graph, with_columns
from processes import started, wait_until

# Its trees have the (cost, delay) of (3, 21), (7, 13) and (15, 11); the others are beaten.
LINKS = "from,to,cost,delay,note\na,b,1,10,\nb,c,1,10,old\na,c,5,2,\nc,d,1,1,\nb,d,9,8,\n"
GRAPH = nx.relabel_nodes(with_columns(random_graph(3, 12, 16), 3), {0: (1, "a"), 1: "=x", 2: "<b>"})


@pytest.fixture
def links(folder):
    Path("links.csv").write_text(LINKS)
    return gt.read("links.csv")


def test_it_helps_to_choose(links):
    front = gt.solve_front(links, ["cost", "delay"])
    assert front.to_frame().to_dict("list") == {"cost": [3, 7, 15], "delay": [21, 13, 11]}
    assert (front.knee(), front.ends(), front.best("delay")) == (1, [0, 2], 2)
    assert [front.best("cost", {"delay": cap}) for cap in (21, 20, 13, 12)] == [0, 1, 1, 2]
    assert front.hypervolume((20, 30)) == 4 * 9 + 8 * 17 + 5 * 19
    assert front.hypervolume() == pytest.approx(front.hypervolume((16.2, 22)))
    with pytest.raises(gt.InputError, match="delay of at most 10; the nearest has 11"):
        front.best("cost", {"delay": 10})
    with pytest.raises(IndexError, match="has 3 trees"):
        front[3]


def test_more_is_better_where_an_objective_is_maximised():
    front = gt.solve_front(GRAPH, ["weight", "max-leaf"], iterations=9)
    leaves = front.values[:, 1]
    assert (leaves[1:] > leaves[:-1]).all() and front.ends() == [0, len(front) - 1]
    assert front.best("weight", {"leaves": leaves[1]}) == 1
    assert front.hypervolume((front.values[1, 0], 0)) == (front.values[1, 0] - front.values[0, 0]) * leaves[0]


@pytest.mark.parametrize("name", ["front.json", "front.json.gz"])
def test_a_saved_front_comes_back_whole(folder, name):
    (front := gt.solve_front(GRAPH, ["w1", "max-leaf", "w2"], iterations=3, required=[next(iter(GRAPH.edges))])).save(
        name
    )
    other = nx.empty_graph(list(GRAPH)[::-1])
    other.add_edges_from(GRAPH.edges(data=True))
    for loaded in gt.Front.load(name), gt.Front.load(name, other):
        assert loaded.to_frame().equals(front.to_frame()) and loaded.maximised == (False, True, False)
        assert [edge_set(tree.edges) for tree in loaded] == [edge_set(tree.edges) for tree in front]
        assert (loaded.stop, loaded.seed, loaded.evaluations) == (front.stop, 1, front.evaluations)
    with pytest.raises(gt.InputError, match="no spanning tree of the graph"):
        gt.Front.load(name, nx.path_graph(list(GRAPH)))


@pytest.mark.parametrize(("content", "cause"), [("[1]", "not a front"), ('{"front_format_version": 3}', "newer")])
def test_other_files_are_refused(folder, content, cause):
    Path("other.json").write_text(content)
    with pytest.raises(gt.InputError, match=cause):
        gt.Front.load("other.json")


@pytest.mark.parametrize(("names", "panels"), [("w1,w2", 1 + 3), ("w1,w2,mrct", 3 + 4), ("w1,w2,w3,weight", 6 + 5)])
def test_the_picture_has_each_pair_and_a_tree_for_each_end_and_the_knee(names, panels):
    front = gt.solve_front(GRAPH, names, iterations=2)
    drawn = [axes for axes in front.plot().axes if axes.get_label() != "<colorbar>"]
    assert len(drawn) == panels and drawn[0].collections[0].get_offsets().tolist() == front.values[:, :2].tolist()
    assert f"knee, tree {front.knee()}\n" in "".join(axes.get_title() for axes in drawn)
    assert front[0].plot().axes[0].get_title().startswith("weight: w1")


def test_a_notebook_shows_names_as_text():
    graph = nx.Graph([(u, v, {"<i>": data["w1"], "w2": data["w2"]}) for u, v, data in GRAPH.edges(data=True)])
    page = gt.solve_front(graph, ["<i>", "w2"])._repr_html_()
    assert "&lt;i&gt;" in page and "<i>" not in page and "(knee)" in page


def test_the_command_writes_the_points_the_trees_and_a_picture(links, command):
    flags = "--output points.xlsx --trees all.csv --tree one.csv --cap delay=15 --plot front.png"
    status, out, _ = command(f"front links.csv --objectives cost,Delay {flags}".replace("delay=", "Delay="))
    assert status == 0 and "3 points" in out and "tree 1: cost 7, Delay 13" in out.split("chosen")[1]
    assert pd.read_excel("points.xlsx").values.tolist() == [[0, 3, 21], [1, 7, 13], [2, 15, 11]]
    assert pd.read_csv("all.csv").groupby("tree").size().tolist() == [3, 3, 3]
    assert pd.read_csv("one.csv").weight.sum() == 7 and Path("front.png").read_bytes().startswith(b"\x89PNG")
    command("front links.csv --objectives cost,delay --output front.json")
    assert "3 points" in command("front links.csv --objectives cost,delay --initial front.json --time-limit 0")[1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--objectives cost,note", "link a-b has no 'note'"),
        ("--objectives cost,dealy", "did you mean 'delay'"),
        ("--objectives cost,delay --algorithm ga", "ga is a method for one objective"),
        ("--objectives cost,delay --cap speed=3", "must be one of cost, delay"),
        ("--objectives cost,delay --output x.gml", "the endings for this"),
        ("--objectives cost,delay --output links.csv", "would be overwritten"),
        ("--objectives cost,delay --max-degree 2", "weight would ignore it"),
    ],
)
def test_the_command_names_what_is_wrong(links, command, flags, cause):
    status, _, errors = command(f"front links.csv {flags}")
    assert status == 2 and cause in errors


def test_parallel_links_with_other_trade_offs_are_not_merged_in_silence(folder):
    Path("links.csv").write_text(LINKS + "b,a,4,3,\n")
    with pytest.raises(gt.InputError, match=r"Several links join . and ., and differ in 'cost'"):
        gt.solve_front(gt.read("links.csv"), ["cost", "delay"])


def test_columns_follow_the_largest_component(folder):
    Path("links.csv").write_text(LINKS.replace("a,b,", "x,y,3,3,\na,b,"))
    assert gt.solve_front(gt.read("links.csv", largest_component=True), "cost,delay").values[:, 1].tolist() == [
        21,
        13,
        11,
    ]


def test_sigterm_keeps_the_front(command):
    command("generate beasley --set nodes=200 --output g.txt")
    eager = "import sys, gpu_trees.cli as c; c.saving.SAVING_SECONDS = 0; sys.exit(c.run())"
    Path("eager.py").write_text(eager)
    with started(
        "eager", "front", "g.txt", "--objectives=weight,mrct", "--time-limit=3000", "--output=f.json"
    ) as process:
        wait_until(Path("f.json").exists)
        process.send_signal(signal.SIGTERM)
        assert process.wait(120) == 143
    assert json.loads(Path("f.json").read_text())["stop"] == "interrupted"


def test_a_sweep_stores_fronts_resumes_and_compares_them_by_hypervolume(folder, address):
    for seed in (1, 2):
        nx.to_pandas_edgelist(with_columns(random_graph(seed, 14, 20 + seed), 1)).to_csv(f"g{seed}.csv", index=False)
    methods = ["auto", {"name": "nsga2", "population": 6}]
    spec = {"instances": "g*.csv", "objectives": ["mrct", "w1"], "max_degree": 4, "iterations": 3, "algorithm": methods}
    first = gt.run_sweep(spec | {"seeds": 2}, "out.db", scheduler=address)
    gt.run_sweep(spec | {"seeds": 3}, "out.db", scheduler=address)
    runs = gt.read_results("out.db", trees=True)
    assert len(runs) == 12 and runs.seconds[runs.seed < 3].tolist() == first.seconds.tolist()
    assert runs.groupby("instance").reference_point.nunique().tolist() == [1, 1]
    run = runs.iloc[-1]
    plain = gt.solve_front(gt.read("g2.csv"), [gt.MRCT(4), "w1"], gt.NSGA2(6), iterations=3, seed=3)
    assert run.front.to_frame().equals(plain.to_frame()) and run.front[0].edges == plain[0].edges
    assert (run.objective, run.points) == (plain.hypervolume(run.reference_point), len(plain))
    table = gt.report("out.db", html="out.html", csv="out.csv", figures="charts")
    assert table.attrs["verdict"].startswith("auto") and Path("charts/attainment.pdf").exists()
    with pytest.raises(gt.InputError, match="takes no race"):
        gt.run_sweep(spec | {"race": True}, "out.db")


def test_a_small_budget_still_shows_both_ends():
    graph = gt.generate("beasley", nodes=60, edges=200)
    front = gt.solve_front(graph, ["weight", "mrct"], evaluations=50)
    assert len(front) > 1 and front.values[:, 1].min() < 1.1 * gt.solve(graph, "mrct", iterations=2).objective


def test_missing_links_of_a_huge_weight_end_no_search_that_cannot_start_again():
    weights = np.random.default_rng(2).integers(1, 9, (6, 6))
    weights[0, 2:4] = 10**15
    graph = gt.Graph.from_matrix(np.triu(weights, 1) + np.triu(weights, 1).T)
    lightest = gt.solve(graph, gt.DCMST(2), "exact").objective
    assert gt.solve_front(graph, [gt.DCMST(2), "mrct"], iterations=3).values[0, 0] == lightest
    ops = gt.Operators(graph, gt.DCMST(2))
    assert ops.improve(ops.construct(8), 4).objectives.min() < 100
