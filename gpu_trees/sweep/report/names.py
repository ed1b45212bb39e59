"""Names for rows and headings that are as short as they can be and still differ."""

from __future__ import annotations

import posixpath
import re
from collections import Counter
from collections.abc import Iterable, Sequence

LONGEST_HEADING = 14


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Numbers go by their values, so 20 comes before 100."""

    def key(name: str) -> list[str | float]:
        return [float(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+(?:\.[0-9]+)?)", name))]

    return sorted(names, key=key)


def generated(name: str) -> tuple[str, list[str]] | None:
    """The generator of an instance that had one, and its settings."""
    found = re.fullmatch(r"([\w-]+)\((\w+=.*)\)", name)
    return (found[1], found[2].split(", ")) if found else None


def short_instances(names: Sequence[str]) -> dict[str, str]:
    """Without the folders that tell no two files apart, and without the settings that all generated graphs share."""
    made = {name: found for name in names if (found := generated(name))}
    families = Counter(family for family, _ in made.values())
    shared = Counter((family, setting) for family, settings in made.values() for setting in settings)
    short = {}
    for name, (family, settings) in made.items():
        own = [setting for setting in settings if shared[family, setting] < families[family]]
        short[name] = f"{family}({', '.join(own)})" if own else family
    files = [name for name in names if name not in made]
    for depth in range(1, 2 + max((name.count("/") for name in files), default=0)):
        tails = {name: posixpath.join(*name.split("/")[-depth:]) for name in files}
        if len(set(tails.values())) == len(files):
            break
    short |= tails
    return short if len(set(short.values())) == len(names) else {name: name for name in names}


def headings(ranked: Sequence[str], stems: dict[str, str]) -> dict[str, str]:
    """A long name gives way to its method's, with its place in the ranking."""
    return {
        name: name if len(name) <= LONGEST_HEADING else f"{stems[name][:LONGEST_HEADING]} #{at}"
        for at, name in enumerate(ranked, 1)
    }
