"""Explorers of normal modes, centroids, low-frequency spectra and slow earthquakes."""
