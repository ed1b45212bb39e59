"""Compiling on several cores. A compiler uses one, so further processes help to fill the kernel cache."""

from __future__ import annotations

import contextlib
import os
import pkgutil
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from queue import SimpleQueue

from .base import Announce
from .binding import Kernel, is_ours, reachable
from .cache import cache_folder, is_writable
from .host import free_host_memory

BYTES_A_COMPILER = 1 << 30


def compile_in_parallel(
    kernels: list[Kernel], compiler: Callable[..., object], target: tuple[int, ...], cores: int, announce: Announce
) -> None:
    """Has `compiler(kernel, *target)` called for each, in this process or in another. It stores what it makes.

    What a helper fails at is left undone, for the caller to compile and so to see the error.
    """
    if not kernels:
        return
    longest_first = sorted(kernels, key=lambda kernel: -len(reachable(kernel)))
    waiting = deque(kernel for kernel in longest_first if _has_a_name(kernel))
    only_here = [kernel for kernel in longest_first if not _has_a_name(kernel)]
    finished: SimpleQueue[Kernel] = SimpleQueue()
    helpers = min(cores - 1, len(kernels) - 1, len(waiting), free_host_memory() // BYTES_A_COMPILER)
    command = [sys.executable, "-m", __name__, _name_of(compiler), *map(str, target)]
    with contextlib.ExitStack() as stack:
        for _ in range(helpers if sys.executable and is_writable(cache_folder()) else 0):
            stack.enter_context(_helper(command, waiting, finished))
        stack.callback(waiting.clear)
        for done in range(len(kernels)):
            announce(done, len(kernels))
            if finished.empty() and (kernel := only_here.pop() if only_here else _take(waiting)):
                compiler(kernel, *target)
            else:
                finished.get()


def _has_a_name(kernel: Kernel) -> bool:
    """By which another process finds it. One that is made for a user's objective or a bundle has none."""
    return is_ours(kernel) and getattr(sys.modules.get(kernel.__module__), kernel.__name__, None) is kernel


def _name_of(function: Callable[..., object]) -> str:
    return f"{function.__module__}:{function.__name__}"


def _take(waiting: deque[Kernel]) -> Kernel | None:
    with contextlib.suppress(IndexError):  # another thread may take the last
        return waiting.popleft()
    return None


@contextlib.contextmanager
def _helper(command: list[str], waiting: deque[Kernel], finished: SimpleQueue[Kernel]) -> Iterator[None]:
    """It prints a line whenever it is free. So one that is slow to start, or never does, holds up no kernel."""
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}  # the package need not be installed
    pipe = subprocess.PIPE
    with subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=variables) as process:

        def feed() -> None:
            assert process.stdin and process.stdout
            is_free = bool(process.stdout.readline())
            while is_free and (kernel := _take(waiting)):
                with contextlib.suppress(OSError):
                    process.stdin.write(f"{_name_of(kernel)}\n".encode())
                is_free = bool(process.stdout.readline())
                finished.put(kernel)

        feeder = threading.Thread(target=feed)
        feeder.start()
        try:
            yield
        finally:
            process.kill()
            feeder.join()


if __name__ == "__main__":
    asked_of = pkgutil.resolve_name(sys.argv[1])
    print(flush=True)
    for name in sys.stdin:
        with contextlib.redirect_stdout(sys.stderr):
            asked_of(pkgutil.resolve_name(name.strip()), *map(int, sys.argv[2:]))
        print(flush=True)
