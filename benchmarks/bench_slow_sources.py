"""The joint inversion for a moment rate, with its 40 refits for intervals."""

from measure import report, seconds

from seistools import detect_precursor, invert_stf
from seistools.simulation import slow_earthquakes as slow
from seistools.stf.slow.envelope import measure_envelope
from seistools.stf.slow.ramps import stack_ramps
from seistools.stf.slow.spectrum_rows import model_spectrum


def spectrum_of(source):
    return model_spectrum(source.time_function.times, source.time_function.values, seed=0)


source = slow.published_source("romanche1994")
spectrum, stack = spectrum_of(source), stack_ramps(slow.p_records(source))
elapsed = seconds(lambda: invert_stf(spectrum, stack, span=(-200, 300), fast_window=(0, 45)))
report("`invert_stf`, Romanche: 50 bands and a P stack", 1e3 * elapsed, "ms", at_most=200)
report("`detect_precursor`, 300 simulations", seconds(lambda: detect_precursor(spectrum), 3), "s")

source = slow.published_source("prince_edward1997")
parts = (
    spectrum_of(source),
    stack_ramps(slow.p_records(source), corner=0.04, onset=12, guard=1, lead=30),
    measure_envelope(*slow.aftershock_pair("prince_edward1997"), "S01"),
)
elapsed = seconds(lambda: invert_stf(*parts, span=(-10, 50), dt=0.5, fast_window=(12, 17)))
report("`invert_stf`, Prince Edward: with the envelope too", 1e3 * elapsed, "ms", at_most=200)
