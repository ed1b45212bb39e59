"""Formats that name themselves."""
