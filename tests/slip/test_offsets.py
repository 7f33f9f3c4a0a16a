import numpy as np
import pytest

from seistools import Earthquake, InputError
from seistools.data.offsets import read_offsets

EVENT = Earthquake("2020-01-01", 35.8, -120.4, 8e3, 6.0)


def read(tmp_path, text, **options):
    (tmp_path / "gps.txt").write_text(text)
    return read_offsets(tmp_path / "gps.txt", EVENT, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Site Lon Lat De_cm Dn_cm Dup_cm\nCAND 239.5 35.9 2.1 -4.2 0.1", {}),
        ("station;lat;lon;up (mm);north (mm);east (mm)\nCAND;35,9;239,5;1;-42;21", {}),
        ("name,lat,lon,e,n,u\nCAND,35.9,239.5,0.021,-0.042,0.001", {"units": "m"}),
    ],
)
def test_every_spelling_gives_the_same_offsets(tmp_path, text, options):
    np.testing.assert_allclose(read(tmp_path, text, **options).offset, [[0.021, -0.042, 0.001]])


def test_errors_take_the_offsets_unit_and_the_vertical_may_be_missing(tmp_path):
    table = read(tmp_path, "sta,lat,lon,east (mm),north (mm),se,sn\nA,35.9,-120.5,21,-42,2,3")
    np.testing.assert_allclose(table.error[0, :2], [0.002, 0.003])
    assert np.isnan(table.offset[0, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sta,lat,lon,east,north\nA,35,-120,1,2", "unit"),
        ("sta,lat,lon,east (m),north (m)\nA,35,-120,1,2\nA,35,-121,1,2", "name of its own"),
        ("sta,lat,lon,east (m),north (m)\nA,-120,35,1,2", "latitude"),
        ("sta,lat,lon,east (m),north (m)\nA,35,-120,1,2\nTotal,35,-120,1,2", "summary"),
        ("sta,lat,lon,east (m),north (m),se,sn\nA,35,-120,1,2,0,1", "positive error"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
