"""The syntax tree of a user's function, where its source can be found and is still the one that is running."""

from __future__ import annotations

import ast
import contextlib
import copy
import functools
import linecache
import types
import weakref
from collections.abc import Iterator

from gpu_trees.backends.binding import Function, describe_code

_found: weakref.WeakKeyDictionary[types.CodeType, ast.FunctionDef] = weakref.WeakKeyDictionary()


def definition_of(function: Function) -> ast.FunctionDef | None:
    """Without decorators, annotations or defaults. A lambda comes as a function that returns its body."""
    if function.__code__ not in _found and (definition := _look_up(function)):
        _found[function.__code__] = definition  # its file may be edited while the program runs
    return copy.deepcopy(_found.get(function.__code__))


def _look_up(function: Function) -> ast.FunctionDef | None:
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    with contextlib.suppress(SyntaxError, ValueError):
        tree, codes = _parsed(source)
        if any(describe_code(each)[1:] == describe_code(code)[1:] for each in codes):
            nodes = [node for node in ast.walk(tree) if _begins_at(node) == code.co_firstlineno]
            return _bare(copy.deepcopy(nodes[0])) if len(nodes) == 1 else None
    return None


@functools.lru_cache(8)
def _parsed(source: str) -> tuple[ast.Module, list[types.CodeType]]:
    flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    return ast.parse(source), list(_within(compile(source, "", "exec", flags, dont_inherit=True)))


def _within(code: types.CodeType) -> Iterator[types.CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield constant
            yield from _within(constant)


def _begins_at(node: ast.AST) -> int | None:
    if isinstance(node, ast.FunctionDef):
        return node.decorator_list[0].lineno if node.decorator_list else node.lineno
    return node.lineno if isinstance(node, ast.Lambda) else None


def _bare(node: ast.AST) -> ast.FunctionDef:
    assert isinstance(node, ast.FunctionDef | ast.Lambda)
    bare = ast.parse(f"def own({', '.join(each.arg for each in node.args.posonlyargs + node.args.args)}): pass").body[0]
    assert isinstance(bare, ast.FunctionDef)
    bare.body = node.body if isinstance(node, ast.FunctionDef) else [ast.copy_location(ast.Return(node.body), node)]
    return ast.copy_location(bare, node)
