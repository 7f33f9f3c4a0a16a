"""Small simulated inputs for every method and explorer, written against release 0.1.0.

This file is a released program: it uses only what that release's labs and manual used, in their
spelling. Leave its imports and keywords as they are when the package changes.
"""

from functools import cache
from tempfile import TemporaryDirectory

import numpy as np
import pytest

import seistools
from seistools import FiniteFault, PointSource, datasets, simulate_event
from seistools.data.published.free_oscillations import michoacan, total_moment_events
from seistools.data.published.precursors import subevent_delays
from seistools.sources.time_functions import Brune, Triangle
from seistools.stf.slow.ramps import stack_ramps
from seistools.waves.coulomb import transform_fault
from seistools.workflow import slow_earthquakes as slow
from seistools.workflow.dynamic_inversion.forward import simulate_patch_records
from seistools.workflow.dynamic_inversion.search import search_patches
from seistools.workflow.quiet_events import simulate_network
from seistools.workflow.simulation.measurements import simulate_durations

QUIET = {"instrument": "very_broadband", "noise": 0.1}
DEPTHS = {"model": "socal", "depths": [6e3, 10e3, 14e3], "band": (0.02, 0.05)}
GRID = {"length": 60e3, "width": 30e3, "cell_size": 10e3, "rupture_speed": [2500, 3000]}
RUPTURE = {"length": 10e3, "width": 6e3, "patch_radius": 2.5e3, "margin": 3e3, "duration": 1.0}
RUPTURE |= {"hypocentre": (4e3, 3e3), "stress_drop": 4.5e6}


@cache
def local(mw=4.5, fc=1.5):
    source = PointSource.build(mw, time_function=Brune(fc))
    return simulate_event(source, 5, dt=0.01, span=(-12, 35), q=400.0)


def small():
    return local(3.0, 9.0)


@cache
def regional():
    source = PointSource.build(4.8, (40, 55, 70), 10e3)
    sites = [(60e3 + 10e3 * i, 20 + 85 * i) for i in range(4)]
    return simulate_event(source, sites, waves="regional", model="socal", fmax=0.2)


@cache
def teleseismic():
    source = PointSource.build(7.0, (40, 55, 70), 24e3, time_function=Triangle(16))
    earth = {"t_star": None, "layers": None, "water_depth": 0.0}
    return simulate_event(source, 6, waves="teleseismic", **QUIET, **earth)


@cache
def mantle():
    source = PointSource.build(7.8, (30, 50, 80), 40e3, time_function=Triangle(40))
    earth = {"model": "prem_noocean", "fmax": None, "branches": None, "sensed": True}
    return simulate_event(source, 7, waves="long_period", **QUIET, **earth)


@cache
def fault():
    return FiniteFault.rectangle(12e3, 6e3, (40, 60, 30), 15e3, start=(0.1, 0.5), cells=(4, 8))


@cache
def continuous():
    return simulate_network([], 4, seed=1)


def romanche():
    return slow.published_source("romanche1994")


@cache
def ramp_records():
    return slow.p_records(romanche(), stations=4)


@cache
def stand_in(name):
    """The simulated twin of a sample set, whether or not the real one is at hand."""
    with TemporaryDirectory() as empty, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEISTOOLS_DATA", empty)
        patch.setenv("SEISTOOLS_CACHE", empty)
        patch.setenv("SEISTOOLS_OFFLINE", "1")
        return datasets.load(name, stand_in=True)


@cache
def result(method, records):
    return getattr(seistools, method)(records())


def spectrum():
    return result("source_spectrum", mantle)


def energy():
    return result("radiated_energy", teleseismic)


def picks():
    table = subevent_delays("romanche1994")
    return {name: table[name].values for name in ("azimuth", "slowness", "delay")}


def polarities():
    return stand_in("northridge1994_hash")["simulated 1"]


def durations():
    azimuth = np.arange(0.0, 360, 30)
    return {"azimuth": azimuth, "slowness": 1e-4, "duration": 20 - 5 * np.cos(np.radians(azimuth))}


def swept():
    return seistools.sweep("fit_spectra", local(), snr=[2.0, 5.0])


def on(records, **settings):
    return lambda: {"data": records(), **settings}


def pair():
    return {"data": local(), "egf": small()}


def offsets():
    return stand_in("parkfield2004_static")


# "function" or "function, variant": its arguments.
METHODS = {
    "fit_spectra": on(local),
    "spectral_ratio": pair,
    "radiated_energy": on(teleseismic),
    "radiated_energy, small event": pair,
    "radiated_energy, moment rate": on(lambda: result("deconvolve", teleseismic)),
    "energy_budget": lambda: {"energy": energy(), "stress_drop": 3e6, "area": 1e9},
    "source_spectrum": on(mantle),
    "detect_modes": lambda: {"stream": continuous()},
    "deconvolve": on(teleseismic),
    "deconvolve, small event": pair,
    "invert_stf": lambda: {"spectrum": spectrum()},
    "invert_stf, ramps": lambda: {"spectrum": spectrum(), "waveform": stack_ramps(ramp_records())},
    "detect_precursor": lambda: {"spectrum": spectrum(), "trials": 100},
    "locate_subevent": picks,
    "invert_slip": on(teleseismic, **GRID),
    "invert_slip, functions": on(lambda: result("deconvolve", teleseismic), **GRID),
    "invert_slip, offsets": on(offsets, cell_size=5e3),
    "fit_polarities": lambda: {"azimuth": polarities(), "step": 10},
    "invert_tensor": on(regional, **DEPTHS),
    "invert_tensor, full": on(regional, kind="full", **DEPTHS),
    "invert_body_waves": on(teleseismic, depths=[18e3, 24e3, 30e3]),
    "invert_centroid": on(mantle, iterations=3),
    "invert_second_moments": lambda: {"measurements": simulate_durations(fault()), "resamples": 20},
    "measure_gsdf": on(mantle, iterations=1),
    "layered_greens": lambda: {
        "model": "gil7",
        "depths": [8e3],
        "distances": [50e3],
        "dt": 1.0,
        "npts": 64,
    },
    "normal_modes": lambda: {"fmax": 0.002},
    "simulate_rupture": lambda: RUPTURE,
    "sweep": on(local, method="fit_spectra", snr=[2.0, 5.0]),
    "stf.slow.ramps.stack_ramps": on(ramp_records),
    "moments.mantle.tensor_spectrum.tensor_spectrum": on(mantle),
    "moments.mantle.rayleigh.invert_rayleigh_spectra": on(mantle, depths=[40e3], bootstrap=20),
}

# Explorers that are not listed need no argument.
EXPLORERS = {
    "AftershockExplorer": lambda: {"catalogue": stand_in("gcmt_catalogue")},
    "BodyWaveExplorer": METHODS["invert_body_waves"],
    "BudgetExplorer": lambda: {"energy": energy(), "area": 1e9},
    "CentroidExplorer": METHODS["invert_centroid"],
    "ComparisonExplorer": lambda: {
        "results": {"fit_spectra": result("fit_spectra", local)},
        "event": local().event,
    },
    "CoulombExplorer": lambda: {"fault": transform_fault(), "resolution": 10},
    "DeconvolutionExplorer": on(teleseismic),
    "DeconvolutionExplorer, small event": pair,
    "DetectorExplorer": METHODS["detect_modes"],
    "DirectivityExplorer": durations,
    "DispersionExplorer": lambda: {"fmax": 0.002},
    "DynamicInversionExplorer": lambda: {
        "search": search_patches(simulate_patch_records(3, spacing=1000.0), models=20)
    },
    "EgfEnergyExplorer": pair,
    "EnergyExplorer": on(teleseismic),
    "FalsePrecursorExplorer": on(lambda: slow.mantle_records(romanche(), stations=6)),
    "GsdfExplorer": METHODS["measure_gsdf"],
    "GutenbergRichterExplorer": lambda: {"catalogue": stand_in("gcmt_catalogue")},
    "HiddenEventExplorer": lambda: {"stations": 4},
    "JointInversionExplorer": METHODS["invert_stf, ramps"],
    "MechanismVectorExplorer": lambda: {
        "tensor": michoacan().tensor[0],
        "covariance": michoacan().tensor_error[0],
    },
    "ModeSpectrumExplorer": lambda: {"trace": continuous()[0]},
    "PolarityExplorer": lambda: {"polarities": polarities(), "step": 10},
    "PrecursorExplorer": METHODS["detect_precursor"],
    "RampExplorer": on(ramp_records),
    "RayleighSpectraExplorer": on(mantle, bootstrap=20),
    "RecordSectionExplorer": on(local),
    "RestitutionExplorer": on(local),
    "RotationExplorer": on(local),
    "Rupture2DExplorer": lambda: {"length": 12e3, "duration": 1.0},
    "RuptureExplorer": lambda: RUPTURE,
    "SecondMomentExplorer": METHODS["invert_second_moments"],
    "SlipExplorer": METHODS["invert_slip, functions"],
    "SlipExplorer, offsets": METHODS["invert_slip, offsets"],
    "SlowEventExplorer": lambda: {"catalogues": {"published": total_moment_events()}},
    "SourceSpectrumExplorer": on(mantle),
    "SpectralRatioExplorer": pair,
    "SpectrumExplorer": on(local),
    "StressDropExplorer": lambda: {"fault": fault()},
    "SubeventExplorer": picks,
    "SweepExplorer": lambda: {"swept": swept()},
    "TensorExplorer": METHODS["invert_tensor"],
    "TensorSpectrumExplorer": on(mantle),
}
