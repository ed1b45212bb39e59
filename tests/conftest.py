import logging
import signal

import pytest
from hypothesis import HealthCheck, settings

from gpu_trees.backends.probe import count_gpus
from gpu_trees.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def plain_logging():
    """The command takes over the library's log."""
    log = logging.getLogger("gpu_trees")
    log.handlers, log.propagate, log.level = [], True, logging.NOTSET


@pytest.fixture(autouse=True)
def plain_ctrl_c():
    """Importing dask-jobqueue takes over the signal, and a run leaves a program's own handler alone."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_ignore_collect(collection_path, config):
    """The other tests import libraries that a GPU machine need not have."""
    if config.option.markexpr == "gpu" and collection_path.is_file() and collection_path.parent.name != "gpu":
        return True
    return None


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu") and not count_gpus()[0]:
        pytest.skip(count_gpus()[1])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(capsys, folder):
    """Runs a gpu-trees command line, and returns its status, output and errors."""

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run


@pytest.fixture
def address():
    """Of a cluster of two workers inside this process."""
    from distributed import LocalCluster

    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", **private) as cluster:
        yield cluster.scheduler_address
