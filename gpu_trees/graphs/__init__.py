"""Graphs and single trees on the host."""
