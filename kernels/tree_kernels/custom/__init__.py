"""Kernels around an objective that the user wrote."""
