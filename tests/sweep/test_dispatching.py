"""Which worker gets which runs."""

import itertools
from pathlib import Path
from unittest import mock

import pytest

import gpu_trees as gt
from clusters import FAILED, OK, SPEC, Cluster, seeds_of
from gpu_trees.sweep.running import dispatcher, worker
from gpu_trees.sweep.running.cluster import Backlog, count_workers
from gpu_trees.sweep.running.groups import sort_into_groups, work_of
from gpu_trees.sweep.spec.parsing import Spec


@pytest.fixture
def cluster(monkeypatch):
    return lambda *workers, **settings: Cluster(monkeypatch, *workers, **settings)


def test_each_worker_has_one_run_going_and_one_waiting_until_their_pace_is_known(cluster):
    assert cluster("ab", seeds=9).running == [
        ("a", "cpu", [1]),
        ("b", "cpu", [2]),
        ("a", "cpu", [3]),
        ("b", "cpu", [4]),
    ]


@pytest.mark.parametrize(
    ("seeds", "seconds_a_run", "sizes"),
    [(900, 0.001, [1, 1, 8, 8, 64, 64, 128]), (900, 0.7, [1, 1, 5, 5, 5, 5, 5]), (900, 9, [1] * 7)],
)
def test_chunks_grow_to_a_few_seconds_of_work(cluster, seeds, seconds_a_run, sizes):
    one = cluster("a", seeds=seeds)
    assert [len(seeds_of(one.finish(seconds=seconds_a_run * len(seeds_of(one.sent[0]))))) for _ in sizes] == sizes


def test_the_last_runs_are_shared_out(cluster):
    two = cluster("ab", seeds=10)
    two.finish(seconds=0.001)
    assert two.running[-1] == ("a", "cpu", [5, 6, 7])


def test_a_gpu_gets_twice_the_rows_that_it_holds_and_is_served_first(cluster):
    sizes = [(name, backend, len(seeds)) for name, backend, seeds in cluster("aG", seeds=99).running]
    assert sizes == [("G", "cuda", 20), ("a", "cpu", 1)] * 2
    assert {name for name, *_ in cluster("aG", seeds=99, backend="cuda").running} == {"G"}
    assert {name for name, *_ in cluster("a", backend="cuda").running} == {"a"}
    assert cluster("G", seeds=2, backend="cpu").driver.pool.describe() == "1 CPU worker"
    assert cluster("G", seeds=2, backend="cuda", time_limit=1).running == [("G", "cuda", [1]), ("G", "cuda", [2])]


def test_news_counts_once_and_what_a_chunk_did_not_begin_is_sent_again(cluster):
    one = cluster("G", seeds=5, backend="cuda")
    one.tell((0, {"key": one.sent[0].chunk.key, "outcomes": [(1, OK)]}))
    one.wait()
    assert one.ended == [(2, OK)]
    one.finish(count=3)
    assert [seed for seed, _ in one.ended] == [2, 1, 3] and one.running == [("G", "cuda", [4, 5])]


def test_a_failed_run_is_tried_once_more_on_another_worker_if_there_is_one(cluster):
    alone = cluster("a")
    alone.finish(outcome=FAILED)
    assert alone.ended == [(1, FAILED)]
    two = cluster("ab")
    assert [two.finish(outcome=FAILED).worker for _ in "ab"] == ["a", "b"] and two.ended == [(1, FAILED)]


def test_a_worker_is_set_aside_when_three_of_its_failures_went_well_elsewhere(cluster):
    two = cluster("ab", seeds=40)
    while len(two.driver.pool.fit) == 2:
        two.finish(outcome=FAILED if two.sent[0].worker == "a" else OK)
    assert [(each.address, each.failures) for each in two.driver.pool.workers.values()] == [("a", 3), ("b", 0)]
    assert two.driver.pool.describe() == "1 CPU worker" and not two.driver.pool.is_starting
    two.driver.pool.require_anyone()


def test_a_chunk_that_kills_is_halved_until_one_run_has_killed_three_times(cluster):
    one, tried = cluster("G", seeds=4, backend="cuda"), []
    while one.sent:
        tried.append([seeds for *_, seeds in one.running])
        one.kill("G") if 2 in tried[-1][0] else one.finish()
    assert tried == [[[1, 2, 3, 4]], [[1, 2]], [[1]], [[2]], [[2]], [[2]], [[3, 4]]]
    assert {seed: outcome.get("error") for seed, outcome in one.ended} == {
        1: None,
        2: "The run killed its worker 3 times; is memory short?",
        3: None,
        4: None,
    }


def test_what_only_waited_on_a_worker_that_left_is_not_to_blame(cluster):
    two = cluster("ab", seeds=4)
    two.workers.remove("a")
    lost = [two.sent.pop(at).future for at in (2, 0)]
    two.wait()
    assert set(two.cancel.call_args.args[0]) == set(lost)
    assert [(group.jobs[0].seed, group.suspect) for group in two.driver._groups] == [(3, False), (1, True)]
    two.finish()
    two.finish()
    assert two.running == [("b", "cpu", [3])]


def test_a_run_that_faults_on_a_gpu_twice_has_failed(cluster):
    one = cluster("G", backend="cuda")
    for _ in range(2):
        one.finish(count=0, gpu_fault="illegal address")
        one.wait()
    assert [outcome["error"] for _, outcome in one.ended] == ["illegal address"] and not one.sent


def test_a_sweep_ends_if_workers_do_nothing_but_die(cluster, monkeypatch):
    monkeypatch.setattr(dispatcher, "MOST_DEATHS_IN_A_ROW", 1)
    two = cluster("GH", seeds=99, backend="cuda")
    two.kill("G")
    two.kill("H")
    with pytest.raises(gt.BackendError, match=r"keep dying.*is memory short"):
        two.kill("G")


def test_a_long_wait_is_told_ever_more_seldom(cluster, caplog):
    empty = cluster("")
    for _ in range(20):
        empty.wait(5)
    assert caplog.messages == [f"Waiting for a worker to join the cluster, since {age} s ago." for age in (11, 31, 91)]
    empty.rounds.close()
    assert empty.cancel.called and empty.unsubscribe_topic.called


def test_an_instance_that_changes_or_a_scheduler_that_goes_ends_the_sweep(cluster, folder):
    Path("g.txt").write_text("a b 5\nb c 7\n")
    late = cluster("", instances="g.txt")
    Path("g.txt").write_text("a b 5\nb c 8\n")
    late.workers.append("a")
    with pytest.raises(gt.InputError, match="changed during the sweep"):
        late.wait()
    left = cluster("a")
    left.status = "closed"
    with pytest.raises(gt.InputError, match="scheduler is gone"):
        left.wait()


def test_a_worker_begins_no_run_once_its_chunk_has_had_its_time(cluster, monkeypatch):
    monkeypatch.setattr(worker, "time", mock.Mock(monotonic=itertools.count(100, 3).__next__, perf_counter=lambda: 0))
    sent = cluster("a", time_limit=5).sent[0]
    reply = worker.run_chunk(sent.chunk._replace(entries=sent.chunk.entries * 5), sent.instance)
    assert [outcome["status"] for outcome in reply.outcomes.values()] == ["ok", "ok"] and 0 < reply.seconds < 9


def test_a_worker_keeps_the_instances_that_it_used_last(cluster, monkeypatch):
    monkeypatch.setattr(worker, "MOST_KEPT", 2)
    sent, cache = cluster("a").sent[0], worker.InstanceCache()
    for name in "abac":
        cache.fetch(name, sent.instance)
    assert list(cache.kept) == ["a", "c"]
    monkeypatch.setattr(worker, "BYTES_KEPT", len(sent.instance))
    cache.fetch("a", sent.instance)
    assert list(cache.kept) == ["a"]


def test_work_is_counted_in_rows_and_effort_unless_a_run_is_timed():
    timed = {key: value for key, value in SPEC.items() if key != "iterations"} | {"time_limit": 1}
    assert [work_of(next(Spec.load(spec).jobs())) for spec in (SPEC, timed)] == [20, 1]
    methods = {"name": "ga", "population": [4, 8]}
    assert [len(next(sort_into_groups(Spec.load(spec | {"algorithm": methods}).jobs()))) for spec in (SPEC, timed)] == [
        1,
        2,
    ]


def test_a_backlog_has_a_task_for_each_half_second_and_grows_in_leaps():
    backlog, counts = Backlog(mock.Mock(map=lambda _, keys, **__: keys)), []
    for seconds in (5, 9, 11, 2, 1e6):
        backlog.show(seconds)
        counts.append(len(backlog._marks))
    assert counts == [10, 10, 22, 4, 2000]


def test_cores_get_no_workers_only_if_every_run_needs_a_gpu(monkeypatch):
    monkeypatch.setattr("gpu_trees.sweep.running.cluster.usable_cores", lambda: 8)
    assert [count_workers(Spec.load(SPEC | {"backend": each}), 2) for each in ("cuda", ["cuda", "cpu"])] == [2, 8]
