"""Mechanism, depth and time function from teleseismic P and SH."""
