import obspy
import pytest

import seistools
from seistools.cli import main
from seistools.teaching.mystery import _truth, check_mystery, write_mystery


@pytest.mark.parametrize("student", ["group 1", "group 2", "group 3"])
def test_a_local_mystery_is_solved_by_the_defaults(tmp_path, student):
    data = seistools.load_event(write_mystery(tmp_path, student, secret="s"))
    assert data.simulated
    assert (data.event.magnitude, data.event.tensor) == (None, None)
    result = seistools.fit_spectra(data)
    assert any(reason.kind == "gain" for reason in result.skipped.values())
    answers = {name: float(result[name]) for name in ("mw", "fc", "stress_drop")}
    assert check_mystery(student, secret="s", **answers).count("right.") == 3


def test_a_regional_mystery_is_solved_by_the_defaults(tmp_path):
    data = seistools.load_event(write_mystery(tmp_path, "group 1", "regional"))
    assert data.event.depth == 10e3
    result = seistools.invert_tensor(data)
    answers = {"mw": float(result.mw), "depth": float(result.depth)}
    answers["mechanism"] = [float(result[angle]) for angle in ("strike", "dip", "rake")]
    assert check_mystery("Group  1", "regional", **answers).count("right.") == 3


def test_each_student_and_secret_gives_its_own_lasting_event(tmp_path, capsys):
    for folder, secret in (("a", "x"), ("b", "x"), ("c", "y")):
        assert (
            main(["mystery", "make", str(tmp_path / folder), "group 1", "../2", "--secret", secret])
            == 0
        )
    first, again, other = (
        obspy.read(tmp_path / folder / "group_1/records.mseed") for folder in "abc"
    )
    assert first == again != other
    assert first != obspy.read(tmp_path / "a/_2/records.mseed")
    capsys.readouterr()
    assert main(["mystery", "check", "group 1", "mw=9", "--secret", "x"]) == 0
    assert capsys.readouterr().out.startswith("mw: too high")


def test_hints_name_the_mistake_and_not_the_answer():
    truth = _truth("g", "local", "")[0]
    hints = check_mystery("g", mw=truth["mw"] - 0.5, fc=6.28 * truth["fc"], stress_drop=3.0)
    assert [word in hints for word in ("too low", "in Hz", "in pascals")] == [True] * 3
    assert f"{truth['mw']:.1f}" not in hints
    strike, dip, rake = _truth("g", "regional", "")[0]["mechanism"]
    assert "slip is reversed" in check_mystery("g", "regional", mechanism=(strike, dip, rake + 180))
    with pytest.raises(seistools.InputError, match="must be one of"):
        check_mystery("g", depth=3e3)
