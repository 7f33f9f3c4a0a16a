"""Explorers of slip inversions."""
