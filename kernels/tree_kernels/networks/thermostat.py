"""A row's heat. It first refuses some uphill moves to learn how large they are, which weights alone do not tell."""

from __future__ import annotations

from tree_kernels.arrays import INFINITE, Longs
from tree_kernels.chance import exponential
from tree_kernels.cooling import Cooling, heat_at
from tree_kernels.team import product

PROBES = 48
UNBOUNDED = 1 << 58
FULL_HEAT = 1 << 40


def is_probing(rises: Longs) -> bool:
    """Cell 0 counts them, and they follow in rising order."""
    return rises[0] < PROBES


def probed(rises: Longs, rise: int, is_usual: bool) -> int:
    """The rise to decide by. While it probes, an uphill move is refused, and noted if it is of the usual kind."""
    if rise <= 0 or not is_probing(rises):
        return rise
    if is_usual:
        note_rise(rises, rise)
    return INFINITE


def note_rise(rises: Longs, rise: int) -> None:
    at = rises[0] = rises[0] + 1
    while at > 1 and rises[at - 1] > rise:
        rises[at], at = rises[at - 1], at - 1
    rises[at] = rise


def usual_rise(rises: Longs) -> int:
    """Not the median, since half the moves may pay for an edge that is far heavier than the rest."""
    return rises[1 + PROBES // 3]


def relative_heat(warmth: int, plan: Cooling, step: int) -> int:
    """It starts at `warmth` 1024ths of the usual rise."""
    return (heat_at(FULL_HEAT, plan, step) >> 20) * warmth


def tolerance_at(rises: Longs, heat: int, key: int) -> int:
    if is_probing(rises):
        return UNBOUNDED
    return int(min(product(float(usual_rise(rises)), heat * exponential(key, 0) / FULL_HEAT), float(UNBOUNDED)))
