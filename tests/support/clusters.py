"""A stand-in for Dask, whose tasks end when and how a test says."""

import itertools
from concurrent.futures import Future
from types import SimpleNamespace
from unittest import mock

from distributed import KilledWorker

from gpu_trees.sweep.running import dispatcher, pool, startup
from gpu_trees.sweep.running.groups import sort_into_groups
from gpu_trees.sweep.running.worker import Reply
from gpu_trees.sweep.spec.parsing import Spec

SPEC = {"instances": {"generator": "beasley", "nodes": 20}, "problem": "mrct", "iterations": 2}
SPEC |= {"algorithm": {"name": "ga", "population": 10, "effort": 1}}
OK, FAILED = {"status": "ok"}, {"status": "failed", "error": "no room"}


class Cluster:
    """Its workers are named by letters. One in capitals has a GPU of 100 rows."""

    status = "running"

    def __init__(self, monkeypatch, workers, **settings):
        self.workers, self.sent, self.ended, self.now = list(workers), [], [], 0
        self.cancel, self.unsubscribe_topic = mock.Mock(), mock.Mock()
        for module in (dispatcher, pool):
            monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: self.now))
        monkeypatch.setattr(dispatcher, "POLL_SECONDS", 1e-4)
        monkeypatch.setattr(
            startup, "take_gpu", mock.Mock(return_value=("Card", 100), __name__="take_gpu", __module__=startup.__name__)
        )
        spec = Spec.load(SPEC | settings)
        groups = sort_into_groups(spec.jobs())
        self.driver = dispatcher.Dispatcher(self, spec, lambda idle: next(groups, []))
        self.rounds = self.driver.outcomes(lambda: False)
        self.wait()

    def nthreads(self):
        return dict.fromkeys(self.workers, 1)

    def subscribe_topic(self, topic, listener):
        self.tell = listener

    def restart_workers(self, addresses, timeout):
        self.sent = [each for each in self.sent if each.worker not in addresses]

    def submit(self, task, *arguments, workers, **_):
        future, (name,) = Future(), workers
        if arguments:
            self.sent.append(SimpleNamespace(worker=name, chunk=task.args[0], future=future, instance=arguments[0]))
        else:
            with mock.patch("gpu_trees.backends.probe.visible_gpus", lambda: {name: "0"} if name.isupper() else {}):
                future.set_result(task())
        return future

    def wait(self, seconds=1):
        self.now += seconds
        self.ended += [(job.seed, outcome) for ended in itertools.islice(self.rounds, 3) for job, outcome in ended]

    @property
    def running(self):
        """Each chunk's worker, back end and seeds."""
        return [(each.worker, each.chunk.settings.backend, seeds_of(each)) for each in self.sent]

    def finish(self, at=0, outcome=OK, count=None, **reply):
        sent = self.sent.pop(at)
        sent.future.set_result(Reply(dict.fromkeys(range(len(seeds_of(sent)))[:count], outcome), **reply))
        self.wait()
        return sent

    def kill(self, name):
        """It comes back at once."""
        lost, self.sent = (
            [each for each in self.sent if each.worker == name],
            [each for each in self.sent if each.worker != name],
        )
        lost[0].future.set_exception(KilledWorker("task", None, 0))
        self.wait()


def seeds_of(sent):
    return [seed for _, seed in sent.chunk.entries]
