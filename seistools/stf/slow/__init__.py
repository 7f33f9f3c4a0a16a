"""Slow earthquakes: precursor tests, ramps, and the joint inversion for the moment rate."""
