"""Reference systems of coordinates."""

from __future__ import annotations

from typing import Any

from gpu_trees.errors import InputError

from .distances import DEGREES


def reference_system(stated: Any) -> Any:
    import pyproj

    try:
        return pyproj.CRS(stated)
    except pyproj.exceptions.CRSError:
        raise InputError(f"The reference system {str(stated)[:60]!r} is unknown; name another with --crs.") from None


def crs_and_datum(stated: Any) -> tuple[str, str | None]:
    """As a graph holds them: all degrees have the same `crs`, and their own system, unless it is plain, as `datum`."""
    system = reference_system(stated)
    name = system.to_string()
    is_in_degrees = system.is_geographic and system.axis_info[0].unit_name == "degree"
    return (DEGREES, None if name in (DEGREES, "OGC:CRS84") else name) if is_in_degrees else (name, None)
