"""The random numbers of a run, by SplitMix64. They are those that the host draws in gpu_trees/engine/streams.py."""

from __future__ import annotations

from .team import wrapping

GOLDEN, FIRST_MIXER, SECOND_MIXER = (
    each - (1 << 64) for each in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
KEY_BITS = 61


def upper(bits: int, shift: int) -> int:
    """Shifted without the sign."""
    return bits >> shift & (1 << 64 - shift) - 1


def key_at(counter: int, place: int) -> int:
    bits = wrapping(place, GOLDEN, counter)
    bits = wrapping(bits ^ upper(bits, 30), FIRST_MIXER, 0)
    bits = wrapping(bits ^ upper(bits, 27), SECOND_MIXER, 0)
    return upper(bits ^ upper(bits, 31), 64 - KEY_BITS)


def fraction_at(counter: int, place: int) -> float:
    """Uniform from 0 to under 1."""
    return (key_at(counter, place) >> KEY_BITS - 53) / (1 << 53)
