"""What each method does, in a sentence with its sources, for a report."""

SENTENCES = {
    "fit_spectra": "Displacement spectra of body waves were fitted with one corner frequency, and "
    "a level and attenuation for each station (Brune 1970; Udías et al. 2014).",
    "spectral_ratio": "The corner frequency was fitted to the ratio of spectra with a small "
    "neighbouring event (Udías et al. 2014).",
    "fit_polarities": "First motions were fitted by a search over double couples (Hardebeck & "
    "Shearer 2002).",
    "invert_tensor": "Regional waveforms were inverted for a moment tensor and its depth, with "
    "Green's functions of a layered crust (Zhu & Helmberger 1996; Udías et al. 2014).",
    "invert_body_waves": "Teleseismic P and SH were inverted for a double couple, its depth and "
    "its moment rate (Udías et al. 2014).",
    "invert_centroid": "Mantle waves were inverted for a centroid and its tensor, with normal "
    "modes of PREM (Dziewonski & Anderson 1981; Dziewonski et al. 1981).",
    "deconvolve": "Moment-rate functions were found by non-negative deconvolution (Antolik et al. "
    "1999).",
    "invert_slip": "Slip behind a circular rupture front was found by smoothed non-negative least "
    "squares (Antolik et al. 1999).",
    "invert_second_moments": "Apparent durations were inverted for the second moments of the "
    "rupture (McGuire 2000).",
    "radiated_energy": "Radiated energy was integrated from velocity spectra, corrected for the "
    "path and the mechanism (Venkataraman 2002).",
    "energy_budget": "Radiation efficiency follows from that energy and the static stress drop "
    "(Venkataraman 2002).",
    "source_spectrum": "The source's amplitude and phase were measured at the longest periods "
    "(Jordan 1990).",
    "detect_precursor": "That spectrum was tested for moment released before the origin time "
    "(McGuire 2000).",
    "invert_stf": "It was inverted for a moment rate that may start early (McGuire 2000).",
    "measure_gsdf": "Phase and amplitude delays of long-period waves were measured against "
    "synthetics (McGuire 2000).",
}
EARTHS = {
    "local": "the local crust of CRUST1.0 (Laske et al. 2013)",
    "3d": "path-average corrections for a three-dimensional Earth (Woodhouse & Dziewonski 1984)",
}
REFERENCES = {
    "Antolik et al. 1999": "Antolik, M., Dreger, D. & Romanowicz, B. (1999). Rupture processes of "
    "large deep-focus earthquakes from inversion of moment rate functions. J. Geophys. Res. 104, "
    "863-894.",
    "Brune 1970": "Brune, J. N. (1970). Tectonic stress and the spectra of seismic shear waves "
    "from earthquakes. J. Geophys. Res. 75, 4997-5009.",
    "Dziewonski & Anderson 1981": "Dziewonski, A. M. & Anderson, D. L. (1981). Preliminary "
    "reference Earth model. Phys. Earth Planet. Inter. 25, 297-356.",
    "Dziewonski et al. 1981": "Dziewonski, A. M., Chou, T.-A. & Woodhouse, J. H. (1981). "
    "Determination of earthquake source parameters from waveform data for studies of global and "
    "regional seismicity. J. Geophys. Res. 86, 2825-2852.",
    "Hardebeck & Shearer 2002": "Hardebeck, J. L. & Shearer, P. M. (2002). A new method for "
    "determining first-motion focal mechanisms. Bull. Seismol. Soc. Am. 92, 2264-2276.",
    "Jordan 1990": "Jordan, T. H. (1990). Observations of slow deformation events and speculations "
    "on their relationship to fast seismic ruptures. ICTP lecture notes H4.SMR/480-19.",
    "Laske et al. 2013": "Laske, G., Masters, G., Ma, Z. & Pasyanos, M. (2013). Update on "
    "CRUST1.0. Geophys. Res. Abstracts 15, EGU2013-2658.",
    "McGuire 2000": "McGuire, J. J. (2000). Space-Time Rupture Properties of Large Earthquakes. "
    "PhD thesis, Massachusetts Institute of Technology.",
    "Udías et al. 2014": "Udías, A., Madariaga, R. & Buforn, E. (2014). Source Mechanisms of "
    "Earthquakes: Theory and Practice. Cambridge University Press.",
    "Venkataraman 2002": "Venkataraman, A. (2002). Investigating the Mechanics of Earthquakes "
    "Using Macroscopic Seismic Parameters. PhD thesis, California Institute of Technology.",
    "Woodhouse & Dziewonski 1984": "Woodhouse, J. H. & Dziewonski, A. M. (1984). Mapping the "
    "upper mantle. J. Geophys. Res. 89, 5953-5986.",
    "Zhu & Helmberger 1996": "Zhu, L. & Helmberger, D. V. (1996). Advancement in source "
    "estimation techniques using broadband regional seismograms. Bull. Seismol. Soc. Am. 86, "
    "1634-1641.",
}
