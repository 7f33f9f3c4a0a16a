"""Moment tensors from complete regional waveforms (Udías et al. 2014, 6.6)."""
