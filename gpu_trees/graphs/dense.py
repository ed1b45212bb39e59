"""What the entries of a square matrix say about its graph."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.errors import Caution, InputError

from .distances import Array
from .edges import as_numbers, counted, pair_codes
from .limits import check_matrix_size
from .masks import first_true

ROUNDING = 1e-6  # of an entry; single precision, or six printed digits, differ by less
FEW_ZEROS = 0.05  # of the pairs
ZEROS = ("edges", "missing")


def as_square(matrix: Any) -> Array:
    """A new array, with infinity where a masked one has no entry."""
    masked = np.ma.is_masked(matrix)
    weights = as_numbers(np.ma.filled(matrix.astype(float), np.inf) if masked else matrix, "distance matrix")
    if weights.ndim != 2 or weights.shape[0] != weights.shape[1]:
        raise InputError(f"A distance matrix must be square, but its shape is {weights.shape}.")
    check_matrix_size(len(weights))
    np.fill_diagonal(weights, 0)
    return weights


def completed(weights: Array) -> tuple[Array, list[str]]:
    """Mirrored, if one half holds nothing."""
    for name, half in (("upper", np.tri(len(weights), k=-1, dtype=bool)), ("lower", ~np.tri(len(weights), dtype=bool))):
        blank, other = weights[half], weights.T[half]
        for is_empty in (np.logical_not, lambda entries: ~np.isfinite(entries)):
            if len(weights) > 2 and is_empty(blank).all() and not is_empty(other).all():
                return np.where(half, weights.T, weights), [f"took the {name} half of the matrix for both"]
    return weights, []


def differs(one: Array, other: Array) -> Array:
    exact = one.dtype.kind == "i"
    return one != other if exact else ~np.isclose(one, other, rtol=ROUNDING, atol=0, equal_nan=True)


def first_asymmetry(matrix: Array, labels: Sequence[Hashable]) -> tuple[int, int, str] | None:
    """The first entry that differs from its mirror image by more than rounding, and a sentence on it."""
    if not (wrong := differs(matrix, matrix.T)).any():
        return None
    u, v = divmod(int(wrong.argmax()), len(matrix))
    there, back = (f"{labels[u]} to {labels[v]} is {matrix[u, v]}", f"{labels[v]} to {labels[u]} is {matrix[v, u]}")
    return u, v, f"The matrix is not symmetric: {there}, but {back}."


def asymmetry(labels: Sequence[Hashable], tails: Array, heads: Array, values: Array) -> str | None:
    """The same for the stored entries of a sparse matrix."""
    codes = pair_codes(tails, heads)
    order = np.argsort(codes, kind="stable")
    if (at := first_true((np.diff(codes[order]) == 0) & differs(values[order][1:], values[order][:-1]))) is not None:
        one, other = order[at], order[at + 1]
        return (
            f"The matrix is not symmetric: between {labels[tails[one]]} and {labels[heads[one]]} "
            f"it has both {values[one]} and {values[other]}."
        )
    return None


def present_pairs(weights: Array, zeros: str | None) -> tuple[Array, list[str], str | None]:
    """Which entries above the diagonal are edges; and a note or a doubt on the zeros, if `zeros` does not say.

    They are edges where something else marks a missing one, and where they join points that coincide. Many
    others make an adjacency matrix. A few may as well be links that are free as links that are missing.
    """
    if zeros is not None:
        Range(str, choices=ZEROS).check("zeros", zeros)
    present, (u, v) = np.triu(~np.isposinf(weights), 1), np.nonzero(np.triu(weights == 0, 1))
    notes: list[str] = []
    doubt = None
    if zeros is None and len(u):
        sample = slice(None, None, 1 + len(u) // 1000)
        coincide = not differs(weights[u[sample]], weights[v[sample]]).any() and not np.isin(weights, (0, 1)).all()
        real = coincide or np.isposinf(weights).any() or not weights.any()
        if not real and len(u) < FEW_ZEROS * present.sum() and not np.isin(weights, (0, 1)).all():
            choice = "give --zeros edges or --zeros missing, or zeros= in Python"
            real, doubt = (
                True,
                f"The matrix has {counted(len(u), 'zero')}, for free links or for missing ones; {choice}.",
            )
        zeros, other = ZEROS if real else ZEROS[::-1]
        taken = "edges of weight 0" if real else "missing edges"
        notes.append(Caution(f"took {counted(len(u), 'zero')} as {taken} (--zeros {other}, or zeros={other!r})"))
    if zeros == "missing":
        present[u, v] = False
    return present, notes, doubt
