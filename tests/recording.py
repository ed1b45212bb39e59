"""Launches as real runs make them, with the arguments before and after, to be replayed on other back ends."""

import contextlib
import copy
import dataclasses
import functools
from collections import Counter, defaultdict
from unittest import mock

import numpy as np

import gpu_trees as gt
from gpu_trees.backends.interpreted import NumpyBackend
from gpu_trees.catalog import ALGORITHMS
from gpu_trees.engine.run import Run
from gpu_trees.engine.search import Search
from gpu_trees.problems.dcmst import search as priced_search
from gpu_trees.problems.degrees import RotationSearch
from naive import PROBLEMS, problem_named, random_graph, random_parents
from tree_kernels.degrees.rotations import rotate_trees

NODES = 13  # a prime, so that no width divides it


def map_arrays(change, value):
    if isinstance(value, tuple):
        fields = [map_arrays(change, field) for field in value]
        return type(value)(*fields) if hasattr(value, "_fields") else tuple(fields)
    return change(value) if hasattr(value, "shape") and value.shape else value


def arrays_in(value):
    found = []
    map_arrays(found.append, value)
    return found


class Recorder(NumpyBackend):
    def __init__(self):
        self.launches, self.seen = defaultdict(list), Counter()

    def empty(self, shape, dtype):
        return np.full(shape, -7, dtype)  # so that cells which no kernel writes compare equal

    def launch(self, launch):
        self.seen[launch.kernel] += 1
        if self.seen[launch.kernel] in (1, 4):
            self.launches[launch.kernel].append(copy.deepcopy(dataclasses.replace(launch, cancelled=bool)))
        super().launch(launch)


def small(name):
    """The method, with as little to do as shows its working."""
    method = gt.algorithm(name)
    wanted = {"population": 4, "warm_up": 1, "references": 3, "steps": 300}
    return gt.algorithm(name, **{key: value for key, value in wanted.items() if hasattr(method, key)})


@contextlib.contextmanager
def thorough():
    """No bound ends a run early, short launches have to resume, and not every edge is listed."""

    def prove_nothing(run, bound):
        run.bound = -run.as_cost(1000) if run.as_cost(1) < 0 else 0

    with (
        mock.patch.object(Run, "prove", prove_nothing),
        mock.patch.object(Search, "budget", 6000),
        mock.patch.object(RotationSearch, "budget", 1000),
        mock.patch.object(priced_search, "MOST_LISTED", 5),
    ):
        yield


@functools.cache
def recorded_launches():
    """For each kernel, two of its launches in each of many small runs."""
    recorder, sparse = Recorder(), random_graph(4, NODES, 7, weights=(0, 9))
    points = gt.Graph.from_points(np.random.default_rng(3).random((NODES, 2)) * 100)
    hard = gt.generate("shrd", nodes=NODES)
    runs = [(sparse, problem_named(name), "ga") for name in PROBLEMS]
    runs += [
        (points, "mrct", "auto"),
        (points, gt.DCMST(2), "pss"),
        (hard, gt.DCMST(2), "auto"),
        (hard, gt.DCMST(3), "auto"),
    ]
    runs += [(gt.generate("type2", nodes=NODES), name, "auto") for name in ("min-leaf", "min-branch", "max-leaf")]
    runs += [(gt.generate("regular", nodes=NODES + 1, degree=3), "max-leaf", "auto")]
    runs += [(gt.generate("crd", nodes=23), gt.DCMST(3), "auto")]
    for name, kind in ALGORITHMS.items():
        if kind.problems and kind.kernels:
            graph = hard if kind.problems == ("dcmst",) else gt.generate("type2", nodes=NODES)
            runs.append((graph, problem_named(kind.problems[0]), name))
    for graph, problem, name in runs:
        recorder.seen.clear()
        with thorough():
            gt.solve(graph, problem, small(name), iterations=3, backend=recorder)
    parents = np.array([random_parents(sparse, seed) for seed in range(3)])
    gt.evaluate(sparse, "mrct", parents, backend=recorder)
    for launch in recorder.launches[rotate_trees][::2]:  # cycles here are too short to turn on the look ahead
        launch.arguments[1].stages[:, 2] = 2
    return recorder.launches


def replay(launch, backend, rows=None):
    """The arguments' arrays after the launch."""

    def upload(array):
        return backend.upload(array.copy(), array.dtype.name)

    arguments, kept = map_arrays(upload, (launch.arguments, launch.kept))
    backend.launch(
        dataclasses.replace(launch, arguments=arguments, kept=kept, rows=min(launch.rows, rows or launch.rows))
    )
    return [backend.download(array).tolist() for array in arrays_in(arguments)]
