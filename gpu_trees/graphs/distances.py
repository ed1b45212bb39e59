"""The weights of a complete graph: a stored matrix, or points and a rule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Pairs = tuple[Array, Array]
DEGREES = "EPSG:4326"  # the reference system of longitude and latitude
EARTH_RADIUS = 6371.0088  # the mean, in kilometres


def _length(a: Array, b: Array, divisor: float = 1.0) -> Array:
    # Summed axis by axis as the kernels do, so that both round alike.
    squares = sum((a[..., axis] - b[..., axis]) ** 2 for axis in range(a.shape[-1]))
    return np.sqrt(squares / divisor)


def _nearest(length: Array) -> Array:
    return (length + 0.5).astype(np.int64)


def _geographical(a: Array, b: Array) -> Array:
    """TSPLIB's GEO: coordinates are degrees.minutes, and its own values of pi and the radius apply."""
    a, b = (3.141592 * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (a, b))
    across = np.cos(a[..., 1] - b[..., 1])
    cosine = ((1 + across) * np.cos(a[..., 0] - b[..., 0]) - (1 - across) * np.cos(a[..., 0] + b[..., 0])) / 2
    return (6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1).astype(np.int64)


def _great_circle(a: Array, b: Array) -> Array:
    """Kilometres between points of longitude and latitude, by the haversine formula."""
    a, b = np.radians(a), np.radians(b)
    halves = np.sin((a - b) / 2) ** 2
    haversine = halves[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * halves[..., 0]
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _xray(a: Array, b: Array, speeds: tuple[float, float, float]) -> Array:
    """TSPLIB's XRAY: the time that the slowest of a diffractometer's three motors takes."""
    turns = np.abs(a - b)
    turns[..., 0] = np.minimum(turns[..., 0], np.abs(turns[..., 0] - 360))
    return _nearest(100 * (turns / speeds).max(axis=-1))


METRICS: dict[str, Callable[[Array, Array], Array]] = {
    "euclidean": _length,
    "rounded": lambda a, b: _nearest(_length(a, b)),
    "ceiling": lambda a, b: np.ceil(_length(a, b)).astype(np.int64),
    "att": lambda a, b: np.ceil(_length(a, b, 10.0)).astype(np.int64),
    "manhattan": lambda a, b: _nearest(np.abs(a - b).sum(axis=-1)),
    "maximum": lambda a, b: _nearest(np.abs(a - b).max(axis=-1)),
    "geo": _geographical,
    "great-circle": _great_circle,
    "xray1": lambda a, b: _xray(a, b, (1.0, 1.0, 1.0)),
    "xray2": lambda a, b: _xray(a, b, (1.25, 1.5, 1.15)),
}

# Kernels compute these on demand. Any other is stored as a matrix.
ON_DEMAND = ("euclidean", "rounded", "ceiling", "att")


@dataclass(frozen=True, eq=False)
class Matrix:
    weights: Array

    def between(self, u: Array, v: Array) -> Array:
        return self.weights[u, v]

    def heaviest(self) -> int | float:
        return self.weights.max().item()


@dataclass(frozen=True, eq=False)
class Points:
    coordinates: Array
    metric: str

    def between(self, u: Array, v: Array) -> Array:
        return METRICS[self.metric](self.coordinates[u], self.coordinates[v])

    def heaviest(self) -> int | float:
        """No distance is longer than the diagonal of the bounding box."""
        corners = self.coordinates.min(axis=0, keepdims=True), self.coordinates.max(axis=0, keepdims=True)
        return METRICS[self.metric](*corners).item()

    def stored(self) -> Matrix:
        everyone = np.arange(len(self.coordinates))
        weights = np.array([self.between(np.full_like(everyone, u), everyone) for u in everyone])
        np.fill_diagonal(weights, 0)
        return Matrix(weights)
