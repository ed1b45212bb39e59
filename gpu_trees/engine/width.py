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


def check_width(width: int | None) -> int | None:
    return None if width is None else Range(int, 1, MOST_WIDTH).check("width", width)


def settle_width(device: Device, asked: int | None, limits: Limits, kept_bytes: int) -> int:
    """What was asked for, or else the default, cut to what memory holds."""
    backend, a_row = device.backend, device.bytes_for(TREES_A_ROW) + kept_bytes
    width = asked or (REPRODUCIBLE_WIDTH if limits.counted else min(backend.width, MOST_WIDTH))
    if width <= REPRODUCIBLE_WIDTH or width <= (fitting := int(OF_THE_MEMORY * backend.memory()) // a_row):
        return width
    cut = 1 << max(fitting.bit_length() - 1, 0)  # a round number is less moved by what else is in memory
    note = f"The width is cut from {width:,} to {cut:,}, which is what the memory of the {backend.name} back end holds."
    warnings.warn(note, RuntimeWarning, stacklevel=4)
    return cut
