"""From records and Green's functions to moment-rate functions."""
