"""Durations at low frequency, and tests for a slow start (Jordan 1990)."""

from seistools.moments.mantle.durations import classify_durations, cumulants, time_function_spectra
from seistools.sources.slow import (
    aftershock_plane,
    apparent_duration,
    is_slow,
    line_source_factor,
    speed_class,
)
from seistools.stf.slow.inequality import latest_start, moment_inequality
from seistools.stf.slow.ramp_records import group_delay
