"""Fracture, friction and spontaneous rupture (Udías et al. 2014, chapters 10 to 12)."""
