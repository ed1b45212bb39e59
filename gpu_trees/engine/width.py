"""How many rows a search may count on running at once."""

from __future__ import annotations

import warnings

from gpu_trees.common.parameters import Range

from .device import Device
from .run import Limits

MOST_WIDTH = 65_536
REPRODUCIBLE_WIDTH = 2  # of a run that has to give the same tree on every machine
TREES_A_ROW = 4  # a parent, a child, and the copies that selection makes
OF_THE_MEMORY = 0.5
MOST_PACKED = 2000  # vertices. Rows that share a warp are ten times slower, and a longer walk would take seconds.


def check_width(width: int | None) -> int | None:
    return None if width is None else Range(int, 1, MOST_WIDTH).check("width", width)


def settle_width(device: Device, asked: int | None, limits: Limits, kept_bytes: int, fills_warps: bool = False) -> int:
    """What was asked for, or else the default, cut to what memory holds."""
    backend, a_row = device.backend, device.bytes_for(TREES_A_ROW) + kept_bytes
    usual = backend.packed_width if fills_warps and device.n <= MOST_PACKED else backend.width
    width = asked or (REPRODUCIBLE_WIDTH if limits.counted else min(usual, MOST_WIDTH))
    if width <= REPRODUCIBLE_WIDTH or width <= (fitting := int(OF_THE_MEMORY * backend.memory()) // a_row):
        return width
    cut = 1 << max(fitting.bit_length() - 1, 0)  # a round number is less moved by what else is in memory
    if not asked and cut >= backend.width:
        return cut
    note = f"The width is cut from {width:,} to {cut:,}, which is what the memory of the {backend.name} back end holds."
    warnings.warn(note, RuntimeWarning, stacklevel=4)
    return cut
