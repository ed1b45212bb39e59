"""Kernels for least communication cost."""
