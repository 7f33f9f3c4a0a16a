"""Sources seen in mantle waves and free oscillations: centroids, spectra and phase delays."""
