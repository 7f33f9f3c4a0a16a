"""Free oscillations of a spherical Earth, and the seismograms that they sum to."""
