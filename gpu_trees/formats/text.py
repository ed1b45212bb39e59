"""From a path or a stream to clean text: decompressed, decoded, and with plain line endings."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import unicodedata
import zlib
from dataclasses import dataclass, field
from typing import IO, Any

from gpu_trees.errors import InputError
from gpu_trees.graphs.limits import MAX_FILE_BYTES

Source = str | os.PathLike[str] | IO[Any]

DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass
class Text:
    name: str
    content: str
    notes: list[str] = field(default_factory=list)  # what was assumed in reading it

    def error(self, cause: str, line: int | None = None) -> InputError:
        stop = "" if cause.endswith((".", "?")) else "."
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}{stop}")

    def line_at(self, offset: int) -> int:
        return self.content.count("\n", 0, offset) + 1

    def last_line(self) -> int:
        return self.line_at(len(self.content.rstrip()))


def load(source: Source, encoding: str | None = None) -> Text:
    """The path "-" is standard input."""
    is_path = isinstance(source, str | os.PathLike)
    text = Text("standard input" if source == "-" else str(source if is_path else getattr(source, "name", "input")), "")
    try:
        data = _decompressed(_raw(source), text)
    except FileNotFoundError:
        raise InputError(f"There is no file {text.name}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {text.name}: {error.strerror or error}.") from None
    content = data if isinstance(data, str) else _decoded(data, encoding, text)
    if "\0" in content.rstrip("\0"):
        raise text.error("this is not a text file; save a spreadsheet as CSV, and unpack an archive")
    if not content.isascii():
        content = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", content))
    text.content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if not text.content or text.content.isspace():
        raise text.error("the file is empty")
    return text


def _raw(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike) and source != "-":
        with open(source, "rb") as file:
            return file.read(MAX_FILE_BYTES + 1 if not file.seekable() else _capped_size(file))
    stream: Any = sys.stdin.buffer if source == "-" else source
    if not hasattr(stream, "read"):
        raise InputError(f"A file must be given as a path or an open stream, not as {type(source).__name__}.")
    return stream.read()


def _capped_size(file: IO[bytes]) -> int:
    return min(os.fstat(file.fileno()).st_size or MAX_FILE_BYTES, MAX_FILE_BYTES) + 1


def _decompressed(data: bytes | str, text: Text) -> bytes | str:
    for magic, opener in DECOMPRESSORS.items():
        if isinstance(data, bytes) and data.startswith(magic):
            try:
                data = opener(io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                raise text.error("the compressed file is truncated or damaged") from None
    if len(data) > MAX_FILE_BYTES:
        raise text.error(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GB")
    return data


def _decoded(data: bytes, encoding: str | None, text: Text) -> str:
    encoding = encoding or _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise text.error(f"there is no encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise text.error(f"this is not valid {encoding}", line) from None
    text.notes.append("not UTF-8, so read as Windows-1252 (--encoding names another)")
    try:
        return data.decode("cp1252")
    except UnicodeError:
        return data.decode("latin-1")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    return declared[1].decode() if declared and b"16" not in declared[1] else None
