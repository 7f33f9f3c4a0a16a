"""The one mechanism for settings and slow steps."""

import copy
import json
import pickle
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import seistools
from seistools import InputError, _released
from seistools.core.memory import Memory, slow_step
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason, kind_of
from seistools.core.results import ResultBuilder

calls = []


@slow_step
def prepared(samples, band):
    calls.append(band)
    return samples.sum() * band[1]


@method("samples")
def measure(
    samples,
    earth: str = "prem",
    *,
    band: tuple[float, float] | None = None,
    gain: float = 1.0,
    bootstrap: int = 10,
    kind: str = "full",
    exclude: Iterable[str] = (),
    weights: Mapping[str, float] | None = None,
) -> xr.Dataset:
    result = ResultBuilder()
    result.chose(band=(band := band or (1.0, 2.0)))
    result.add("value", gain * prepared(samples, band), "1")
    return result.build()


@pytest.fixture(autouse=True)
def _old_names(monkeypatch):
    calls.clear()
    monkeypatch.setitem(_released.RENAMED, "measure", {"model": "earth", "deviatoric": "kind"})
    meanings = {True: "deviatoric", False: "full"}
    monkeypatch.setitem(_released.REVALUED, ("measure", "deviatoric"), meanings)


def test_settings_are_recorded_with_the_automatic_ones_filled_in():
    settings = measure(np.ones(3), gain=xr.DataArray(2.0), bootstrap=5.0, exclude="XX.A").settings
    assert settings == {
        "earth": "prem",
        "band": [1, 2],
        "gain": 2,
        "bootstrap": 5,
        "kind": "full",
        "exclude": ["XX.A"],
        "weights": None,
    }


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"gian": 2}, "Did you mean gain"),
        ({"gain": "2"}, "gain must be a number, not '2'"),
        ({"gain": None}, "gain must be a number"),
        ({"gain": [1, 2]}, "gain must be a number"),
        ({"bootstrap": 2.5}, "a whole number"),
        ({"band": 2}, "two numbers or None"),
        ({"band": [1, [2, 3]]}, "two numbers or None"),
        ({"earth": 3}, "earth must be text"),
        ({"exclude": 3.5}, "a list of names"),
        ({"weights": [1]}, "a dictionary or None"),
        ({"deviatoric": "yes"}, "True or False"),
    ],
)
def test_a_bad_setting_is_named(setting, message):
    with pytest.raises(InputError, match=message):
        measure(np.ones(3), **setting)


def test_old_names_work_in_calls_results_and_files(tmp_path):
    result = measure(np.ones(3), model="ak135", deviatoric=True)
    seistools.save_result(result, tmp_path / "r.nc")
    seistools.export_result(result, tmp_path / "r.json")
    copies = result, result.copy(deep=True), pickle.loads(pickle.dumps(result))
    for settings in (
        *(one.settings for one in copies),
        seistools.load_result(tmp_path / "r.nc").settings,
        json.loads((tmp_path / "r.json").read_text())["attrs"]["settings"],
    ):
        assert (settings["earth"], settings["kind"]) == ("ak135", "deviatoric")
        assert (settings["model"], settings.get("deviatoric")) == ("ak135", True)
    for name in ("model", "earth"):
        assert measure(np.ones(3), **result.settings | {name: "cus"}).settings["earth"] == "cus"


def test_slow_steps_are_kept_only_for_a_caller_with_a_memory():
    for gain in (1, 2):
        measure(np.ones(3), gain=gain)
    assert len(calls) == 2
    with Memory().in_use():
        values = [float(measure(np.ones(3), gain=gain).value) for gain in (1, 2)]
        assert (values, len(calls)) == ([6, 12], 3)
        assert measure(np.full(3, 2.0)).value == 12
        assert measure(np.ones(3), band=[1, 3]).value == 9


def test_a_rewritten_file_is_read_again(tmp_path):
    read, file = slow_step(lambda path: Path(path).read_text()), tmp_path / "model.txt"
    with Memory().in_use():
        for text in ("first", "the second"):
            file.write_text(text)
            assert read(file) == read(str(file)) == text


def test_values_that_python_treats_as_numbers_and_flags_are_accepted():
    assert measure(np.ones(3), gain=np.array([2.0])).settings["gain"] == 2
    assert measure(np.ones(3), deviatoric=None).settings["kind"] == "full"


def test_a_generator_gives_a_seed_that_repeats_the_result():
    draw = method()(lambda seed=0: xr.Dataset({"value": np.random.default_rng(seed).random()}))
    first, again, other = (draw(np.random.default_rng(seed)) for seed in (1, 1, 2))
    assert first.value == again.value == draw(**first.settings).value != other.value


def test_a_memory_forgets_what_was_used_longest_ago():
    with Memory().in_use():
        for top in (2, 3, 4, 5, 2, 6, 2, 3):
            measure(np.ones(3), band=(1, top))
    assert [band[1] for band in calls] == [2, 3, 4, 5, 6, 3]


def test_a_reason_keeps_its_kind_through_copies():
    reason = Reason(Kind.GAIN, "too loud")
    for other in (copy.deepcopy(reason), pickle.loads(pickle.dumps(reason))):
        assert (other, kind_of(other)) == ("too loud", Kind.GAIN)
