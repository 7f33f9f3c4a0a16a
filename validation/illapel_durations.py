"""Why three methods give Illapel three values of τc.

The deconvolved moment rate is passed through the assumptions of `source_spectrum`, one at a time.
"""

import numpy as np

import seistools
from seistools.moments.mantle.spectrum import spectra_of
from seistools.moments.mantle.spectrum_fits import fit_duration

RAYLEIGH_SPEED = 4600.0  # m/s: the phase speed at 5 mHz


def main() -> None:
    """Print each method's τc, and what the spectral fit makes of the deconvolved function."""
    mantle = seistools.datasets.load("illapel2015_lp")
    rates = seistools.deconvolve(seistools.datasets.load("illapel2015_bb"))
    spectrum = seistools.source_spectrum(mantle, earth="3d")
    moments = seistools.invert_second_moments(seistools.measure_gsdf(mantle, earth="3d"))
    results = {"Second moments": moments, "Deconvolution": rates, "Source spectrum": spectrum}
    for name, result in results.items():
        print(f"{name}: {result.tau_c:.0f} s ({result.tau_c_low:.0f} to {result.tau_c_high:.0f})")

    frequency = spectrum.frequency.values
    amplitude = spectra_of(rates, frequency)[0]
    # Averaged over azimuth, a line of characteristic length L adds L² / 2c² to τc².
    spread = float(moments.length) ** 2 / (2 * RAYLEIGH_SPEED**2)
    from_afar = amplitude * np.exp(-((2 * np.pi * frequency) ** 2) * spread / 8)
    for name, values in (("Brune's form", amplitude), ("and the length", from_afar)):
        fit = fit_duration(frequency, values, spectrum.log_moment_covariance.values)
        print(f"The deconvolved function, with {name}: {fit.tau_c.value:.0f} s")


if __name__ == "__main__":
    main()
