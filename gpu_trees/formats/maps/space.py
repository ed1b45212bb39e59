"""Where coordinates lie: on the globe, or in a plane."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import DEGREES, EARTH_RADIUS, METRICS, Array

from .extras import from_gis_extra

PLAIN_DEGREES = re.compile(r"(.*:)?(CRS84|4326)", re.IGNORECASE)
OLD_DEGREES = re.compile(r"(.*:)?(CRS(83|27)|4[0-9]{3})", re.IGNORECASE)  # which need no pyproj either
WEB_MERCATOR = re.compile(r"(.*:)?(3857|900913|3785|102100|102113)")
MERCATOR_RADIUS = 6_378_137  # metres


class Space(NamedTuple):
    in_degrees: bool
    system: str | None  # as it was stated, unless it is plain longitude and latitude

    @classmethod
    def of(cls, stated: str | None, coordinates: Array) -> Space:
        """None stands for degrees if they can be that, and "" for a plane."""
        if not np.isfinite(coordinates).all():
            raise InputError("A coordinate is NaN or infinite.")
        is_plain = stated is None or bool(PLAIN_DEGREES.fullmatch(stated))
        if stated == "" or (np.abs(coordinates) > (360, 90)).any():
            return cls(False, None if is_plain else stated or None)
        return cls(True, None) if is_plain else cls(_is_geographic(str(stated)), stated)

    @property
    def crs(self) -> str | None:
        return DEGREES if self.in_degrees else self.system

    @property
    def metric(self) -> str:
        return "great-circle" if self.in_degrees else "euclidean"

    @property
    def measure(self) -> str:
        return "in kilometres" if self.in_degrees else "in the units of the coordinates"

    @property
    def unit(self) -> str:
        """Of `flat`."""
        return " m" if self.in_degrees else ""

    def lengths(self, lines: list[Array]) -> Array:
        points, starts = np.concatenate(lines), np.cumsum([0, *map(len, lines)])
        steps = np.append(METRICS[self.metric](points[:-1], points[1:]), 0)
        steps[starts[1:] - 1] = 0
        return np.add.reduceat(steps, starts[:-1])

    def flat(self, points: Array) -> Array:
        """In which near points have their straight-line distances. The globe has three axes, in metres."""
        if not self.in_degrees:
            return points
        longitude, latitude = np.radians(points).T
        across = np.cos(latitude)
        return (
            1000
            * EARTH_RADIUS
            * np.column_stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])
        )

    def between(self, a: Array, b: Array, share: Array) -> Array:
        """On the short way, also across the antimeridian."""
        step = b - a
        step[:, 0] -= 360 * np.round(step[:, 0] / 360) * self.in_degrees
        return a + share[:, None] * step


def _is_geographic(stated: str) -> bool:
    try:
        pyproj = from_gis_extra("pyproj", f"To tell whether {stated[:60]} is in degrees, gpu-trees")
    except InputError:
        if OLD_DEGREES.fullmatch(stated):
            return True
        raise
    try:
        return pyproj.CRS(stated).is_geographic
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"The reference system {stated[:60]!r} is unknown, so these may or may not be degrees."
        ) from None


def from_web_mercator(points: Array) -> Array:
    """Its metres grow towards the poles, so they are no lengths."""
    angles = points / MERCATOR_RADIUS
    return np.degrees(np.column_stack([angles[:, 0], np.arctan(np.sinh(angles[:, 1]))]))


def transformed(points: Array, source: Space, target: Space) -> Array:
    """A plane without a name is taken to be the other one."""
    names = [each.system or each.crs for each in (source, target)]
    if source == target or (None in names and not source.in_degrees and not target.in_degrees):
        return points
    if None in names:
        raise InputError("Of the lines and the sites, one lot is in degrees and the other in an unnamed projection.")
    pyproj = from_gis_extra("pyproj", "To bring the sites into the lines' reference system, gpu-trees")
    return np.column_stack(pyproj.Transformer.from_crs(*names, always_xy=True).transform(*points.T))
