"""Configurations drawn from ranges, well spread. Drawing more keeps the earlier ones."""

from __future__ import annotations

import dataclasses
import math
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.common.parameters import Range, with_parameters
from gpu_trees.errors import InputError, unknown

BITS = 30  # of Sobol's points
DIGITS = 4  # significant ones, which is what a paper can print
DRAWS_A_SAMPLE = 16  # ranges of whole numbers give some configurations twice


class Span(NamedTuple):
    low: float
    high: float
    log: bool
    whole: bool

    @classmethod
    def parse(cls, method: Algorithm, name: str, table: Mapping[str, Any]) -> Span:
        if (key := min(table.keys() - {"min", "max", "log"}, key=str, default=None)) is not None:
            raise unknown(f"key in the range of {name}", key, ("min", "max", "log"))
        if not {"min", "max"} <= table.keys():
            raise InputError(f"The range of {name} needs both ends, as in {{min = 1, max = 10}}.")
        for end in ("min", "max"):
            Range(float).check(f"The {end} of {name}", table[end])
            with_parameters(method, {name: table[end]})
        low, high, log = table["min"], table["max"], Range(bool).check("log", table.get("log", False))
        if low > high:
            raise InputError(f"The range of {name} runs backwards, from {low} to {high}.")
        if log and low <= 0:
            raise InputError(f"The range of {name} is logarithmic, so it must begin above 0.")
        (field,) = (field for field in dataclasses.fields(method) if field.name == name)
        kind = field.metadata["range"].kind if "range" in field.metadata else type(field.default)
        return cls(low, high, log, kind is int and low % 1 == high % 1 == 0)

    def at(self, share: float) -> int | float:
        low, high = self.low, self.high + 1 if self.whole else self.high
        value = low * (high / low) ** share if self.log else low + (high - low) * share
        rounded = math.floor(value) if self.whole else float(f"{value:.{DIGITS}g}")
        return min(max(rounded, self.low), self.high)


def draw(method: Algorithm, ranges: Mapping[str, Mapping[str, Any]], count: int) -> list[dict[str, Any]]:
    """Sobol's sequence, with each axis shifted by its name: SciPy's own scrambling may change with its release."""
    from scipy.stats import qmc

    names = sorted(ranges)
    spans = [Span.parse(method, name, ranges[name]) for name in names]
    points = qmc.Sobol(len(names), scramble=False, bits=BITS).random_base2((DRAWS_A_SAMPLE * count).bit_length())
    shifts = np.array([zlib.crc32(name.encode()) % 2**BITS for name in names])
    found: dict[tuple[Any, ...], None] = {}
    for shares in ((points * 2**BITS).astype(np.int64) ^ shifts) / 2**BITS:
        found[tuple(span.at(share) for span, share in zip(spans, shares.tolist(), strict=True))] = None
        if len(found) == count:
            break
    return [dict(zip(names, values, strict=True)) for values in found]
