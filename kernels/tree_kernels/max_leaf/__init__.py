"""Kernels for most leaves."""
