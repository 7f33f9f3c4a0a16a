"""Readers that turn one file, or one ObsPy object, into `Findings`."""
