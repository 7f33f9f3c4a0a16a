from importlib.resources import files

import numpy as np
import pytest
from support.data import sample_files

import seistools
from seistools import InputError, LayeredModel, SeistoolsWarning
from seistools.data.velocity_models import (
    as_layered_model,
    parse_layered_model,
    read_layered_model,
    write_layered_model,
)
from seistools.earth.layered_model import BUILT_IN_MODELS, COLUMNS

CRUST = LayeredModel(
    [5.5e3, 20e3], [5500, 6300, 7800], [3180, 3640, 4500], [2400, 2670, 3000], 600, 300
)
SPELLINGS = {
    "km": "thickness,vp,vs,rho,qp,qs\n5.5,5.5,3.18,2.4,600,300\n20,6.3,3.64,2.67,600,300\n"
    "0,7.8,4.5,3,600,300",
    "metres, S first": "Qs;Qp;Vs;Vp;Depth;Density\n300;600;3180;5500;0;2400\n"
    "300;600;3640;6300;5500;2670\n300;600;4500;7800;25500;3000",
    "decimal commas": "top (km);vp (km/s);vs (km/s);rho (kg/m3);qp;qs\n0;5,5;3,18;2400;600;300\n"
    "5,5;6,3;3,64;2670;600;300\n25,5;7,8;4,5;3000;600;300",
    "FK": "5.5 3.18 5.5 2.4 300 600\n20 3.64 6.3 2.67 300 600\n0 4.5 7.8 3.0 300 600",
    "kg/m3 beside km/s": "5.5 5.5 3.18 2400 600 300\n20 6.3 3.64 2670 600 300\n"
    "0 7.8 4.5 3000 600 300",
    "a named half-space, and Q": "h,vp,vs,rho,qp,Q\n5.5,5.5,3.18,2.4,600,300\n"
    "20,6.3,3.64,2.67,600,300\nhalf-space,7.8,4.5,3,600,300",
    "tops": "0 5.5 3.18 2.4 600 300\n5.5 6.3 3.64 2.67 600 300\n25.5 7.8 4.5 3.0 600 300",
}


def assert_same_layers(model, expected):
    for name in COLUMNS:
        np.testing.assert_allclose(getattr(model, name), getattr(expected, name), err_msg=name)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_model(spelling):
    assert_same_layers(parse_layered_model(SPELLINGS[spelling]), CRUST)


def test_a_column_of_vp_over_vs_is_not_taken_for_vs():
    model = parse_layered_model("depth vp Vp/Vs rho\n0 5.4 1.8 2.6\n30 8.0 1.6 3.3")
    assert model.vs == pytest.approx([3000, 5000])


@pytest.mark.parametrize(("name", "header"), [("crust.nd", ""), ("crust.txt", "z vp vs rho\n")])
def test_a_profile_that_ends_at_the_moho_keeps_its_mantle(name, header):
    model = parse_layered_model(header + "0 6 3.5 2.7\n30 6 3.5 2.7\n30 8 4.5 3.3", name)
    assert_same_layers(model, LayeredModel([30e3], [6000, 8000], [3500, 4500], [2700, 3300]))


def test_a_cps_file_is_the_built_in_gil7():
    (path,) = sample_files("byron2019_mt", "gil7.d")
    assert_same_layers(as_layered_model(path), LayeredModel.built_in("gil7"))


def test_a_taup_file_becomes_layers():
    model = read_layered_model(str(files("obspy") / "taup" / "data" / "ak135.tvel"))
    assert model.tops[:3] == pytest.approx([0, 20e3, 35e3])
    assert model.material_at(25e3) == pytest.approx((6500, 3850, 2920))
    assert model.material_at(300e3).vp == pytest.approx(8630, rel=0.015)


def test_missing_density_is_supplied_with_a_warning():
    with pytest.warns(SeistoolsWarning, match="density"):
        model = parse_layered_model("30 6.0 3.5\n0 8.0 4.6")
    assert model.density == pytest.approx([2717, 3291], abs=2)


def test_one_q_gives_the_other_with_a_warning():
    with pytest.warns(SeistoolsWarning, match="only one Q"):
        assert parse_layered_model("h,vp,vs,rho,qp\n0,6,3.5,2.7,600").qs == [300]


@pytest.mark.parametrize("name", BUILT_IN_MODELS)
def test_a_model_survives_a_file_and_its_repr(name, tmp_path):
    model = LayeredModel.built_in(name)
    write_layered_model(model, tmp_path / "model.csv")
    assert_same_layers(read_layered_model(tmp_path / "model.csv"), model)
    assert eval(repr(model), {"seistools": seistools}) == model


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5 5.5 3.2 2.4\n15 6.3 3.6 2.7\n30 7.8 4.5 3.0", "thickness or depth"),
        ("5 3.2 1.73 2.4\n0 4.5 1.73 3.0", "Vp/Vs"),
        ("0 5.5 1.73 2.6\n30 8.0 1.78 3.3", "Vp/Vs"),
        ("30 6 3.5 2700\n0 8 4.6 3300", "density or Q"),
        ("30 2.7 6 3.5\n0 3.3 8 4.6", "too large to be density"),
        ("30 6 3.5 2.7 300 600\n0 8 4.6 3.3 300 600", "order is unclear"),
        ("30 6000 3500 2700\n0 8000 4600 3300", "m or in km"),
        ("h,vp,vs,rho\n3,1.5,0,1\n0,8,4.6,3.3", "Fluid"),
        ("h,vp,vs,rho\n3,3.5,6,2.7\n0,4.6,8,3.3", "swapped"),
        ("h,vp,vs,rho\n0,6,3.5,2.7\n0,8,4.6,3.3", "thickness must be positive"),
        ("h,vp,vs,rho\n3,6,x,2.7", "line 2"),
        ("nothing here", "not a velocity model"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_layered_model(text)


def test_kilometres_in_the_constructor_and_unknown_names_are_refused():
    with pytest.raises(InputError, match="m/s"):
        LayeredModel([30], [6, 8], [3.5, 4.6])
    with pytest.raises(InputError, match="gil7"):
        as_layered_model("gil8")
