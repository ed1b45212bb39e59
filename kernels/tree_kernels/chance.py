"""Counter-based random numbers: a draw depends on its key and index, never on which lane asks or when.

All products stay under 2^63, so compiled and interpreted code agree without relying on overflow.
"""

from __future__ import annotations

from .team import leading_zeros

LOW = 0xFFFFFFFF

# Probabilities and normal deviates are fixed-point numbers with this unit.
UNIT = 1 << 16


def scramble(x: int) -> int:
    """A bijection of 32 bits, with the multipliers found by Wellons' hash prospector."""
    x = ((x ^ (x >> 16)) * 0x21F0AAAD) & LOW
    x = ((x ^ (x >> 15)) * 0x735A2D97) & LOW
    return x ^ (x >> 15)


def draw(key: int, index: int) -> int:
    """32 random bits."""
    return scramble(scramble((key + index) & LOW) ^ ((key >> 30) & LOW))


def fork(key: int, index: int) -> int:
    """The 62-bit key of an independent stream."""
    return (draw(key, 2 * index) << 30) ^ draw(key, 2 * index + 1)


def below(key: int, index: int, limit: int) -> int:
    """Uniform in range(limit), for a limit under 2^31."""
    return (draw(key, index) * limit) >> 32


def pick(count: int, dice: int, first_bit: int) -> int:
    """Uniform in range(count), a power of two, from some bits of one draw. Other bits serve other choices."""
    return dice >> first_bit & count - 1


def one_in(count: int, dice: int, first_bit: int) -> bool:
    return pick(count, dice, first_bit) == 0


def heads(dice: int, bit: int) -> bool:
    return dice >> bit & 1 == 1


def edge_draw(key: int, u: int, v: int) -> int:
    """32 random bits for an edge, the same from both ends."""
    return draw(key, scramble(min(u, v)) + max(u, v))


def normal(key: int, index: int) -> int:
    """Close to a standard normal deviate, in UNITs: twelve uniform numbers, less their mean."""
    total = 0
    for i in range(6):
        bits = draw(key, 6 * index + i)
        total += (bits & 0xFFFF) + (bits >> 16)
    return total - 6 * UNIT


def exponential(key: int, index: int) -> int:
    """-ln(u) for uniform u, in 1024ths, to within 1%.

    With u = (1 + f) / 2^k, -log2(u) = k - log2(1 + f), and log2(1 + f) is nearly f + 0.346 f (1 - f).
    """
    bits = draw(key, index) | 1
    halvings = 1 + leading_zeros(bits)
    f = (bits << halvings >> 22) - 1024
    return (1024 * halvings - f - ((354 * f * (1024 - f)) >> 20)) * 710 >> 10


def tolerance(heat: int, key: int, index: int) -> int:
    """heat * -ln(u): the greatest rise that the Metropolis rule accepts this time."""
    times = exponential(key, index)
    return (heat >> 10) * times + (((heat & 1023) * times) >> 10)


def tolerates(rise: int, heat: int, key: int, index: int) -> bool:
    """True with probability exp(-rise / heat)."""
    return rise <= 0 or (rise >> 4 < heat and rise <= tolerance(heat, key, index))
