"""Maps of slip from time functions, waveforms or offsets (Antolik et al. 1999; Udías 8.6-8.7)."""
