"""Keeps the labels of a picture off one another."""

from __future__ import annotations

from typing import Any

from matplotlib.artist import Artist
from matplotlib.text import Annotation

GAP = 5  # points, from a node to its name
SIDES = (("left", "bottom", 1, 1), ("left", "top", 1, -1), ("right", "bottom", -1, 1), ("right", "top", -1, -1))


class Spacer(Artist):
    """Drawn before the labels, when their sizes are known. A name goes to a free side. What has no room is hidden."""

    zorder = 0

    def __init__(self, names: list[Annotation], others: list[Annotation]) -> None:
        super().__init__()
        self._names, self._others = names, others
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        taken: list[Any] = []

        def claims_room(label: Annotation) -> bool:
            label.set_visible(True)
            box = label.get_window_extent(renderer).padded(1)
            label.set_visible(not box.count_overlaps(taken))
            taken.extend([box] * label.get_visible())
            return label.get_visible()

        for name in self._names:
            for across, up, x, y in SIDES:
                name.set(horizontalalignment=across, verticalalignment=up, position=(GAP * x, GAP * y))
                if claims_room(name):
                    break
        for label in self._others:
            claims_room(label)
