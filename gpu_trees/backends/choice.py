"""When `auto` takes a GPU. The figures are modelled: docs/gpu.md has the model."""

from __future__ import annotations

ROWS_A_CORE = 20  # a row on a GPU is up to so many times slower than on a core
CORES_A_GPU = 29  # and a full GPU is worth at least so many cores
WIDE_FROM = 1000  # nodes, from which a run that is limited by time gains from being wide
WIDE_ROWS = 256  # on which it then starts


def suits_a_gpu(rows: float, threads: int) -> bool:
    """Whether launches of so many rows should end sooner there than on so many cores."""
    return rows >= ROWS_A_CORE * threads and (threads < CORES_A_GPU or rows == float("inf"))


def rows_of_a_timed_run(nodes: int) -> int:
    return WIDE_ROWS if nodes >= WIDE_FROM else 2
