"""Finding the first fault among many."""

from __future__ import annotations

from typing import Any


def first_true(mask: Any) -> int | None:
    return int(mask.argmax()) if mask.any() else None
