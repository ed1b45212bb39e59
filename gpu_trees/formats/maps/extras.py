"""Libraries that come only with an extra."""

from __future__ import annotations

import importlib
from typing import Any

from gpu_trees.errors import InputError


def from_gis_extra(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f'{purpose} needs {module}; install it with: pip install "gpu-trees[gis]"') from None
