"""Dataclass fields that describe and check themselves."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from gpu_trees.errors import InputError, unknown


class Widening(int):
    """A default size, which a wide run raises. The same number given by the user stays as it is."""


@dataclasses.dataclass(frozen=True)
class Range:
    kind: type
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        if self.kind is tuple:
            return "a list of nodes, or their names with commas between"
        noun = {int: "a whole number", float: "a number", bool: "true or false"}[self.kind]
        low, high = (f" from {self.low:g}" if math.isfinite(self.low) else ""), f" to {self.high:g}"
        return noun + low + (high if math.isfinite(self.high) else (" up" if low else ""))

    def check(self, name: str, value: Any) -> Any:
        """The value as its plain Python type."""
        if self.kind is tuple:
            value = [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value
            fits = isinstance(value, Iterable)
        elif self.choices or self.kind is bool:
            fits = isinstance(value, self.kind) and (not self.choices or value in self.choices)
        else:
            if self.kind is int and isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
                value = math.floor(value) if float(value).is_integer() else value  # as data frames and tuners give them
            fits = isinstance(value, numbers.Integral if self.kind is int else numbers.Real)
            fits = fits and not isinstance(value, bool) and self.low <= value <= self.high and value != math.inf
        if not fits:
            raise InputError(f"{name} must be {self}, not {value!r}.")
        return self.kind(value)

    def parse(self, text: str) -> Any:
        """What the text stands for, or the text itself for `check` to refuse."""
        if self.kind is tuple:
            return text
        if self.kind is bool:
            return {"true": True, "false": False}.get(text.lower(), text)
        return text if self.kind is str else number_in(text)


def number_in(text: str) -> Any:
    """An integer if it is written as one, or else a float, or else the text itself."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def parameter(default: Any, meaning: str, *limits: Any, kind: type | None = None) -> Any:
    """A field with a lowest and highest value, or with its choices. None is allowed only as the default."""
    kind = kind or type(default)
    allowed = Range(kind, choices=limits) if kind is str else Range(kind, *limits)
    return dataclasses.field(default=default, metadata={"meaning": meaning, "range": allowed})


def check_parameters(settings: Any) -> None:
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if "range" in field.metadata and not (value is None and field.default is None) and type(value) is not Widening:
            object.__setattr__(settings, field.name, field.metadata["range"].check(field.name, value))


def with_parameters(settings: Any, changes: Mapping[str, Any], from_text: bool = False) -> Any:
    fields = {field.name: field for field in dataclasses.fields(settings)}
    if (name := min(changes.keys() - fields.keys(), key=str, default=None)) is not None:
        raise unknown(f"{settings.name} parameter", name, fields)
    if from_text:
        changes = {name: _parsed(fields[name], text) for name, text in changes.items()}
    return dataclasses.replace(settings, **changes)


def _parsed(field: dataclasses.Field[Any], text: str) -> Any:
    """A plain field of a user's class goes by the type of its default."""
    plain = Range(type(field.default) if isinstance(field.default, bool | str) else float)
    return field.metadata.get("range", plain).parse(text)
