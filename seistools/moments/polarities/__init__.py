"""Focal mechanisms from first motions (Udías et al. 2014, 6.1-6.3)."""
