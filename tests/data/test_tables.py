import numpy as np
import pytest
from obspy import UTCDateTime

from seistools import InputError, SeistoolsWarning
from seistools.data.tables import LENGTH_UNITS, read_table

COLUMNS = {"station": ("code",), "depth": (), "time": ()}
CLEAN = "station,depth (km),time\nCÓR,1.5,2010-01-20T08:10:45.5\nB,-12.25,2010-01-21T18:00:00\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", COLUMNS, ["station", "depth"], **options)

    return read


def assert_clean(table):
    assert table.text("station") == ["CÓR", "B"]
    np.testing.assert_array_equal(table.numbers("depth", LENGTH_UNITS), [1500, -12250])
    assert table.times("time") == [
        UTCDateTime(2010, 1, 20, 8, 10, 45.5),
        UTCDateTime(2010, 1, 21, 18),
    ]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    assert_clean(read(CLEAN.replace("\n", line_end), encoding))


def test_a_code_page_is_read_with_a_warning(read):
    with pytest.warns(SeistoolsWarning, match="Windows-1252"):
        assert_clean(read(CLEAN, "cp1252"))


@pytest.mark.parametrize(
    "text",
    [
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace(";", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("station,depth (km),time", "# CODE,Depth_KM,TIME"),
        "Picks, by station\n\n" + CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("1.5", '"1,5"').replace("-12.25", '"−12,25"'),
        CLEAN.replace("2010-01-20T", "20/01/2010 ").replace(
            "2010-01-21T18:00:00", "21/01/2010 6:00 PM"
        ),
        CLEAN.replace("2010-01-20T", "20 Jan 2010 ").replace(
            "2010-01-21T18:00:00", "2010-01-21T19:00+01:00"
        ),
        CLEAN.replace("\n", ",note\n"),
    ],
)
def test_other_spellings_give_the_same_table(read, text):
    assert_clean(read(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1.5", '"1,500"'), "line 2: depth is '1,500': the mark could separate"),
        (GERMAN.replace("1,5", "1.500"), "line 2: depth is '1.500': the mark could separate"),
        (CLEAN.replace("1.5", "1,5"), "line 2: 4 values for 3 columns"),
        (CLEAN.replace("1.5", ""), "line 2: depth is '': it is empty"),
        (CLEAN.replace("1.5", "deep"), "not a number"),
        (CLEAN.replace(" (km)", ""), r"give the unit in the header, as 'depth \(m\)'"),
        (CLEAN.replace("2010-01-20T", "01/02/2010 "), "which is day, month and year"),
        (CLEAN.replace("2010-01-20T", ""), "is not a date and time"),
        (CLEAN.replace(":45.5", ":45.5 PDT"), "is not a date and time"),
        (CLEAN.replace("time", "depth"), "two columns for depth"),
        (CLEAN.replace("station", "x"), "needs a header row with the columns station, depth"),
        (CLEAN.splitlines()[0], "no rows"),
        ("PK\3\4\0\0", "not text"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        assert_clean(read(text))


@pytest.mark.parametrize(
    "text", ["A title\n1 2.5\n3 4\n", "1;2,5\n3;4\n", "1, 2.5\n3, 4\n", "1,2.5\n3,4\n"]
)
def test_a_table_with_no_header(read, text):
    assert read(text, headerless=["station", "depth"]).numbers("depth").tolist() == [2.5, 4]


def test_a_spreadsheet_error_is_not_a_comment(read):
    with pytest.raises(InputError, match="line 3: depth is '#DIV/0!'"):
        read("depth,station\n1,A\n#DIV/0!,B\n").numbers("depth")
