"""Earthquakes found by the free oscillations that they excite (Beroza & Jordan 1990)."""
