"""A batch of trees in a NumPy .npz file: `parents`, the `labels` of their columns as JSON, and `format_version`."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from collections.abc import Hashable, Sequence
from os import PathLike

import numpy as np

from gpu_trees.common.files import write_atomically
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance

POPULATION_VERSION = 2  # which only trees that choose their nodes need, as their rows are twice as long


def write_population(path: str | PathLike[str], parents: Array, labels: Sequence[Hashable]) -> None:
    file = io.BytesIO()
    np.savez_compressed(file, format_version=parents.shape[1] // len(labels), parents=parents, labels=_as_text(labels))
    write_atomically(path, file.getvalue())


def read_population(path: str | PathLike[str], graph: Instance) -> tuple[Array, list[Hashable]]:
    """The parents, and the labels of their columns as the graph has them."""
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as saved:
            version, parents, labels = int(saved["format_version"]), saved["parents"], saved["labels"].tolist()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} is not a whole file from Trees.save.") from None
    if version > POPULATION_VERSION:
        raise InputError(f"{path} has format {version}, which needs a newer gpu-trees.")
    known = dict(zip(_as_text(graph.labels), graph.labels, strict=True))
    if (stranger := next((label for label in labels if label not in known), None)) is not None:
        raise InputError(f"{path} has the node {stranger}, which is not in the graph.")
    return parents, [known[label] for label in labels]


def _as_text(labels: Sequence[Hashable]) -> list[str]:
    return [json.dumps(label, ensure_ascii=False, default=_plain) for label in labels]


def _plain(label: object) -> object:
    return label.item() if isinstance(label, np.number) else str(label)
