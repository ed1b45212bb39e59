"""Networks whose links are priced by their load. They share the limits and the searches of cmst."""

from .problem import Cables

__all__ = ["Cables"]
