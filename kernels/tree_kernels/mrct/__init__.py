"""Kernels for least routing cost."""
