"""Kernels for fewest leaves. Its default search is the one in `degrees`."""
