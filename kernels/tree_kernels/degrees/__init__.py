"""Kernels that the problems about degrees share."""
