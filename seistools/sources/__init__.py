"""Source models: time functions, kinematic ruptures, cracks, friction and dynamic rupture."""
