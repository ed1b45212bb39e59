"""The keys under which a run may have been stored, by this release or an earlier one. They let a sweep resume."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, NamedTuple

from gpu_trees.algorithms.base import is_built_in
from gpu_trees.errors import InputError
from gpu_trees.output.text import to_json
from gpu_trees.problems.custom.problem import Objective, is_finite_number
from gpu_trees.sweep.spec.job import Case, Job, Method, as_whole


class Alias(NamedTuple):
    key: str
    backend: str | None  # that the stored run must have had
    parameters: str | None  # likewise
    outdated: bool  # whether its parameters were stored in another form than they would be now


def aliases(job: Job) -> Iterator[Alias]:
    method, asked = job.method, job.options.backend
    backends = {"cpu": None, "cuda": None, "auto": None} if asked == "auto" else {asked: None, "auto": asked}
    whole = as_whole(job.target)
    targets = [whole, float(whole)] if isinstance(whole, int) and float(whole) == whole else [whole]
    identities: list[tuple[list[Any], str | None]] = [(method.identity, None)]
    if former := _former_name(method):
        identities.append(([former, method.changed], to_json(method.algorithm.parameters())))
    cases = [job.case.parameters, *_equal_parameters(job.case)]
    for case, (identity, parameters), backend, target in itertools.product(cases, identities, backends, targets):
        outdated = case is not job.case.parameters or identity is not method.identity
        yield Alias(job.key_of(case, identity, backend, target), backends[backend], parameters, outdated)


@functools.lru_cache(1024)
def _equal_parameters(case: Case) -> list[dict[str, Any]]:
    """A user's objective without its numbers, as it once was stored; and with 3000 for 3000.0, or the reverse."""
    if type(problem := case.problem) is not Objective:
        return []
    whole = {name: value for name, value in problem.data.items() if is_finite_number(value) and value % 1 == 0}
    kinds = (int, float) if whole else ()
    equals = [problem, *(problem.using(**{name: kind(value) for name, value in whole.items()}) for kind in kinds)]
    found = [parameters for each in equals for parameters in (each.parameters(), each.identity())]
    with contextlib.suppress(InputError):  # then no earlier release could run it
        found.append(problem.identity(as_released=True))
    return [parameters | case.digests for parameters in found]


def _former_name(method: Method) -> str | None:
    """Earlier releases stored a user's algorithm without its code, and a subclass under its parent's name.

    Where nothing tells such runs from those of our own algorithm, they are left to ours.
    """
    kind = type(method.algorithm)
    ours = next(base for base in kind.__mro__ if is_built_in(base))
    name = vars(kind).get("former_name", kind.name)
    if method.is_ours or (name == getattr(ours, "name", None) and len(fields(kind)) == len(fields(ours))):
        return None
    return name
