"""How our objects show in a notebook."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import Any


def as_html(title: str, rows: Mapping[str, Any]) -> str:
    """Without the rows that are None. The class keeps MathJax off a label's dollar signs."""
    cells = "".join(
        f'<tr><th>{name}</th><td style="text-align: left">{html.escape(str(value))}</td></tr>'
        for name, value in rows.items()
        if value is not None
    )
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(title)}</caption>{cells}</table>'
