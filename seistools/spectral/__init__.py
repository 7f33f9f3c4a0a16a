"""The spectral engine: source parameters from amplitude and phase spectra."""
