"""When `auto` takes a GPU. The figures are those of an H100, beside the cores of its host: see docs/gpu.md."""

from __future__ import annotations

from typing import NamedTuple

MARGIN = 1.5  # by which a GPU has to promise more than the cores, as most GPUs are slower than that one
WIDE_ROWS = 2048  # about the default width there


class Speed(NamedTuple):
    """Of a local search on a GPU. The defaults are for one that has not been measured."""

    slowdown: float = 35  # of a lone row, against a core
    cores: float = 20  # that a full device is worth

    def worth(self, rows: float) -> float:
        """In cores, for launches of so many rows. The curve fits the measurements between its two ends."""
        return rows / (self.slowdown + rows / self.cores)


def suits_a_gpu(cores: float, threads: int) -> bool:
    """For work on which it is worth so many cores."""
    return cores >= MARGIN * threads
