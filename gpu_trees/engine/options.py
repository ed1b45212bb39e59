"""The settings of a problem that the command takes as flags, and a sweep's spec as keys."""

from __future__ import annotations

from typing import NamedTuple


class Option(NamedTuple):
    name: str
    meaning: str
    metavar: str | None  # None for a switch
    kind: type = str
    needed: bool = False  # a spec gives it to the problems that need it, or else to all that take it
    is_axis: bool = True  # whether a list in a spec is an axis, and not one value
    read_with_graph: bool = False  # an argument of `gt.read`, and no field of the problem
    is_list: bool = False  # with commas between, and a repeated flag adds to it

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"
