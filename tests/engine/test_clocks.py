"""The rules of time and of stopping, on a clock that moves only when a test moves it."""

import contextlib
import signal
from types import SimpleNamespace

import numpy as np
import pytest

from gpu_trees.engine import bound, interrupts, run, runs
from gpu_trees.engine.bound import Bound, Pacing
from gpu_trees.engine.rows import Rows
from gpu_trees.engine.run import EndlessRun, Limits, Run, Stop, relative_gap
from gpu_trees.engine.runs import Runs

TREE = np.array([-1, 0])


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    for module in (bound, run, runs):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def started(maximise=False, **limits):
    return Run(Limits(**limits), maximise, 100.0)


def stop_of(one):
    with contextlib.suppress(Stop):
        one.check_iterations()
    return one.stop


def test_only_a_run_without_any_limit_or_target_may_stall():
    assert Limits.checked(None, None, None, 7) == Limits(10, patience=7)
    assert Limits.checked(None, None, 5, 7) == Limits(10, target=5)
    assert Limits.checked(np.inf, None, None, 7) == Limits(np.inf)


def test_a_pause_is_off_the_clock(clock):
    one = started(seconds=5)
    clock.now += 2
    with one.paused():
        clock.now += 60
    clock.now += 1
    assert (one.seconds, one.seconds_left, stop_of(one)) == (3, 2, None)
    clock.now += 2
    assert (one.seconds_left, stop_of(one)) == (0, "time-limit")


@pytest.mark.parametrize(("found_in", "stalls_in"), [(1, 6), (8, 16)])
def test_a_late_find_earns_a_longer_wait(found_in, stalls_in):
    one = started(patience=5)
    one.iterations = found_in - 1
    one.record(TREE, 9)
    while not stop_of(one):
        one.iterations += 1
    assert (one.stop, one.iterations) == ("stalled", stalls_in)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("objective", "shortfall", "stop"),
    [(1000, 0, "optimal"), (1000, 1, None), (1000.0, 1e-7, "optimal"), (1000.0, 1e-5, None)],
)
def test_a_bound_settles_a_run_only_within_rounding(sign, objective, shortfall, stop):
    one = started(maximise=sign < 0)
    one.record(TREE, objective)
    assert one.changed and stop_of(one) is None and not one.changed
    one.prove(objective - sign * shortfall)
    assert (one.changed, stop_of(one)) == (bool(stop), stop)
    assert relative_gap(objective, one.bound) == pytest.approx(shortfall / 1000)


def test_a_target_and_a_count_are_met_when_they_are_equalled():
    aimed, counted = started(target=9), started(evaluations=4)
    aimed.record(TREE, 9)
    counted.evaluations = 4
    assert (stop_of(aimed), stop_of(counted)) == ("target", "evaluations")


def test_a_batchs_seconds_are_shared_by_evaluations_and_without_what_serves_all(clock):
    batch = Runs([started(), started()], [1, 2], sharing=True)
    clock.now += 6
    with batch.preparing():
        clock.now += 60
    clock.now += 2
    batch.count(np.array([1, 3]))
    assert [each.seconds for each in batch] == [2, 6]


def test_a_check_ends_only_the_runs_that_have_rows_and_the_last_one_stops_all():
    batch = Runs([started(evaluations=1) for _ in range(3)], [1, 2, 3])
    batch.count(np.ones(3, np.int64))
    batch.check(Rows.of(np.array([1, 0, 1])))
    assert batch.live.tolist() == [False, True, False]
    with pytest.raises(Stop):
        batch.refute("none can be")
    assert not batch.living() and [each.stop for each in batch] == ["evaluations", "infeasible", "evaluations"]
    batch[0].interrupted = True
    batch.reopen(np.ones(3, bool))
    batch.check()
    assert not batch.expired()


def slices_taken(clock, one, width=2, workers=2, count=10_000):
    """Of 10 ms each, after a search of a second, after another, and at the end. The k-th proves k."""
    prover, taken = EndlessRun(False), []

    def steps():
        for proven in range(1, count + 1):
            clock.now += 0.01
            prover.prove(proven)
            yield

    pacing = Pacing(Runs([one], [1]), lambda: Bound(steps(), prover), width, workers)
    for step in (pacing.keep_up, pacing.keep_up, pacing.finish):
        clock.now, one.iterations = clock.now + 1, one.iterations + 5
        step()
        taken.append(one.bound)
    return taken


@pytest.mark.parametrize(
    ("limits", "options", "taken"),
    [
        ({}, {}, [50, 100, 150]),
        ({"seconds": 6}, {}, [50, 100, 120]),
        ({"seconds": 2}, {}, [40, 40, 40]),
        ({"target": 0}, {}, [3, 6, 56]),
        ({}, {"width": 64, "workers": 128}, [10, 20, 70]),
        ({}, {"width": 10}, [10, 20, 30]),
        ({"iterations": 99}, {}, [5, 13, 13]),
        ({}, {"count": 70}, [50, 70, 70]),
    ],
)
def test_the_bound_gets_its_share_of_the_time(clock, limits, options, taken):
    assert slices_taken(clock, started(**limits), **options) == taken


def test_work_on_the_bound_ends_once_it_settles_the_run(clock):
    (one := started()).record(TREE, 7)
    assert slices_taken(clock, one) == [7, 7, 7]


def test_the_first_ctrl_c_interrupts_the_runs_and_the_second_is_not_caught():
    with interrupts.catching_interrupts([one := started()]):
        signal.raise_signal(signal.SIGINT)
        assert stop_of(one) == "interrupted" and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with interrupts.catching_interrupts([started()]):
        assert signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler and not interrupts.interrupt_runs()
