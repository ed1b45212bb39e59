"""A short name for a user's data, which changes whenever they do."""

from __future__ import annotations

import dataclasses
import hashlib
import pickle
from collections.abc import Mapping
from typing import Any

import numpy as np


def digest_of(value: Any) -> str:
    return hashlib.sha256(repr(_described(value)).encode()).hexdigest()[:16]


def _described(value: Any) -> Any:
    """In full: the `repr` of an array or a data frame leaves out its middle."""
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
        return value
    if isinstance(value, np.ndarray):
        content = _described(value.tolist()) if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
        return str(value.dtype), value.shape, content
    if isinstance(value, Mapping):
        return [(_described(key), _described(entry)) for key, entry in value.items()]
    if isinstance(value, list | tuple):
        return type(value).__name__, getattr(value, "_fields", None), [_described(entry) for entry in value]
    if isinstance(value, set | frozenset):
        return sorted(map(digest_of, value))
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("gpu_trees."):
        return _described(vars(value))
    if hasattr(value, "to_csv"):
        return value.to_csv()
    try:
        return pickle.dumps(value)
    except Exception:  # whatever it is, no compiler takes it either
        return repr(value)
