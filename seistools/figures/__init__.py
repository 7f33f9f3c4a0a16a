"""Matplotlib figures of results, for papers and reports."""
