"""The SQLite file of a sweep."""
