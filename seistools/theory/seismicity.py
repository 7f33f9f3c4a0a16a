"""The laws of Gutenberg and Richter, and of Omori (Udías et al. 2014, chapter 1)."""

from seistools.sources.seismicity import aftershock_decay, b_value, fit_gutenberg_richter, fit_omori
