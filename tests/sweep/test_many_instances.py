"""Sweeps over many small instances, and over those that a program gives."""

from dataclasses import replace
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from clusters import Cluster
from gpu_trees.sweep.running import worker
from gpu_trees.sweep.running.groups import sort_into_groups
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.tasks.bundle import Bundler

pytestmark = [pytest.mark.xdist_group("sweeps"), pytest.mark.usefixtures("folder")]

MANY = {"instances": {"generator": "beasley", "nodes": [20, 30], "seeds": 10}, "problem": "mrct", "iterations": 2}
MANY |= {"algorithm": {"name": "ga", "population": 4}}
OWN = """
import gpu_trees as gt

def cases():
    for size in (12, 15):
        yield f"ring{size}", gt.generate("beasley", nodes=size), gt.HopMST(size - 1)
    yield "plain", gt.generate("beasley", nodes=9)
"""


@gt.objective
def charged(tree, fee, toll=0):
    return sum(fee[tree.edge[v]] for v in tree.order[1:]) + toll


@gt.objective
def crowded(tree, rent):
    return sum(rent[v] * tree.degree[v] for v in tree.order)


def sizes_of_groups(**settings):
    return [len(group.jobs) for groups in sort_into_groups(Spec.load(MANY | settings).jobs()) for group in groups]


def test_only_few_runs_that_batch_go_with_those_of_other_instances():
    assert sizes_of_groups() == [20]
    assert sizes_of_groups(seeds=16) == [16] * 20
    assert sizes_of_groups(time_limit=1) == [1] * 20


def test_each_stored_run_is_its_plain_solve():
    gt.run_sweep(MANY | {"seeds": 2}, "out.db", workers=1)
    graphs = {source.name: source.load() for source in Spec.load(MANY).instances}
    runs = gt.read_results("out.db", trees=True)
    assert len(runs) == 40
    for run in runs.itertuples():
        alone = gt.solve(graphs[run.instance], "mrct", gt.GA(4), iterations=2, seed=run.seed)
        assert (run.edges, run.evaluations, run.bound) == (alone.edges, alone.evaluations, alone.bound)


def test_a_bundle_that_fails_is_run_one_by_one(monkeypatch):
    tasks = []
    submit = Cluster.submit

    def catch(cluster, task, *arguments, **options):
        if getattr(task, "func", None) is not worker.run_mixed_chunk:
            return submit(cluster, task, *arguments, **options)
        tasks.append(task)
        return mock.Mock()

    monkeypatch.setattr(Cluster, "submit", catch)
    Cluster(monkeypatch, "A", **MANY, backend="cuda")
    chunk, instances = tasks[0].args
    chunk = chunk._replace(settings=replace(chunk.settings, backend="cpu"))
    with mock.patch.object(Bundler, "run", autospec=True, side_effect=Bundler.run) as run:
        together = worker.run_mixed_chunk(chunk, instances).outcomes
    with mock.patch.object(Bundler, "run", side_effect=MemoryError):
        alone = worker.run_mixed_chunk(chunk, instances).outcomes
        with mock.patch.object(worker, "_gpu_is_spent", return_value=True):
            spent = worker.run_mixed_chunk(chunk, instances)
    assert "MemoryError" in spent.gpu_fault and not spent.outcomes
    assert run.call_count == 1 and len(together) == 20
    assert {at: each["tree"] for at, each in together.items()} == {at: each["tree"] for at, each in alone.items()}


def test_a_function_yields_instances_with_their_problems():
    Path("own.py").write_text(OWN)
    spec = Spec.load({"instances": "own.py:cases", "problem": "min-leaf"})
    assert [(each.name, each.cases[0].problem.name) for each in spec.instances] == [
        *(("ring12", "hop-mst"), ("ring15", "hop-mst"), ("plain", "min-leaf"))
    ]
    with pytest.raises(gt.InputError, match="does not say its problem"):
        Spec.load({"instances": "own.py:cases"})
    with pytest.raises(gt.InputError, match="cases"):
        Spec.load({"instances": "own.py:case", "problem": "mrct"})


def test_graphs_stand_in_the_list():
    ring, star = gt.Graph.from_networkx(nx.cycle_graph(5)), nx.star_graph(3)
    spec = Spec.load({"instances": [ring, ("star", star)], "problem": "mrct"})
    assert [(each.name, each.nodes) for each in spec.instances] == [("graph1", 5), ("star", 4)]
    with pytest.raises(gt.InputError, match="Two instances are named star"):
        Spec.load({"instances": [("star", ring), ("star", star)], "problem": "mrct"})


def test_files_may_be_named_in_an_array():
    Path("a.csv").write_text("u,v,km\na,b,1\n")
    assert [each.name for each in Spec.load({"instances": np.array(["a.csv"]), "problem": "mrct"}).instances] == [
        "a.csv"
    ]


def best_of_each(spec):
    instances = Spec.load(spec).instances
    return [gt.solve(each.load(), each.cases[0].problem, iterations=3, backend="numpy").objective for each in instances]


def test_an_argument_comes_from_each_instances_links():
    Path("a.csv").write_text("u,v,km,fee\na,b,1,9\nb,c,1,2\nc,a,1,4\n")
    Path("b.csv").write_text("u,v,km,fee\na,b,1,red\nb,c,1,blue\nc,a,1,green\n")
    spec = {
        "instances": "?.csv",
        "columns": "u,v,km",
        "problem": charged,
        "using": {"fee": {"column": "fee"}, "toll": 10},
    }
    assert best_of_each(spec) == [16, 11]
    for cell, cause in {"": "link a-c has no 'fee'", "n/a?": "has numbers, but the link a-c"}.items():
        Path("b.csv").write_text(f"u,v,km,fee\na,b,1,3\nb,c,1,2\nc,a,1,{cell}\n")
        with pytest.raises(gt.InputError, match=f"b.csv: .*{cause}"):
            Spec.load(spec)


def test_an_argument_comes_from_each_instances_nodes():
    graph = nx.complete_graph("xyz")
    nx.set_node_attributes(graph, {"x": 5, "y": 1, "z": 3}, "rent")
    assert best_of_each({"instances": [graph], "problem": crowded, "using": {"rent": {"column": "rent"}}}) == [10]
