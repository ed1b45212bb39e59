"""Kernels for least weight under degree bounds."""
