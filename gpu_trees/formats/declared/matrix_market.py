"""Matrix Market, through SciPy."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text, parsed
from gpu_trees.graphs.dense import asymmetry
from gpu_trees.graphs.graph import Graph, build_graph, listed_both_ways, with_parts
from gpu_trees.graphs.limits import check_matrix_size, check_size


def read_matrix_market(text: Text) -> Graph:
    """Every stored entry off the diagonal is an edge. Values that are no weights only bar the weighted problems."""
    from scipy.io import mmread

    banner = text.content.lstrip().split("\n", 1)[0].lower()
    if not (sizes := re.search(r"^[ \t]*[^%\s].*\n?", text.content, re.MULTILINE)):
        raise text.error("the file ends before the size of the matrix")
    head, dense = Table.of_words(text, *sizes.span()), "array" in banner
    n = head.count(0, 0, "number of rows")
    if head.count(0, 1, "number of columns") != n or not n:
        raise head.error(0, "the matrix of a graph must be square, and not empty")
    entries = Table.of_words(text, sizes.end())
    if dense:
        check_matrix_size(n)
        entries.require_count(n * n if "general" in banner else n * (n + 1) // 2, "entries")
    else:
        check_size(n, head.count(0, 2, "number of entries"))
        entries.require_count(head.count(0, 2, "number of entries"), "entries")
    first_value = 0 if dense else 2
    if "pattern" not in banner:  # SciPy would read 1,5 as 1
        entries.require_width(first_value + 1 + ("complex" in banner))
        check: Any = entries.integers if "integer" in banner else entries.numbers
        check(first_value, "value", *([-(2**62)] if "integer" in banner else []))
        if (row := next((i for i, cells in enumerate(entries.rows) if "," in cells[-1]), None)) is not None:
            raise entries.error(row, "Matrix Market numbers take a decimal point, not a comma")
    clean = "\n".join(
        ["%%MatrixMarket " + " ".join(banner.split()[1:]), *map(" ".join, [*head.rows, *entries.rows]), ""]
    )
    matrix = parsed(text, lambda: mmread(io.BytesIO(clean.encode())))
    labels = range(1, n + 1)
    if dense:
        return Graph.from_matrix(matrix, labels, text.options.zeros)
    tails, heads = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
    pattern = build_graph(labels, tails, heads, None)
    notes = listed_both_ways(pattern).notes
    if "pattern" in banner:
        return replace(pattern, notes=notes)
    try:
        weighted = build_graph(labels, tails, heads, matrix.data)
        if not (fault := asymmetry(labels, tails, heads, matrix.data)):
            return replace(weighted, notes=notes)
    except InputError as error:
        fault = str(error)
    notes += ("kept the pattern alone, since the values cannot be weights",)
    return with_parts(replace(pattern, notes=notes), weight_fault=f"{text.name}: {fault}")
