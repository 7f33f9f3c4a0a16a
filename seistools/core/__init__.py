"""Errors, units, geometry, moment tensors, signal tools, solvers and results."""
