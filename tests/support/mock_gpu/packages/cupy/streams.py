"""Queues of work that is put off for as long as CUDA allows, so that a missing wait shows."""

import threading
from collections import deque

_streams = set()  # one that is dropped still does its work


class CUDARuntimeError(RuntimeError):
    pass


class Stream:
    """Any but `null` is non-blocking: it neither waits for `null` nor is waited for."""

    null = None
    fault = None  # of a kernel. As on a real GPU, every later call of the process fails with it.
    _chosen = threading.local()

    def __init__(self, non_blocking=True):
        self._work = deque()
        _streams.add(self)

    def use(self):
        Stream._chosen.stream = self
        return self

    def __enter__(self):
        self._before = current_stream()
        return self.use()

    def __exit__(self, *_):
        self._before.use()

    def put(self, work):
        require_health()
        self._work.append(work)

    def synchronize(self):
        while self._work and not Stream.fault:
            self._work.popleft()()
        require_health()


Stream.null = Stream()


def current_stream():
    return getattr(Stream._chosen, "stream", Stream.null)


def synchronize_all():
    for stream in list(_streams):
        stream.synchronize()


def require_health():
    if Stream.fault:
        raise CUDARuntimeError(f"cudaErrorIllegalAddress: {Stream.fault}")
