"""Moves the trunk of a large routing tree, for mrct and ocst."""
