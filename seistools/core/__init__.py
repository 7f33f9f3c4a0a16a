"""Errors, units, geometry, moment tensors, Earth models, signal tools, solvers and results."""
