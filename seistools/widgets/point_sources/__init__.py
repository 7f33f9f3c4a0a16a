"""Explorers of faults, point sources, moment tensors and first motions."""
