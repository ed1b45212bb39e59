"""Many lines laid end to end, so that they can be measured, searched and cut all at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.graphs.distances import Array

from .space import Mapping, Space


class Feet(NamedTuple):
    """Places on the lines."""

    segment: Array  # as the number of its first point
    share: Array  # of the segment
    place: Array

    def subset(self, chosen: Array) -> Feet:
        return Feet(*(part[chosen] for part in self))


@dataclass(frozen=True)
class Ways:
    space: Space
    points: Array  # rows of x, y and a height or NaN
    starts: Array  # of each line, and the number of points at the end
    origin: Array  # for each line, the number of the one that it was cut from

    @classmethod
    def of(cls, space: Space, lines: list[Array]) -> Ways:
        starts = np.cumsum([0, *map(len, lines)])
        return cls(space, np.concatenate([np.zeros((0, 3)), *lines]), starts, np.arange(len(lines)))

    def __len__(self) -> int:
        return len(self.origin)

    @cached
    def line(self) -> Array:
        """Of each point."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @cached
    def tips(self) -> Array:
        """The first and the last point of each line, in turn."""
        return np.column_stack([self.starts[:-1], self.starts[1:] - 1]).ravel()

    @cached
    def segments(self) -> Array:
        return np.delete(np.arange(len(self.points)), self.tips[1::2])

    @cached
    def flat(self) -> Array:
        return self.space.flat(self.points)

    @cached
    def lengths(self) -> Array:
        return self.space.lengths(self.points, self.starts)

    @cached
    def chart(self) -> tuple[Mapping, Mapping]:
        return self.space.chart(self.points)

    @cached
    def drawn(self) -> Any:
        """The `segments` in shapely, on the chart."""
        import shapely

        charted = self.chart[0](self.points)
        return shapely.linestrings(np.stack([charted[self.segments], charted[self.segments + 1]], axis=1))

    def lines(self) -> list[Array]:
        return np.split(self.points[:, :2], self.starts[1:-1])

    def subset(self, kept: Array) -> Ways:
        starts = np.append(0, np.cumsum(np.diff(self.starts)[kept]))
        return Ways(self.space, self.points[kept[self.line]], starts, np.flatnonzero(kept))

    def feet(self, points: Array, segment: Array) -> Feet:
        """The place on each segment that is nearest to each point."""
        way, offset = self.flat[segment + 1] - self.flat[segment], self.space.flat(points) - self.flat[segment]
        share = np.clip((offset * way).sum(axis=1) / np.maximum(np.linalg.norm(way, axis=1) ** 2, 1e-300), 0, 1)
        return Feet(segment, share, self.space.between(self.points[segment], self.points[segment + 1], share))

    def cut(self, feet: Feet) -> tuple[Ways, Array]:
        """Also says what each of the new `tips` is: an old tip, or a foot, counted on from the old tips."""
        order = np.lexsort((feet.share, feet.segment))
        after = feet.segment[order] + 1
        points = np.insert(self.points, np.repeat(after, 2), np.repeat(feet.place[order], 2, axis=0), axis=0)
        old_tips = self.tips + 2 * np.searchsorted(after, self.tips, "right")
        new_tips = np.repeat(after, 2) + np.arange(2 * len(after))
        ranks = np.argsort(tips := np.append(old_tips, new_tips))
        meaning = np.append(np.arange(len(old_tips)), len(old_tips) + np.repeat(order, 2))[ranks]
        origin = np.append(self.line[self.tips], np.repeat(self.line[after], 2))[ranks][::2]
        return Ways(self.space, points, np.append(tips[ranks][::2], len(points)), origin).without_repeats(), meaning

    def without_repeats(self) -> Ways:
        """A point that stands twice in a row goes, unless its line has no other."""
        repeats = np.append(False, (self.points[1:, :2] == self.points[:-1, :2]).all(axis=1))
        repeats[self.tips[::2]] = False
        repeats[self.tips[1::2][np.bincount(self.line[~repeats], minlength=len(self)) < 2]] = False
        starts = np.append(0, np.cumsum(np.bincount(self.line[~repeats], minlength=len(self))))
        return Ways(self.space, self.points[~repeats], starts, self.origin)
