"""The rows of a large table, held as Arrow's columns. Only those that someone looks at become Python's objects."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpu_trees.graphs.distances import Array

from .typed import as_cell, trimmed

NEEDS_CARE = ("#", "%", "//", "{", "(", "0x", "0X")


class Columns(Sequence[list[str]]):
    """Some rows of any length, and then those of the columns."""

    def __init__(self, head: list[list[str]], arrays: list[Any]) -> None:
        self._head, self._arrays, self._length = head, arrays, len(head) + len(arrays[0])

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[list[str]]:
        yield from self._head
        yield from (trimmed(list(row)) for row in zip(*map(_cells, self._arrays), strict=True))

    def __getitem__(self, at: Any) -> Any:
        chosen, above = range(self._length)[at], len(self._head)
        if isinstance(chosen, int):
            return (
                self._head[chosen]
                if chosen < above
                else trimmed([as_cell(a[chosen - above].as_py()) for a in self._arrays])
            )
        if chosen.step == 1:
            part = Columns(
                self._head[chosen.start : chosen.stop],
                [a[max(chosen.start - above, 0) : max(chosen.stop - above, 0)] for a in self._arrays],
            )
            return part if len(part) > 1000 else list(part)
        return [self[row] for row in chosen]

    def column(self, at: int) -> list[str]:
        """With a blank where a row is too short."""
        rest = _cells(self._arrays[at]) if at < len(self._arrays) else [""] * len(self._arrays[0])
        return self._top(at) + rest

    def widths(self) -> set[int]:
        return {*map(len, self._head), *([len(self._arrays)] if len(self._arrays[0]) else [])}

    def numbers(self, at: int, parsing: bool) -> Array | None:
        """If all are numbers, or with `parsing` text as a program would write them."""
        import pyarrow as pa

        if (array := self._whole(at)) is None or not (parsing or _is_numeric(array)):
            return None
        if pa.types.is_floating(array.type):
            return array.to_numpy().astype(np.float64)
        for kind in (pa.int64(), pa.float64()):
            with contextlib.suppress(pa.ArrowException):
                return array.cast(kind).to_numpy()
        return None

    def coded(self, columns: Sequence[int]) -> tuple[list[str], Array] | None:
        """The distinct cells of these columns, one below the other, and each cell's place among them."""
        import pyarrow as pa

        arrays = [self._whole(at) for at in columns]
        if any(array is None or array.type != arrays[0].type for array in arrays):
            return None
        coded = pa.concat_arrays(arrays).dictionary_encode()
        return _cells(coded.dictionary), coded.indices.to_numpy()

    def _top(self, at: int) -> list[str]:
        return [row[at] if at < len(row) else "" for row in self._head]

    def _whole(self, at: int) -> Any:
        """The column in one array, if it has one type and no blank."""
        import pyarrow as pa

        if at >= len(self._arrays) or (array := self._arrays[at]).null_count or not all(top := self._top(at)):
            return None
        if pa.types.is_large_string(array.type):
            return pa.concat_arrays([pa.array(top, array.type), array])
        return array if _is_numeric(array) and not top else None


def _is_numeric(array: Any) -> bool:
    import pyarrow as pa

    return pa.types.is_integer(array.type) or pa.types.is_floating(array.type)


def _cells(array: Any) -> list[str]:
    import pyarrow as pa

    return (
        array.fill_null("").to_pylist() if pa.types.is_large_string(array.type) else [*map(as_cell, array.to_pylist())]
    )


def plain_columns(lines: str, delimiter: str | None, width: int) -> list[Any] | None:
    """None unless every line has that many cells, none of them empty or padded."""
    import pyarrow as pa
    from pyarrow import compute, csv

    if not (delimiter or " ").isascii() or any(sign in lines for sign in NEEDS_CARE):
        return None
    if delimiter is None and not lines.isascii() and re.search(r"[^\S\n\t ]", lines):
        return None
    names = [str(at) for at in range(width)]
    try:
        table = csv.read_csv(
            io.BytesIO((lines if delimiter else lines.replace("\t", " ")).encode()),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=delimiter or " ", ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except (pa.ArrowException, UnicodeError):
        return None
    arrays = [column.combine_chunks() for column in table.columns]
    tidy = (compute.min(compute.binary_length(a)).as_py() and compute.utf8_trim_whitespace(a).equals(a) for a in arrays)
    return arrays if len(table) == lines.count("\n") + 1 and all(tidy) else None
