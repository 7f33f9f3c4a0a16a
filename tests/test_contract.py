"""What every public method promises. A new method joins by being public, and needs an example."""

import inspect
import pickle
from dataclasses import replace
from functools import cache
from typing import get_args, get_type_hints

import numpy as np
import pytest
import xarray as xr
from release import examples
from release.examples import local, small
from support.faults import late, only_noise, scaled

import seistools
from seistools import EventData, InputError
from seistools.core.geometry import great_circle
from seistools.core.reasons import SCREENED, Kind, kind_of
from seistools.core.results import estimate_names
from seistools.core.settings import current_names
from seistools.simulation import START, simulate_network
from seistools.theory.dynamics import simulate_patch_records
from seistools.waves.travel_times import trace_ray


def ringing():
    source = seistools.PointSource.build(7.0, time=START + 86400)
    return simulate_network([source], 4, seed=1)


def cluster():
    """Four events a few kilometres apart, whose picks say that they are at one place."""
    events = [seistools.Earthquake(0, 0.02 * i, 0.03 * (i % 2), 10e3) for i in range(4)]
    places = [(50, 10), (20, 60), (-30, 45), (-55, -5), (-25, -50), (30, -45)]
    stations = {f"S{i}": place for i, place in enumerate(places)}
    picks = [[trace_ray(("P",), 10e3, great_circle(0, 0, *p).degrees).time for p in places]] * 4
    return {"events": events, "stations": stations, "picks": picks}


PUBLIC = {
    name: function
    for name in seistools.__all__
    if inspect.isfunction(function := getattr(seistools, name)) and hasattr(function, "inputs")
}
EXAMPLES = {label.split(".")[-1]: make for label, make in examples.METHODS.items()} | {
    "acceptable_patches": lambda: {"search": run("search_patches")},
    "associate": lambda: {
        "detection": run("detect_modes"),
        "catalogue": examples.stand_in("gcmt_catalogue"),
    },
    "check_catalogue": examples.on(local),
    "compare_results": examples.EXPLORERS["ComparisonExplorer"],
    "coulomb_stress": examples.EXPLORERS["CoulombExplorer"],
    "fit_directivity": examples.durations,
    "fit_line_source": lambda: {"data": arguments("invert_slip")["data"], "phases": "P"},
    "stress_history": lambda: {"fault": seistools.FiniteFault.rectangle(12e3, 6e3, cells=(4, 8))},
    "fit_rayleigh_directivity": lambda: {
        "data": arguments("source_spectrum")["data"],
        "bootstrap": 20,
    },
    "locate_excitation": lambda: {"detection": seistools.detect_modes(ringing()), "trials": 3},
    "measure_envelope": lambda: {
        "data": local(),
        "egf": small(),
        "station": "S01",
        "window": (-1, 9),
    },
    "relocate_cluster": cluster,
    "search_patches": lambda: {"records": simulate_patch_records(3, spacing=1000.0), "models": 20},
    "site_terms": lambda: {"events": [local(), small()]},
    "mode_spectrum": examples.EXPLORERS["ModeSpectrumExplorer"],
    "rank_choices": lambda: {"swept": examples.swept(), "quantity": "mw"},
    "rank_egfs": lambda: {"data": local(), "candidates": [small()]},
    "record_section": examples.on(local),
    "remove_instrument": lambda: {"data": local(), "station": "XX.S01"},
    "rotate_horizontals": lambda: {"data": local(), "station": "XX.S01"},
}
del EXAMPLES["sweep"]  # it passes on the settings of another method
NOTE = "A note from the loader."


def function_of(label):
    return PUBLIC[label.split(",")[0]]


@cache
def arguments(label):
    given = current_names(function_of(label).__name__, EXAMPLES[label]())
    if isinstance(given.get("data"), EventData):
        given["data"] = replace(given["data"], notes=(NOTE,), unread={"odd.sac": "unreadable"})
    return given


@cache
def before_and_result(label):
    return _fingerprint(arguments(label)), function_of(label)(**arguments(label))


def run(label):
    return before_and_result(label)[1]


def _fingerprint(given):
    """The numbers in the inputs, without whatever they have cached."""

    def numbers(value):
        if isinstance(value, EventData):
            return [c.samples for s in value.recorded.values() for c in s.channels]
        if isinstance(value, xr.Dataset):
            return [v.values for v in value.variables.values()], repr(value.attrs)
        if isinstance(value, list) and value and isinstance(value[0], EventData):
            return list(map(numbers, value))
        return value if isinstance(value, np.ndarray | list | dict) else None

    return pickle.dumps([numbers(value) for value in given.values() if not isinstance(value, dict)])


def test_every_public_method_has_an_example():
    assert len(PUBLIC) > 30
    assert {label.split(",")[0] for label in EXAMPLES} == set(PUBLIC)


@pytest.mark.parametrize("label", EXAMPLES)
def test_the_input_is_unchanged_and_the_result_says_where_it_came_from(label):
    before, found = before_and_result(label)
    assert _fingerprint(arguments(label)) == before
    assert found.attrs["method"] == function_of(label).__name__
    if isinstance(data := arguments(label).get("data"), EventData):
        assert found.attrs["simulated"] and NOTE in found.attrs["notes"]
        assert found.attrs["skipped"]["odd.sac"] == "unreadable"
        assert found.attrs["event"]["depth"] == data.event.depth
        assert all(map(kind_of, found.attrs["skipped"].values()))


@pytest.mark.parametrize("label", EXAMPLES)
def test_the_saved_result_and_its_settings_repeat_it(label, tmp_path):
    function, found = function_of(label), run(label)
    seistools.save_result(found, tmp_path / "result.nc")
    loaded = seistools.load_result(tmp_path / "result.nc")
    xr.testing.assert_equal(loaded, found)
    assert loaded.attrs["settings"] == found.attrs["settings"]
    assert loaded.attrs["flags"] == found.attrs["flags"]
    inputs = {name: value for name, value in arguments(label).items() if name in function.inputs}
    xr.testing.assert_allclose(function(**{**loaded.attrs["settings"], **inputs}), found, rtol=1e-4)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_misspelt_or_ill_typed_setting_is_the_users_mistake(name):
    function, given = PUBLIC[name], arguments(name)
    with pytest.raises(InputError, match="bnad"):
        function(**given, bnad=1)
    for setting, hint in get_type_hints(function).items():
        kinds = {hint, *get_args(hint)}
        if setting not in (*function.inputs, "return", "progress") and kinds & {float, int, str}:
            with pytest.raises(InputError):
                function(**given | {setting: object()})


@pytest.mark.parametrize("name", PUBLIC)
def test_one_word_has_one_meaning(name):
    parameters = inspect.signature(PUBLIC[name]).parameters
    assert not {"layers", "resamples", "form", "deviatoric"} & set(parameters)
    assert "trials" not in parameters or "bootstrap" in parameters  # then they are something else
    assert "model" not in parameters or parameters["model"].default == "brune"  # a spectral shape
    assert all(p.kind != p.VAR_KEYWORD for p in parameters.values())
    assert "bootstrap" not in parameters or "seed" in parameters


def spoilt(data, name, gain=1.0, clock=0.0):
    station = data.recorded[name]
    channels = [
        replace(c, samples=gain * c.samples, start=c.start + clock) for c in station.channels
    ]
    return replace(
        data, recorded={**data.recorded, name: replace(station, channels=tuple(channels))}
    )


def reasons_for(found, station):
    return {kind_of(why) for id, why in found.attrs["skipped"].items() if id.startswith(station)}


# Spectra are blind to polarity, and to a clock that keeps the wave in its window.
AMPLITUDES = ["fit_spectra", "spectral_ratio", "radiated_energy"]
# Each with an error of the clock, in s, well beyond the shifts that it allows.
WAVEFORMS = {
    "deconvolve": 25,
    "invert_body_waves": 25,
    "invert_slip": 25,
    "invert_tensor": 15,
    "invert_centroid": 100,
    "source_spectrum": 100,
    "tensor_spectrum": 100,
    "measure_gsdf": 100,
}
FAULTS = [(name, {"gain": 30}) for name in (*AMPLITUDES, *WAVEFORMS)]
FAULTS += [(name, {"gain": -1}) for name in WAVEFORMS]
FAULTS += [(name, {"clock": error}) for name, error in WAVEFORMS.items()]


@pytest.mark.parametrize(("name", "change"), FAULTS, ids=str)
def test_a_faulty_station_is_dropped_and_listed(name, change):
    given = arguments(name)
    found = PUBLIC[name](**given | {"data": spoilt(given["data"], "XX.S02", **change)})
    assert reasons_for(found, "XX.S02") & {*SCREENED, Kind.NOISE} - reasons_for(run(name), "XX.S02")
    if "mw" in found:
        assert float(found.mw) == pytest.approx(float(run(name).mw), abs=0.1)


@pytest.mark.parametrize("name", [*AMPLITUDES, *WAVEFORMS])
def test_one_name_is_excluded_whole(name):
    found = PUBLIC[name](**arguments(name), exclude="XX.S02")
    assert found.attrs["settings"]["exclude"] == ["XX.S02"]
    assert Kind.EXCLUDED in reasons_for(found, "XX.S02")


@pytest.mark.parametrize(
    "name", ["deconvolve", "invert_body_waves", "invert_slip", "invert_tensor", "invert_centroid"]
)
def test_waveforms_have_one_layout(name):
    fits, stations = seistools.waveforms(run(name)), arguments(name)["data"].stations
    assert fits.observed.dims == fits.synthetic.dims == ("trace", "time")
    paths = [stations[station].path for station in fits.station.values]
    np.testing.assert_allclose(fits.azimuth, [path.azimuth for path in paths], atol=0.5)
    np.testing.assert_allclose(fits.distance, [path.distance for path in paths], rtol=0.01)
    assert xr.corr(fits.observed, fits.synthetic) > 0.8


def a_minute_late(data):
    return late(data, 60)


def a_hundred_times(data):
    return scaled(data, 100)


def one_sided(data):
    """Only the stations in the best-filled 100 degrees of azimuth."""
    azimuths = {name: station.path.azimuth for name, station in data.stations.items()}
    arcs = [[n for n, a in azimuths.items() if (a - first) % 360 < 100] for first in range(360)]
    return data.select(max(arcs, key=len))


MECHANISMS = ["invert_tensor", "invert_body_waves", "invert_centroid", "tensor_spectrum"]
# What each leaves in doubt. The size from a spectrum needs no coverage; a direction does.
HOPELESS = [(name, only_noise, None) for name in (*AMPLITUDES, *WAVEFORMS)]
HOPELESS += [(name, a_minute_late, None) for name in (*AMPLITUDES, *WAVEFORMS)]
HOPELESS += [
    (name, a_hundred_times, ("mw", "energy"))
    for name in ("fit_spectra", "radiated_energy", *WAVEFORMS)
    if name not in ("measure_gsdf", "tensor_spectrum")
]
HOPELESS += [(name, one_sided, ("strike", "rake")) for name in MECHANISMS]
HOPELESS += [("invert_slip", one_sided, ("rupture_speed",)), ("spectral_ratio", one_sided, ("fc",))]


@pytest.mark.parametrize(
    ("name", "spoil", "doubted"), HOPELESS, ids=lambda value: getattr(value, "__name__", None)
)
def test_hopeless_records_give_a_refusal_or_unresolved_values(name, spoil, doubted):
    given = arguments(name)
    try:
        found = PUBLIC[name](**given | {"data": spoil(given["data"])})
    except InputError:
        return
    names = [each for each in doubted or estimate_names(found) if f"{each}_resolved" in found]
    assert found.attrs["flags"]
    assert not [each for each in names if found[f"{each}_resolved"].any()]


@pytest.mark.parametrize("label", EXAMPLES)
def test_nan_is_never_resolved(label):
    found = run(label)
    for name in set(estimate_names(found)) & set(found.data_vars):
        assert not (found[name].isnull() & found[f"{name}_resolved"].astype(bool)).any()


@pytest.mark.parametrize("label", EXAMPLES)
def test_plot_draws_it(label):
    found = run(label)
    figure = seistools.plot(found)
    drawn = [axes for strip in figure.subfigs for axes in strip.axes if axes.get_figure() is strip]
    assert len(drawn) == len(seistools.panel_names(found))
    assert all(axes.has_data() or axes.texts for axes in drawn)
    assert ("SIMULATED" in figure.get_suptitle()) == found.attrs["simulated"]
