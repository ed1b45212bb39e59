"""From a path or a stream to clean text: decompressed, decoded, and with plain line endings."""

from __future__ import annotations

import contextlib
import io
import json
import os
import re
import sys
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from gpu_trees.errors import Caution, InputError, InputWarning
from gpu_trees.graphs.limits import MAX_FILE_BYTES

from .cells.parquet import PARQUET, is_geoparquet, parquet_rows
from .cells.workbooks import WORKBOOK, workbook_cells

Source = str | os.PathLike[str] | IO[Any]

# Short tables are too short to tell one code page from another, so the choice is between Unicode and the commonest.
WINDOWS = "Windows-1252"
ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", WINDOWS)
XML_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", re.IGNORECASE)
NO_TEXT = "this is not a text file; save a spreadsheet as CSV, unpack an archive, or name the code page with --encoding"
BINARY = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or CSV",
    b"\x93NUMPY": "a NumPy file; load it with numpy.load, and pass the array",
    b"\x89HDF": "an HDF5 file; load it in Python, and pass the array",
    b"MATLAB 5": "a MATLAB file; load it with SciPy, and pass the matrix",
    b"SQLite format": "an SQLite database; export a table as CSV",
    b"%PDF-": "a PDF document",
}
SHAPEFILE, FLATGEOBUF, GEOPACKAGES = b"\x00\x00\x27\x0a", b"fgb\x03", (b"GPKG", b"GP10", b"GP11")
FENCE = re.compile(r"^[ \t]*```[\w-]*[ \t]*$", re.MULTILINE)


@dataclass(frozen=True)
class Options:
    """What the user has said about a file. It comes before all that the file shows."""

    columns: Sequence[str | int] = ()
    decimal: str | None = None
    header: bool | None = None
    zeros: str | None = None
    directions: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    by_node: Mapping[str, str] = field(default_factory=dict)  # the columns that have the loads, prizes or terminals
    tolerance: float | None = None
    sites: Sequence[Any] = ()  # the Features of further files
    site_links: int | None = None
    site_price: float | None = None
    crs: str | None = None


@dataclass
class Text:
    name: str
    content: str
    notes: list[str] = field(default_factory=list)  # what was assumed in reading it
    doubts: list[str] = field(default_factory=list)  # why its weights may be others; they bar the weighted problems
    options: Options = field(default_factory=Options)
    path: Path | None = None
    verbatim: str = ""  # before line ends and accents were made uniform
    cells: Sequence[list[str]] | None = None  # in place of content, if it came as a table
    layers: bytes | None = None  # or as the binary file of a GIS

    def error(self, cause: str, line: int | None = None) -> InputError:
        stop = "" if cause.endswith((".", "?")) else "."
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}{stop}")

    @contextlib.contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Errors get the file's name, and the notes so far, which often explain them."""
        try:
            yield
        except InputError as error:
            named = str(error) if str(error).startswith(self.name) else f"{self.name}: {error}"
            raise InputError(
                " ".join([named, *(f"Note: {note}." for note in self.notes if note[:12] not in named)]).replace(
                    "\n", " "
                )
            ) from None

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def notes_by_name(self) -> list[str]:
        """For the graph that this file goes with."""
        return [type(note)(f"{self.name}: {note}") for note in self.notes]

    def warn(self) -> None:
        """For a file that is no part of a graph, and so has no notes of its own to show."""
        for note in self.notes_by_name():
            if isinstance(note, Caution):
                warnings.warn(f"{note}.", InputWarning, stacklevel=3)

    @property
    def ending(self) -> str:
        return os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower()))[1]

    def line_at(self, offset: int) -> int:
        return self.content.count("\n", 0, offset) + 1

    def lines_above(self, line: int) -> list[str]:
        return self.content[:100_000].split("\n")[: line - 1]

    def last_line(self) -> int:
        return self.line_at(len(self.content.rstrip()))


def load(source: Source, encoding: str | None = None, **options: Any) -> Text:
    """The path "-" is standard input, and FILE.xlsx:NAME is a sheet of a workbook, as FILE.gpkg:NAME is a layer."""
    is_path = isinstance(source, str | os.PathLike)
    if is_path and (found := re.fullmatch(r"(.+\.(?:xls[xm]|gpkg)):(.+)", str(source), re.IGNORECASE)):
        source, options["sheet"] = found[1], found[2]
    text = Text("standard input" if source == "-" else str(source if is_path else getattr(source, "name", "input")), "")
    text.options = Options(encoding=encoding, **options)
    text.path = Path(text.name) if is_path and source != "-" else None
    try:
        data = _decompressed(_raw(source), text)
    except FileNotFoundError:
        raise InputError(f"There is no file {text.name}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {text.name}: {error.strerror or error}.") from None
    with text.naming_errors():
        if isinstance(data, bytes) and _is_of_a_gis(data):
            return replace(text, layers=data)
    if isinstance(data, bytes) and data.startswith((WORKBOOK, PARQUET)):
        return _with_cells(text, data)
    if text.options.sheet is not None:
        raise text.error("only an .xlsx workbook has sheets")
    if isinstance(data, bytes):
        _refuse_binary(data, text)
    text.verbatim = content = data if isinstance(data, str) else _decoded(data, encoding, text)
    if "\0" in content.rstrip("\0"):
        raise text.error(NO_TEXT)
    if not content.isascii():
        content = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", content))
    text.content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if not text.content or text.content.isspace():
        raise text.error("the file is empty")
    if "```" in text.content[:2000]:  # pasted from Markdown; blank lines keep the others' numbers
        text.content = FENCE.sub("", text.content)
    return text


def _is_of_a_gis(data: bytes) -> bool:
    if data.startswith(WORKBOOK):
        with contextlib.suppress(zipfile.BadZipFile):
            return any(name.lower().endswith(".shp") for name in zipfile.ZipFile(io.BytesIO(data)).namelist())
    is_package = data.startswith(b"SQLite format") and data[68:72] in GEOPACKAGES
    return is_package or data.startswith((SHAPEFILE, FLATGEOBUF)) or (data.startswith(PARQUET) and is_geoparquet(data))


def _with_cells(text: Text, data: bytes) -> Text:
    with text.naming_errors():
        if data.startswith(WORKBOOK):
            text.cells = workbook_cells(data, text.options.sheet, text.notes)
        else:
            text.cells, text.options = parquet_rows(data), replace(text.options, header=True)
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


def _refuse_binary(data: bytes, text: Text) -> None:
    for magic, kind in BINARY.items():
        if data.startswith(magic):
            raise text.error(f"this is not a text file, but {kind}")


def _decompressed(data: bytes | str, text: Text) -> bytes | str:
    from xopen import xopen

    if isinstance(data, bytes):
        try:
            with xopen(io.BytesIO(data), "rb", threads=0) as file:
                data = file.read(MAX_FILE_BYTES + 1)
        except MemoryError:
            raise
        except Exception:  # each decompressor has errors of its own
            raise text.error("the compressed file is truncated or damaged") from None
    if len(data) > MAX_FILE_BYTES:
        raise text.error(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GB")
    return data


def _decoded(data: bytes, named: str | None, text: Text) -> str:
    import chardet

    declared = XML_ENCODING.match(data)
    stated = named or (declared and declared[1].decode())
    unpadded = data.rstrip(b"\x1a\0")
    encoding = stated or chardet.detect(unpadded, max_bytes=len(data) + 1, include_encodings=ENCODINGS)["encoding"]
    if not encoding:
        raise text.error(NO_TEXT)
    if encoding == WINDOWS and not stated:
        text.notes.append(Caution(f"not UTF-8, so read as {WINDOWS} (--encoding names another)"))
    try:
        return data.decode(encoding)
    except LookupError:
        raise text.error(f"there is no encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise text.error(f"this is not valid {encoding} (--encoding names another)", line) from None


def parsed(text: Text, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except Exception as error:  # each library has failures of its own, and not all of them are deliberate
        raise text.error(f"the file is malformed or truncated ({' '.join(str(error).split())[:200]})") from None


def parse_xml(text: Text) -> Any:
    """Its root, with no namespace on any tag."""
    from xml.etree import ElementTree

    root = parsed(
        text, lambda: ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text.content))
    )  # it is decoded
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def parse_json(text: Text) -> Any:
    try:
        return json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise text.error(
            f"this is not valid JSON ({getattr(error, 'msg', error)})", getattr(error, "lineno", None)
        ) from None
