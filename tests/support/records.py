"""Outputs that are kept in a folder `records` beside their tests.

After a change that you meant, run those tests in one process with RECORD=1 in the environment, and read the diff.
"""

import os
from pathlib import Path


def on_record(test_file, name, text, key=None):
    """What `text` has to equal: the whole file, or its line under that key."""
    path = Path(test_file).with_name("records") / name
    if os.environ.get("RECORD"):
        lines = _by_key(path) | {key: text} if key else {}
        path.write_text("".join(f"{each}: {line}\n" for each, line in lines.items()) or text, "utf-8")
    return _by_key(path)[key] if key else path.read_text("utf-8")


def _by_key(path):
    return dict(line.split(": ", 1) for line in path.read_text("utf-8").splitlines()) if path.exists() else {}
