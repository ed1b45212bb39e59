"""Short errors that point at the user's own line."""

from __future__ import annotations

import linecache
import re
import traceback

from gpu_trees.errors import InputError

from .snapshot import Snapshot

RULES = (
    "An objective may use loops, arithmetic, `math`, its own helpers and the arrays that it is given; "
    "it makes no lists or arrays, and writes only to tree.scratch."
)
REFUSED = {
    "setitem": "this cannot be written to",
    "getitem": "this cannot be indexed so; an index must be a whole number",
    "float": "it must return one number",
}
CAUSE = re.compile(
    r"^\s*(?:\w+Error: )?((?:Untyped global|name '|Unknown attribute|Cannot |Can't |Unsupported|Use of unsupported|"
    r"No implementation|Invalid use|The use of|Only accept|NRT required).*)",
    re.MULTILINE,
)


def explained(error: Exception, name: str, snapshot: Snapshot) -> InputError | None:
    """None if the user's code has no part in it."""
    codes = {function.__code__ for function in snapshot.functions}
    frames = list(traceback.walk_tb(error.__traceback__))
    if own := [(frame.f_code.co_filename, line) for frame, line in frames if frame.f_code in codes]:
        return InputError(f"{name} failed with {type(error).__name__}: {error}{_quoted(*own[-1])}")
    if type(error).__module__.startswith("numba"):
        return _not_compiled(error, name, snapshot)
    last = frames[-1][0].f_code.co_name
    if last == "call_in_python":
        return InputError(f"{name} must return a number: {error}")
    if last == "_work":  # raised in compiled code, which keeps no lines
        return InputError(f"{name} failed with {type(error).__name__}: {error}. The numpy back end shows the line.")
    return None


def _not_compiled(error: Exception, name: str, snapshot: Snapshot) -> InputError:
    text, first = re.sub(r"\x1b\[[0-9;]*m", "", str(error)), snapshot.function.__code__
    named = [(a or b, int(c or d)) for a, c, b, d in re.findall(r'File "(.+?)", line (\d+)| at (.+?) \((\d+)\)', text)]
    places = (
        (code.co_filename, line)
        for path, line in named
        for code in (function.__code__ for function in snapshot.functions)
        if code.co_filename.endswith(path.lstrip("./\\")) and any(line == own for *_, own in code.co_lines())
    )
    cause = found[1].rstrip(":. ")[:160] if (found := CAUSE.search(text)) else "the compiler does not support this"
    if called := re.match(r"No implementation of function \w+\(<[^>]*?(?:function |class ')(\w+)", cause):
        cause = REFUSED.get(called[1], f"{called[1]} cannot be used like this")
    cause = "it makes an array or a list" if "NRT" in text else cause.split(" of type Tree")[0]
    place = next(places, (first.co_filename, first.co_firstlineno))
    return InputError(f"{name} cannot be compiled: {cause}.{_quoted(*place)}\n{RULES}")


def _quoted(path: str, line: int) -> str:
    linecache.checkcache(path)
    return f'\n  File "{path}", line {line}\n    {linecache.getline(path, line).strip()}'.rstrip()
