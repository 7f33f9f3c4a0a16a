"""Explorers of fracture, friction and spontaneous rupture."""
