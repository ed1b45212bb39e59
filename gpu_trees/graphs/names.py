"""What the names of columns and attributes mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from gpu_trees.errors import InputError

_THING = "(node|vertex|city|site|station|bus|town|place|zone|stop|router|switch|junction|point|port)"
_END = f"{_THING}?(id|name|no|nr|index|code)?"
_UNIT = "(km|m|mi|miles?|ft|meters?|metres?|usd|eur|gbp)?"
MEANINGS = {
    "source": f"(source|src|from|start|origin|orig|init|tail|u|i|vi|a|von|de){_END}|fbus|fnode"
    f"|({_THING}|v|n|id|end|endpoint)(1|a|i|from|u|start|source)",
    "target": f"(target|tgt|dst|dest|destination|to|end|term|head|sink|v|j|vj|b|nach|vers){_END}|tbus|tnode"
    f"|({_THING}|v|n|id|end|endpoint)(2|b|j|to|v|end|target)",
    "weight": "(edge|link|line|total)?(weights?|wt|w|costs?|length|len|distance|dist|km|miles|"
    f"gewicht|kosten|poids|peso){_UNIT}",
    "demand": "(demands?|amount|traffic|trips|flow|volume|load|requirement)(value|[kmg]bps|[km]w)?",
    "name": f"{_THING}?(name|label)|city|town|place|site|station",
    "label": f"|(edge|link|line|row|{_THING})?(id|no|nr|number|index|code)|unnamed0|node|vertex|point|edge|link|line",
    "x": "x(coord(inate)?|pos)?(m|km)?|(coord|pos|utm)x|(utm)?east(ing)?|utme",
    "y": "y(coord(inate)?|pos)?(m|km)?|(coord|pos|utm)y|(utm)?north(ing)?|utmn",
    "z": "z(coord(inate)?|pos)?(m|km)?|(coord|pos)z",
    "latitude": f"({_THING}|geo|decimal|y)?(lat|latitude|breite|breitengrad)(deg|degrees|dd)?",
    "longitude": f"({_THING}|geo|decimal|x)?(lon|lng|long|longitude|langengrad)(deg|degrees|dd)?",
    "bound": "max(imum)?(degree|deg|ports)|degree(bound|limit)|ports",
}
CATALOGUE = (
    "capacit|kapazit|rating|maxload|^load|^[km]w$|turbines",
    "price|cost|preis|kosten|prix|eur|usd",
    "name|kind|type|cable|pipe",
)
PATTERNS = {meaning: re.compile(pattern) for meaning, pattern in MEANINGS.items()}


def simplified(name: str) -> str:
    """Without case, accents, punctuation, or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def meaning_of(name: str) -> str | None:
    return next((meaning for meaning, pattern in PATTERNS.items() if pattern.fullmatch(simplified(name))), None)


def is_an_amount(name: str) -> bool:
    """Whether a line's property grows with its length, as its cost does and its price for a metre does not."""
    is_rate = re.search(r"/|per[\W_]|(cost|kosten)s?[\W_]*(k?m|ft)$", name, re.IGNORECASE)
    return not is_rate and (
        meaning_of(name) == "weight" or bool(re.fullmatch(r"shapeleng(th)?|traveltime", simplified(name)))
    )


def axis_of(name: str) -> str | None:
    """Of a column for one end of a link, such as x1 or from_lat."""
    meaning = meaning_of(re.sub(r"^(from|to|start|end|source|target)|(\d|from|to|start|end)$", "", simplified(name)))
    return meaning if meaning in ("x", "y", "latitude", "longitude") else None


def without_controls(name: str) -> str:
    """With an escape for each character that XML cannot hold, or would turn into a space."""
    return re.sub("[\0-\x1f\ud800-\udfff\ufffe\uffff]", lambda found: f"\\u{ord(found[0]):04x}", name)


def likely_weights(names: Sequence[str]) -> list[str]:
    """Of the names of some numbers on edges, those that may be the weights. A plain "weight" settles it."""
    named = [name for name in names if meaning_of(name) == "weight"]
    return [name for name in named if simplified(name) == "weight"][:1] or named or list(names)


def catalogue_columns(names: Sequence[str]) -> list[int]:
    """Where a table of kinds of link has their capacities, their prices, and their names if any."""
    found = [[at for at, name in enumerate(names) if re.search(each, simplified(name))] for each in CATALOGUE]
    capacity, price = [at for at in found[0] if at not in found[1]], found[1]
    name = [at for at in found[2] if at not in capacity + price][:1]
    rest = [at for at in range(len(names)) if at not in name]
    is_bare = all(names[at].isdecimal() for at in rest)
    if len(rest) == 2 and len(capacity) < 2 and len(price) < 2 and (capacity or price or is_bare):
        capacity = capacity or [at for at in rest if at not in price][:1]
        price = price or [at for at in rest if at not in capacity]
    if len(capacity) != 1 or len(price) != 1:
        raise InputError(f"The kinds need one column named capacity and one named price, but have: {', '.join(names)}.")
    return [*capacity, *price, *name]
