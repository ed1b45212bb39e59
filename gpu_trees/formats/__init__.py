"""Reading graphs from files, which are recognised by their content."""

from .reading import FORMATS, read

__all__ = ["FORMATS", "read"]
