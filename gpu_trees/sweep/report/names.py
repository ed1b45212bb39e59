"""Names for rows and headings that are as short as they can be and still differ."""

from __future__ import annotations

import posixpath
import re
from collections import Counter
from collections.abc import Sequence

LONGEST_HEADING = 14


def short_instances(names: Sequence[str]) -> dict[str, str]:
    """Without the folders that tell no two files apart, and without the settings that all generated graphs share."""
    generated = {name: found for name in names if (found := re.fullmatch(r"([\w-]+)\((\w+=.*)\)", name))}
    families = Counter(found[1] for found in generated.values())
    settings = Counter((found[1], setting) for found in generated.values() for setting in found[2].split(", "))
    short = {}
    for name, found in generated.items():
        own = [setting for setting in found[2].split(", ") if settings[found[1], setting] < families[found[1]]]
        short[name] = f"{found[1]}({', '.join(own)})" if own else found[1]
    files = [name for name in names if name not in generated]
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
