"""Explorers of layered media and regional moment tensors."""
