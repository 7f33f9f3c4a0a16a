"""Friction laws, and a block on a spring (Udías et al. 2014, chapter 11)."""

from seistools.sources.dynamics.friction import RateAndState, spring_slider, velocity_step
