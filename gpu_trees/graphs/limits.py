"""The largest inputs that are accepted. They are checked before anything is allocated."""

from __future__ import annotations

from gpu_trees.errors import InputError

MAX_NODES = 5_000_000
MAX_EDGES = 100_000_000
MAX_MATRIX_NODES = 15_000  # where all n x n weights have to be stored
MAX_FILE_BYTES = 2 << 30  # once decompressed
MAX_WEIGHT = 2**62


def check_size(nodes: int, edges: int = 0) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}.")
    if edges > MAX_EDGES:
        raise InputError(f"{edges:,} edges are more than the limit of {MAX_EDGES:,}.")


def check_matrix_size(nodes: int) -> None:
    if nodes > MAX_MATRIX_NODES:
        raise InputError(f"A full weight matrix of {nodes:,} nodes passes the limit of {MAX_MATRIX_NODES:,}.")
