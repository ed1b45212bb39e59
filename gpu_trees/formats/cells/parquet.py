"""Parquet files. What one would unpack to is known before it is unpacked."""

from __future__ import annotations

import functools
import io
import json
from typing import Any

from gpu_trees.errors import InputError

from .columns import Columns
from .typed import as_cell, opening, require_room

PARQUET = b"PAR1"
BYTES_A_BATCH = 1 << 27


def is_geoparquet(data: bytes) -> bool:
    from pyarrow import parquet

    with opening("a whole Parquet file"):
        return b"geo" in (parquet.read_schema(io.BytesIO(data)).metadata or {})


def parquet_rows(data: bytes) -> Columns:
    """Under their names. The index of a pandas frame comes first, as it would in a CSV file."""
    from pyarrow import compute

    with opening("a whole Parquet file"):
        columns = {name: _tidy(array) for name, array in parquet_columns(data)[0].items()}
        filled = functools.reduce(compute.or_, (array.is_valid() for array in columns.values()))
        names = ["" if name.startswith("__index_level_") else as_cell(name) for name in columns]
        return Columns([names], [array.filter(filled) for array in columns.values()])


def parquet_columns(data: bytes) -> tuple[dict[str, Any], dict[bytes, bytes]]:
    """With the file's metadata."""
    import pyarrow as pa

    table = _unpacked(data)
    metadata, columns = table.schema.metadata or {}, dict(zip(table.column_names, table.columns, strict=True))
    index = {}
    for level in json.loads(metadata.get(b"pandas", b"{}")).get("index_columns", ()):
        if isinstance(level, str) and level in columns:
            index[level] = columns[level]
        elif isinstance(level, dict):
            steps, name = range(level["start"], level["stop"], level["step"]), level["name"]
            if len(steps) == len(table) and name not in columns and (name is not None or steps != range(len(table))):
                index["__index_level_0__" if name is None else str(name)] = pa.chunked_array([steps])
    if not len(table) or not columns:
        raise InputError("the table has no rows.")
    return index | columns, metadata


def _unpacked(data: bytes) -> Any:
    import pyarrow as pa
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(data))
    leaves = [about.schema.column(at) for at in range(about.num_columns)]
    chunks = [about.row_group(group).column(at) for group in range(about.num_row_groups) for at in range(len(leaves))]
    packed, cells = sum(chunk.total_uncompressed_size for chunk in chunks), sum(chunk.num_values for chunk in chunks)
    require_room(cells, packed + about.num_rows * sum(leaf.length for leaf in leaves))
    # Text stays in its dictionary until it is measured. Text that shares prefixes cannot, and comes in small batches.
    prefixed = {chunk.path_in_schema for chunk in chunks if any("DELTA" in each for each in chunk.encodings)}
    texts = {leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"}
    file, batches, size = parquet.ParquetFile(io.BytesIO(data), read_dictionary=[*texts - prefixed]), [], 0
    for batch in file.iter_batches(max(BYTES_A_BATCH // max(packed, 1), 16) if texts & prefixed else 1 << 20):
        require_room(0, size := size + sum(map(_size_of, batch.columns)))
        batches.append(batch)
    return pa.Table.from_batches(batches, file.schema_arrow)


def _size_of(array: Any) -> int:
    import pyarrow as pa
    from pyarrow import compute

    if pa.types.is_nested(array.type):
        inner = array.flatten() if hasattr(array, "flatten") and not pa.types.is_map(array.type) else array.values
        return sum(map(_size_of, inner)) if isinstance(inner, list) else _size_of(inner)
    if pa.types.is_dictionary(array.type) and not pa.types.is_primitive(array.type.value_type):
        return compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    return array.nbytes


def _tidy(column: Any) -> Any:
    """In one array. Text is trimmed, and it and NaN are null where a CSV file would have a blank."""
    import pyarrow as pa
    from pyarrow import compute

    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if "string" not in str(kind) or pa.types.is_nested(kind):
        array = column.cast(kind).combine_chunks()
        if pa.types.is_float32(kind):  # by its digits, so that 0.1 stays 0.1
            array = array.cast(pa.string()).cast(pa.float64())
        return compute.if_else(compute.is_nan(array), None, array) if pa.types.is_floating(kind) else array
    array = compute.utf8_trim_whitespace(column.cast(pa.large_string()).combine_chunks())
    if not compute.all(compute.string_is_ascii(array), min_count=0).as_py():
        array = pa.array([*map(as_cell, array.to_pylist())], pa.large_string())
    return compute.if_else(compute.equal(array, ""), None, array)
