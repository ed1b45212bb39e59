"""A float as an integer that sorts alike, since populations are ranked by integers."""

from __future__ import annotations

import math

from tree_kernels.arrays import INFINITE

FRACTION_BITS = 48
OCTAVE = 1 << FRACTION_BITS
BIAS = 1100  # the exponent of 1 in a code
NOT_ALLOWED = INFINITE - 1  # the code of infinity
NOT_A_NUMBER = -INFINITE  # it wins, so that the host sees it at once
EXCESS_SHIFT = 32  # a violation's code loses so many bits as a tree's excess
HOPELESS = 1 << 29  # the excess of a tree that is not allowed


def encode(value: float) -> int:
    """Sign, exponent and fraction, as a float has them. The code of a positive number is near its logarithm."""
    if value != value:
        return NOT_A_NUMBER
    size, exponent = abs(value), BIAS
    if size == 0.0 or size == math.inf:
        return 0 if size == 0.0 else NOT_ALLOWED if value > 0 else -NOT_ALLOWED
    while size >= 2.0:
        size, exponent = (size / 256, exponent + 8) if size >= 256.0 else (size / 2, exponent + 1)
    while size < 1.0:
        size, exponent = (size * 256, exponent - 8) if size < 1 / 256 else (size * 2, exponent - 1)
    code = (exponent - 1 << FRACTION_BITS) + int(size * OCTAVE)
    return code if value > 0 else -code


def decode(code: int) -> float:
    """Of a positive number."""
    size = 1.0 + (code & OCTAVE - 1) / OCTAVE
    for _ in range((code >> FRACTION_BITS) - BIAS):
        size *= 2.0
    for _ in range(BIAS - (code >> FRACTION_BITS)):
        size /= 2.0
    return size


def excess_of(cost: float, violation: float) -> int:
    if cost == math.inf:
        return HOPELESS
    return max(encode(violation) >> EXCESS_SHIFT, 1) if violation > 0 and cost == cost else 0
