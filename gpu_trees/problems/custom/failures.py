"""Short errors that point at the user's own line."""

from __future__ import annotations

import linecache
import re
import traceback

from gpu_trees.errors import InputError
from gpu_trees.graphs.built import labelled_edges
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance

from .snapshot import Snapshot

MOST_NAMED = 40  # edges in an error's text
RULES = (
    "An objective may use loops, sums over generators, arithmetic, `math`, its own helpers and the arrays that it is "
    "given. It makes no lists or arrays: work in tree.scratch, scratch2, scratch3 and scratch4. To call any "
    "Python, such as a library or a simulator, write @gt.objective(compiled=False)."
)
ROOT_HINT = " A root's weight is zero: to leave it out, loop over tree.order[tree.roots:]."
# What the compiler says, and what that means.
TRANSLATIONS = {
    "NRT required|Only accept returning of array|ListType|list\\(|List\\(|build_list": "it makes an array or a list",
    r"Untyped global name '(\w+)'.*'dict'": "{} is a dict; pass it by `using`, or make it a list",
    r"Untyped global name '(sorted|set|dict|list|map|filter)'": "{} makes a new collection",
    r"Untyped global name '(reversed|any|all)'": "{} works only in a function whose source file can be read",
    r"Untyped global name '(\w+)'": "{} is neither a number, an array, a list of numbers nor a plain function",
    r"name '(\w+)' is not defined": "{} is not defined",
    r"Unknown attribute '(\w+)' of type Tree": "the tree has no {}",
    r"Unknown attribute '(\w+)'": ".{} cannot be used on this",
    r"Cannot unify.* for '([A-Za-z_]\w*)": "{} holds things of different kinds; use two names",
    r"Can't unify return type": "it returns things of different kinds",
    r"yield in a closure|generator": "a generator works only inside sum, min, max, any or all, and in a source file",
    r"build_map|DictType|Dict\[|build_set|set\(": "it makes a dict or a set",
}
REFUSED = {
    "setitem": "this cannot be written to",
    "getitem": "this cannot be indexed so; an index must be a whole number",
    "as_pair": "it must return a cost, or a cost and a violation",
    "float": "it must return a cost, or a cost and a violation",
}
CALL = re.compile(r"No implementation of function \w+\(<[^>]*?(?:function |class '|ufunc ')(\w+)")


def explained(error: Exception, name: str, snapshot: Snapshot) -> InputError | None:
    """None if the user's code has no part in it."""
    codes = {function.__code__ for function in snapshot.all_functions}
    frames = list(traceback.walk_tb(error.__traceback__))
    if own := [(frame.f_code.co_filename, line) for frame, line in frames if frame.f_code in codes]:
        of_zero = re.search("domain|divi|invalid value|positive", str(error)) and snapshot.mentions("weight")
        hint = ROOT_HINT if of_zero else ""
        return InputError(f"{name} failed with {type(error).__name__}: {error}.{hint}{quoted(*own[-1])}")
    if type(error).__module__.startswith("numba"):
        return _not_compiled(error, name, snapshot)
    last = frames[-1][0].f_code.co_name
    if last == "as_pair":
        return InputError(f"{name} must return a cost, or a cost and a violation: {error}")
    if last == "call_in_python":
        return InputError(f"{name} failed with {type(error).__name__}: {error}.")
    if last == "_work":  # raised in compiled code, which keeps no lines
        return InputError(f"{name} failed with {type(error).__name__}: {error}. The numpy back end shows the line.")
    return None


def _not_compiled(error: Exception, name: str, snapshot: Snapshot) -> InputError:
    text, first = re.sub(r"\x1b\[[0-9;]*m", "", str(error)), snapshot.function.__code__
    named = [(a or b, int(c or d)) for a, c, b, d in re.findall(r'File "(.+?)", line (\d+)| at (.+?) \((\d+)\)', text)]
    places = (
        (code.co_filename, line)
        for path, line in named
        for code in (function.__code__ for function in snapshot.all_functions)
        if code.co_filename.endswith(path.lstrip("./\\")) and any(line == own for *_, own in code.co_lines())
    )
    cause = "the compiler does not support this line"
    if called := CALL.search(text):
        cause = REFUSED.get(called[1], f"{called[1]} cannot be used like this")
    for pattern, meaning in reversed(TRANSLATIONS.items()) if not (called and called[1] in REFUSED) else ():
        if found := re.search(pattern, text):
            cause = meaning.format(*found.groups())
    place = next(places, (first.co_filename, first.co_firstlineno))
    return InputError(f"{name} cannot be compiled: {cause}.{quoted(*place)}\n{RULES}")


def quoted(path: str, line: int) -> str:
    linecache.checkcache(path)
    return f'\n  File "{path}", line {line}\n    {linecache.getline(path, line).strip()}'.rstrip()


def with_tree(graph: Instance, parent: Array, cause: str, advice: str) -> InputError:
    edges = labelled_edges(graph, parent)
    named = ", ".join(f"{u}-{v}" for u, v in edges[:MOST_NAMED]) + (", ..." if edges[MOST_NAMED:] else "")
    error = InputError(f"{cause} The tree was {named}; it is in this error's `edges`. {advice}")
    vars(error)["edges"] = edges
    return error
