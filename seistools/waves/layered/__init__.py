"""Waves in flat layers: rays, and complete seismograms by wavenumber integration."""
