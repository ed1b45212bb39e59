"""The errors that users are meant to read. Each carries one sentence that names the cause."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A graph, file, tree or parameter cannot be used as given."""


class BackendError(RuntimeError):
    """The back end that was asked for cannot run here."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest one that exists."""
    names = list(known)
    if nearest := difflib.get_close_matches(str(name).lower(), names, n=1):
        return InputError(f"There is no {kind} {name!r}; did you mean {nearest[0]!r}?")
    return InputError(f"There is no {kind} {name!r}; the choices are: {', '.join(names) or 'none'}.")


class InputWarning(UserWarning):
    """Something was assumed about the input, or left unused, that may change the result."""


class Caution(str):
    """A note on a graph that a Python caller is also warned of, when the weights matter."""
