"""Explorers of source time functions and directivity."""
