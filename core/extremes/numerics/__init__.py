"""Compiled kernels, optimisation, smoothing and intervals, which every subject uses."""
