"""Splitting text into a table, whatever stands between its fields, and without comments and blank rows."""

from __future__ import annotations

import contextlib
import csv
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import Caution, InputError
from gpu_trees.formats.cells.columns import Columns, plain_columns
from gpu_trees.formats.cells.typed import trimmed
from gpu_trees.formats.text import Text
from gpu_trees.graphs.names import likely_weights

from .numerals import is_number
from .table import Table

LARGE, HEAD = 1_000_000, 100_000  # characters of a file that is read by columns, and of the head that settles how
COMMENT_MARKS = ("#", "%", "//")
COMMENT_LINE = re.compile(rf"\n[^\S\n]*(?:{'|'.join(COMMENT_MARKS)}).*")
FORMULA_ERROR = re.compile(r"\n[^\S\n]*(#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!))")
HASHED_ROW = re.compile(r"\n#\w[^\n,;\t]*[,;\t][^\n]*\d(?=\n|$)")
DELIMITERS = ("\t", ";", "|", ",")
QUOTED = re.compile(r'"[^"]*"')
PADDING = re.compile(r"\n(?:[^\S\n]|(?<=[^\S\n]\n))")
WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
DECIMAL_COMMA = re.compile(r"[^,]+|[-+]?[\d.]+,\d+([eE][-+]?\d+)?")
TRAILING_COMMENT = re.compile(r'[ \t]+(#|//) [^"\n]*$|(?<=\d)[ \t]+#[^"\n,;\t]*$', re.MULTILINE)
TERMINATOR = re.compile(r"[ \t];[ \t]*$", re.MULTILINE)
ATTRIBUTES = re.compile(r" \{([^{}\n]*)\}$", re.MULTILINE)
ATTRIBUTE = re.compile(r"""['"](\w+)['"]: (?:np\.\w+\()?([-+.\d][^,})]*|nan|inf)""")
TUPLE = re.compile(r'"[^"\n]*"|\([^()"\n]*,[^()"\n]*\)')
TUPLE_ROW = re.compile(r'^[ \t]*\([^()"\n]*,[^()"\n]*\)', re.MULTILINE)


def split(text: Text) -> Table:
    if text.cells is not None:
        return _of_cells(text, text.cells)
    if len(text.content) > LARGE and (cut := text.content.find("\n", HEAD)) > 0:
        with contextlib.suppress(InputError):  # the head may end within a quotation; an error is the whole file's
            head = _split(replace(text, content=text.content[:cut], notes=[]))
            start, rest = text.line_at(cut) + 1, text.content[cut + 1 :].rstrip("\n")
            regular = head.lines[-1] == start - 1 and len(head) > 20
            if regular and (arrays := plain_columns(rest, head.delimiter, len(head.rows[-1]))):
                text.notes += head.text.notes
                lines: Any = np.append(head.lines, start + np.arange(len(arrays[0])))
                return replace(head, text=text, rows=Columns(list(head.rows), arrays), lines=lines)
    return _split(text)


def _of_cells(text: Text, cells: Sequence[list[str]]) -> Table:
    if isinstance(cells, Columns):
        return Table(text, cells[:], range(1, len(cells) + 1), ",", text.options.decimal)
    rows = {line: trimmed(row) for line, row in enumerate(cells, 1) if any(row)}
    if not rows:
        raise text.error("there is nothing but blank rows")
    return Table(text, _without_margin(list(rows.values())), list(rows), ",", text.options.decimal)


def _without_margin(rows: list[list[str]]) -> list[list[str]]:
    while rows and not any(row[0] for row in rows):
        rows = [row[1:] for row in rows]
    return rows


def _split(text: Text) -> Table:
    content, decimal = text.content, text.options.decimal
    if "#" in content or "//" in content:
        content = TRAILING_COMMENT.sub("", content)
    content = TERMINATOR.sub("", content) if ";" in content else content
    if " {" in content:  # as NetworkX writes edge lists
        content = _with_plain_weights(text, content)
    if "(" in content and TUPLE_ROW.search(content):
        content = TUPLE.sub(lambda found: found[0] if found[0][0] == '"' else f'"{found[0]}"', content)
    if any(mark in content for mark in COMMENT_MARKS):
        _check_comments(text, "\n" + content)
        content = COMMENT_LINE.sub("\n", "\n" + content)[1:]
    lines = content.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0])  # Excel's hint
    kept = list(map(str.strip, ["", *lines[1:]] if declared else lines))
    numbers, lines = list(itertools.compress(itertools.count(1), kept)), list(itertools.compress(lines, kept))
    delimiter = declared[1] if declared else _delimiter(lines[: -20 : len(lines) // 100 + 1] + lines[-20:])
    table = Table(text, [], numbers, delimiter, decimal)
    rows, numbers = _rows(table, lines) if delimiter else (split_words(lines, '"' in content), numbers)
    if not rows:
        raise text.error("there is nothing but comments and blank rows")
    return Table(text, rows, numbers, delimiter, decimal)


def _with_plain_weights(text: Text, content: str) -> str:
    """Each edge's dictionary gives way to the one number in it that is its weight."""
    sample = "".join(ATTRIBUTES.findall(content[:100_000]))
    names = list(dict.fromkeys(name for name, _ in ATTRIBUTE.findall(sample)))
    chosen = likely_weights(names)
    if len(chosen) > 1:
        text.doubts.append(f"the weights may be {' or '.join(chosen)}; keep one of them, or call it weight")
    elif names and names != ["weight"]:
        text.note(Caution(f"of the attributes {', '.join(names)}, took {chosen[0]!r} for the weights"))
    return ATTRIBUTES.sub(lambda found: " " + dict(ATTRIBUTE.findall(found[1])).get("".join(chosen[:1]), ""), content)


def _check_comments(text: Text, content: str) -> None:
    """A row of data may begin with # too, and must not vanish without a word."""
    if error := FORMULA_ERROR.search(content):
        raise text.error(f"the cell {error[1]} is a spreadsheet's error", content.count("\n", 0, error.end()))
    if rows := HASHED_ROW.findall(content):
        example = f"{len(rows):,} rows such as {rows[0][1:41]!r}"
        text.note(Caution(f"skipped {example} as comments; quote a name that begins with #"))


def _delimiter(sample: list[str]) -> str | None:
    lines = [QUOTED.sub("q", line).strip(" ") for line in sample]
    words = [line.split() for line in lines]
    uniform = _usual([len(row) for row in words], 0.7) > 1
    for delimiter in sorted(DELIMITERS, key=lambda mark: _lists_in_cells(lines, mark)):
        if sum(delimiter in line for line in lines) < 0.5 * max(len(lines), 1):
            continue
        if delimiter == "," and uniform and all(DECIMAL_COMMA.fullmatch(word) for row in words[-3:] for word in row):
            return None  # "1 2 3,5"
        if delimiter == "\t" and uniform and len(set(map(len, words[-20:]))) == 1:
            cells = [line.split("\t") for line in lines if "\t" in line][-20:]
            blanks = {tuple(not cell for cell in row) for row in cells}
            padded = len(set(map(len, cells))) > 1 or (len(blanks) == 1 and any(*blanks))
            if padded or (len(cells[-1]) < len(words[-1]) and all(is_number(w) and len(w) != 3 for w in words[-1])):
                return None  # tabs and spaces that only line the columns up
        if delimiter == "\t" and all(re.search(r"[,;]\t|\t[,;]", line) for line in lines[-3:]):
            continue
        return delimiter
    return None


def _lists_in_cells(lines: list[str], mark: str) -> bool:
    """Whether the mark stands within the cells of rows that commas divide evenly, as in 220;110."""
    commas, marks = ([line.count(sign) for line in lines] for sign in (",", mark))
    half = len(lines) // 2
    if mark == "|" and not _usual(marks[half:], 1):
        return True
    if mark not in ";|" or not (usual_commas := _usual(commas, 0.9)):
        return False
    if not (usual_marks := _usual(marks[half:], 1)):
        return not _usual(marks, 0.9) and commas[0] > 0
    # Both divide evenly. The true one leaves more numbers whole, or else fits the header too.
    by_comma, by_mark = (sum(is_number(cell) for line in lines[half:] for cell in line.split(s)) for s in (",", mark))
    are_decimal = not any(re.search(r"\D,|,\D", line) for line in lines[half:])
    return not are_decimal and by_comma >= by_mark and commas.count(usual_commas) > marks.count(usual_marks)


def _usual(values: list[int], share: float) -> int:
    """The value that at least this share has, or 0."""
    value, count = Counter(values).most_common(1)[0] if values else (0, 0)
    return value if count >= share * len(values) else 0


def split_words(lines: list[str], quoted: bool) -> list[list[str]]:
    if not quoted:
        return list(map(str.split, lines))
    return [[bare or inner.replace('""', '"') for inner, bare in WORD.findall(line)] for line in lines]


def _clean_rows(lines: list[str], delimiter: str) -> list[list[str]] | None:
    """The rows if none needs tidying, as in what programs write. It spares large files a loop in Python."""
    cells = "\n".join(["", *lines, ""]).replace('"', "").replace(delimiter, "\n")
    if "\n\n" in cells or PADDING.search(cells):
        return None
    with contextlib.suppress(csv.Error):
        rows = list(csv.reader(lines, delimiter=delimiter, strict=True))
        return rows if len(rows) == len(lines) else None
    return None


def _rows(table: Table, lines: list[str]) -> tuple[list[list[str]], list[int]]:
    """Cells are trimmed. Empty ones at the end of a row are dropped, and so are empty columns at the left."""
    if (clean := _clean_rows(lines, str(table.delimiter))) is not None:
        return clean, list(table.lines)
    ended = (f"{line}\n" for line in lines)  # a quoted cell keeps its line breaks
    reader = csv.reader(ended, delimiter=str(table.delimiter), skipinitialspace=True)
    rows, numbers, start = [], [], 0
    try:
        for row in reader:
            row = trimmed([cell.strip() for cell in row])
            if reader.line_num > start + 1 and sum(line.count('"') for line in lines[start : reader.line_num]) % 2:
                raise csv.Error("a quotation mark is never closed")
            if row:
                rows.append(row)
                numbers.append(table.lines[start])
            start = reader.line_num
    except csv.Error as error:
        raise table.text.error(str(error), table.lines[start]) from None
    return _without_margin(rows), numbers
