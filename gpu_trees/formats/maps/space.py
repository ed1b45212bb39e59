"""Where coordinates lie: on the globe, or in a plane."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import DEGREES, EARTH_RADIUS, METRICS, Array
from gpu_trees.graphs.systems import reference_system

UNSTATED, PLANE = "", "plane"  # as a file's system. None is that of a format whose coordinates are degrees.
PLAIN_DEGREES = re.compile(r"(.*:)?(CRS84|4326)", re.IGNORECASE)
WEB_MERCATOR = re.compile(r"(.*:)?(3857|900913|3785|102100|102113)")
MERCATOR_RADIUS = 6_378_137  # metres

Mapping = Callable[[Array], Array]


class Space(NamedTuple):
    in_degrees: bool
    system: str | None  # as it was stated, unless it is plain longitude and latitude
    metres: float | None = None  # in a unit of `flat`, if that is known

    @property
    def crs(self) -> str | None:
        return DEGREES if self.in_degrees else self.system

    @property
    def metric(self) -> str:
        return "great-circle" if self.in_degrees else "euclidean"

    @property
    def measure(self) -> str:
        return "in kilometres" if self.in_degrees else "in the units of the coordinates"

    def in_words(self, distance: float) -> str:
        """Of a distance in `flat`."""
        return f"{distance * self.metres:,.4g} m" if self.metres else f"{distance:,.4g}"

    def lengths(self, points: Array, starts: Array) -> Array:
        """Of the lines that begin at these points; the last start is their number."""
        steps = np.append(METRICS[self.metric](points[:-1, :2], points[1:, :2]), 0)
        steps[starts[1:] - 1] = 0
        return np.add.reduceat(steps, starts[:-1])

    def flat(self, points: Array) -> Array:
        """In which near points have their straight-line distances. The globe has three axes, in metres."""
        if not self.in_degrees:
            return points[:, :2]
        longitude, latitude = np.radians(points[:, :2]).T
        across = np.cos(latitude)
        axes = across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)
        return 1000 * EARTH_RADIUS * np.column_stack(axes)

    def chart(self, around: Array) -> tuple[Mapping, Mapping]:
        """To a plane for shapely, which knows no globe, and back. It keeps angles, and near its centre lengths."""
        if not self.in_degrees:
            return (lambda points: points[:, :2]), (lambda points: points)
        import pyproj

        x, y, z = self.flat(around[:: 1 + len(around) // 1000]).mean(axis=0)
        longitude, latitude = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
        project = pyproj.Proj(proj="stere", R=1000 * EARTH_RADIUS, lon_0=longitude, lat_0=latitude)
        return _by_axes(project), _by_axes(lambda x, y: project(x, y, inverse=True))

    def between(self, a: Array, b: Array, share: Array) -> Array:
        """On the short way, also across the antimeridian."""
        step = b - a
        step[:, 0] -= 360 * np.round(step[:, 0] / 360) * self.in_degrees
        return a + share[:, None] * step


GLOBE = Space(True, None, 1.0)


def settled(stated: str | None, points: Array) -> tuple[Space, Array]:
    """Their space, and the points in it. Systems whose units are neither degrees nor lengths give way to degrees."""
    if not np.isfinite(points[:, :2]).all():
        raise InputError("A coordinate is NaN or infinite.")
    fit_the_globe = bool(len(points)) and not (np.abs(points[:, :2]) > (360, 90)).any()
    if stated == UNSTATED and fit_the_globe:
        raise InputError(
            "No reference system is stated, and the coordinates may or may not be degrees. "
            f"Give --crs 4326 if they are, or their system's code, or --crs {PLANE}."
        )
    if stated in (UNSTATED, PLANE):
        return Space(False, None), points
    if stated is None or PLAIN_DEGREES.fullmatch(stated):
        return GLOBE if fit_the_globe else Space(False, None), points
    if WEB_MERCATOR.fullmatch(stated):  # whose metres grow towards the poles
        return GLOBE, _with_heights(_from_web_mercator(points), points)
    system = reference_system(stated)
    unit = system.axis_info[0].unit_conversion_factor
    if not system.is_geographic:
        return Space(False, stated, unit), points
    if not math.isclose(unit, math.radians(1)):
        return GLOBE, transformed(points, Space(False, stated), GLOBE)
    return Space(True, stated, 1.0) if fit_the_globe else Space(False, None), points


def transformed(points: Array, source: Space, target: Space) -> Array:
    """A plane without a name is taken to be the other one."""
    names = [each.system or each.crs for each in (source, target)]
    if source == target or (None in names and not source.in_degrees and not target.in_degrees):
        return points
    if None in names:
        raise InputError("Of the lines and the sites, one lot is in degrees and the other in an unnamed projection.")
    import pyproj

    transformer = pyproj.Transformer.from_crs(names[0], names[1], always_xy=True)
    return _with_heights(_by_axes(transformer.transform)(points), points)


def _from_web_mercator(points: Array) -> Array:
    """pyproj's last digits differ, and a stored sweep knows a graph by every digit of its weights."""
    angles = points[:, :2] / MERCATOR_RADIUS
    return np.degrees(np.column_stack([angles[:, 0], np.arctan(np.sinh(angles[:, 1]))]))


def _by_axes(function: Any) -> Mapping:
    return lambda points: np.column_stack(function(points[:, 0].tolist(), points[:, 1].tolist())).reshape(-1, 2)


def _with_heights(places: Array, points: Array) -> Array:
    return np.column_stack([places, points[:, 2:]])
