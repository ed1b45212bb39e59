"""Runs the PTX that numba-cuda makes of the kernels, without a GPU, and checks how it uses memory."""
