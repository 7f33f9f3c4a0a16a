"""Explorers of second moments, relocation and stress transfer."""
