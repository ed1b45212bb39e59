"""From the user's labels to vertices."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from gpu_trees.errors import InputError

from .distances import Array


def index_of(labels: Sequence[Hashable]) -> dict[Hashable, int]:
    return dict(zip(labels, range(len(labels)), strict=True))


def places_of(index: Mapping[Hashable, int], labels: Iterable[Hashable], subject: str) -> Array:
    """The vertices with these labels. A label that came as text from a file may stand for a number."""
    places, by_text = [], None
    for label in labels:
        if isinstance(label, Hashable) and label in index:
            places.append(index[label])
            continue
        by_text = by_text or {str(known): v for known, v in index.items()}
        if not isinstance(label, Hashable) or str(label) not in by_text:
            raise InputError(f"{subject} names node {label!r}, which is not in the graph.")
        places.append(by_text[str(label)])
    return np.array(places, np.int64)
