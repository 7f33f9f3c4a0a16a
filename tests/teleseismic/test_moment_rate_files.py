import numpy as np
import obspy
import pytest
from support.data import sample, sample_files

from seistools import InputError
from seistools.data.moment_rates import read_moment_rate
from seistools.samples.sets import scardec_stf


def test_scardec_agrees_with_obspy():
    path = sample_files("bolivia1994_bb", "*/fctmoy*")[0]
    ours, theirs = read_moment_rate(path), obspy.read_events(str(path), "SCARDEC")[0]
    assert ours.header_m0 == theirs.focal_mechanisms[0].moment_tensor.scalar_moment
    assert ours.attrs["event"]["depth"] == theirs.origins[0].depth
    assert ours.moment_rate.max() == pytest.approx(1.6e20, rel=0.03)


def test_published_illapel_functions():
    scardec = sample("scardec_stf", event="2015-09-16")
    assert [scardec.centroid_time, scardec.tau_c] == pytest.approx([41.7, 28.2], abs=1)
    assert sample("usgs_stf_ffm").m0 == pytest.approx(3.2e21, rel=0.15)


def test_usgs_rates_in_dyne_centimetres_match_their_slip_models():
    for event, m0 in (("p000714t", 2.195e21), ("10004u1y", 6.003e20)):
        assert sample("usgs_stf_ffm", event=event).m0 == pytest.approx(m0, rel=0.01)


def test_a_typed_triangle(tmp_path):
    path = tmp_path / "rate.csv"
    time = np.linspace(0, 12, 121)
    rows = "\n".join(f"{t},{1e18 * (6 - abs(t - 6))}" for t in time)
    path.write_text(f"Time (s),Moment rate (N m/s)\n{rows}")
    result = read_moment_rate(path)
    assert [result.m0, result.tau_c] == pytest.approx([3.6e19, 12 / np.sqrt(6)], rel=1e-3)
    assert read_moment_rate(path, "dyn cm/s").m0 == pytest.approx(3.6e12)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "header"), ("0 0\n2 1\n1 0", "line 3"), ("0 0\n1 -1\n2 0", "area"), ("0 1", "three")],
)
def test_bad_files_are_explained(tmp_path, text, message):
    (tmp_path / "bad.mr").write_text(text)
    with pytest.raises(InputError, match=message):
        read_moment_rate(tmp_path / "bad.mr")


def test_the_stand_in_is_marked_and_a_vague_event_is_refused():
    assert scardec_stf.simulate("bolivia").simulated
    with pytest.raises(InputError, match="pick one"):
        scardec_stf.simulate("chile")
