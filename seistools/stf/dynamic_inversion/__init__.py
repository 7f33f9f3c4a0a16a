"""Dynamic inversion for an elliptical patch (Udías et al. 2014, 12.8), on simulated records."""
