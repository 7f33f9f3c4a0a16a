"""Whatever a table's heading says counts, and no row is lost or invented."""

import numpy as np
import pytest

import seistools
from seistools import InputError
from seistools.core.errors import SeistoolsWarning
from seistools.data import tables
from seistools.data.delays import read_delays
from seistools.data.moment_rates import read_moment_rate
from seistools.data.offsets import read_offsets
from seistools.data.velocity_models import read_layered_model

PARKFIELD = seistools.Earthquake("2004-09-28T17:15:24", 35.82, -120.37, 8e3)
pytestmark = pytest.mark.filterwarnings("ignore::seistools.core.errors.SeistoolsWarning")


@pytest.fixture
def typed(tmp_path):
    def write(*lines):
        (tmp_path / "typed").write_text("\n".join(lines) + "\n")
        return tmp_path / "typed"

    return write


@pytest.mark.parametrize(
    "rocks", [("a", '"', "b"), ("a", '"', '"'), ('"a', "b", 'c"'), ('"a\nb"', "", "")]
)
def test_a_stray_quote_swallows_no_row(typed, rocks):
    layers = "2,3.2,1.5,2.3", "30,6.1,3.5,2.7", "0,8.0,4.5,3.3"
    rows = (f"{layer},{rock}" for layer, rock in zip(layers, rocks, strict=True))
    with pytest.warns(SeistoolsWarning, match="not used: rock"):
        model = read_layered_model(typed("thickness,vp,vs,density,rock", *rows))
    assert list(model.vp) == [3200, 6100, 8000]


@pytest.mark.parametrize(
    "unit", ["1e17 N m/s", "x10^17 Nm/s", "10**17 N·m/s", "×10¹⁷ N m/s", "1E+24 dyn cm/s"]
)
def test_a_scale_in_a_heading_counts(typed, unit):
    file = typed(f"time (s),moment rate ({unit})", "0,0", "1,2.5", "2,0")
    assert float(read_moment_rate(file).m0) == pytest.approx(2.5e17)


def test_an_unknown_unit_is_refused(typed):
    with pytest.raises(InputError, match="N m/s"):
        read_moment_rate(typed("time,moment rate (normalised)", "0,0", "1,2.5", "2,0"))


@pytest.mark.parametrize("heading", ["azimuth (rad)", "azimuth_rad", "az [radians]"])
def test_radians_are_not_degrees(typed, heading):
    file = typed(f"{heading},slowness (s/km),delay", f"{np.pi},0.06,14")
    assert read_delays(file)["azimuth"] == pytest.approx([180])


def test_a_total_is_not_a_station(typed):
    with pytest.raises(InputError, match="line 3: 'Total' looks like a summary"):
        read_delays(
            typed("station,azimuth,slowness (s/km),delay", "SUM,1,0.06,14", "Total,1,0.06,14")
        )


@pytest.mark.parametrize("heading", ["longitude (°W)", "lon_W", "Long (deg west)"])
def test_west_longitudes_and_vertical_offsets(typed, heading):
    file = typed(f"station,lat,{heading},east (mm),north (mm),vertical (cm)", "A,35.9,120.4,1,2,3")
    offsets = read_offsets(file, PARKFIELD)
    assert offsets.longitude.item() == -120.4
    assert offsets.offset.values[0] == pytest.approx([0.001, 0.002, 0.03])


def test_pick_qualities_of_0_and_1_are_not_weights(typed):
    with pytest.raises(InputError, match="pick qualities"):
        seistools.read_polarities(
            typed("az,takeoff,pol,weight", "1,90,U,0", "2,90,D,0", "3,90,U,1")
        )


@pytest.mark.parametrize(
    "lines",
    [
        ("20 3.5 1.7", "12 4.0 1.75", "0 4.5 1.8"),
        (
            "Crustal model",
            "number of layers",
            "  3",
            "Parameters of the layers",
            "depth of layer top(km)   Vp(km/s)    Vs(km/s)    Rho(g/cm**3)    Qp     Qs",
            *("0 5.95 3.5 2.7 300 150", "20 7 4 2.9 300 150", "32 8.1 4.5 3.3 300 150", "*" * 70),
        ),
        (
            "MODEL.01",
            "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS",
            *(f"{row} 0 0 0 0 1 1" for row in ("-20 5.95 3.5 2.7", "12 7 4 2.9", "0 8.1 4.5 3.3")),
        ),
    ],
    ids=["FK with Vp/Vs", "ISOLA", "CPS above its datum"],
)
def test_other_programs_velocity_models(typed, lines):
    model = read_layered_model(typed(*lines))
    assert model.vp == pytest.approx([5950, 7000, 8100])
    assert model.vs == pytest.approx([3500, 4000, 4500])
    assert model.thickness[:2] == pytest.approx([20e3, 12e3])


def test_too_many_rows_are_refused_before_they_are_parsed(typed, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="too large"):
        read_delays(typed("azimuth,slowness (s/km),delay", *["not,even,numbers"] * 5))
