"""The table reader's limits and refusals, and tables of test results and of correlation."""

import contextlib
import os
import warnings
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_files import workbook, written

import uqslope as uq
from uqslope import units
from uqslope.files.tables import source
from uqslope.files.tables.headings import Heading

NAMES = ["ks", "n", "alpha"]
CORRELATION = [[1, 0.2, -0.1], [0.2, 1, -0.409], [-0.1, -0.409, 1]]


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("cohesion (KPA)", "cohesion", "kPa"),
        ("Friction angle [°]", "Friction angle", "deg"),
        ("unit weight (kN/m³)", "unit weight", "kN/m^3"),
        ("gamma_d_kN_m3", "gamma_d", "kN/m^3"),
        ("ks_m_s", "ks", "m/s"),
        ("ks, cm/h", "ks", "cm/h"),
        ("ks (m s-1)", "ks", "m*s^-1"),
        ("alpha_per_kPa", "alpha", "1/kPa"),
        ("alpha_1_kPa", "alpha", "1/kPa"),
        ("alpha (kPa⁻¹)", "alpha", "kPa^-1"),
        ("density (Mg/m3)", "density", "Mg/m^3"),
        ("head (cm H2O)", "head", "cm"),
        ("depth in m", "depth", "m"),
        ("theta_s_pct", "theta_s", "%"),
        ("theta_s (-)", "theta_s", ""),
        ("cohesion (peak) (kPa)", "cohesion (peak)", "kPa"),
        ("雨量(㎜)", "雨量", "mm"),
        ("theta_s", "theta_s", None),
        ("psi_m", "psi_m", None),
        ("gamma_d", "gamma_d", None),
        ("vg_n", "vg_n", None),
        ("cohesion (a)", "cohesion (a)", None),
        ("ks (10^-5 m/s)", "ks (10^-5 m/s)", None),
        ("ks ×10⁻⁵ (m/s)", "ks ×10⁻⁵ (m/s)", None),
        ("ks 1e-5 m/s", "ks 1e-5 m/s", None),
        ("log ks (m/s)", "log ks (m/s)", None),
    ],
)
def test_a_heading_splits_into_name_and_unit(text, name, unit):
    heading = Heading.parse(0, text)
    assert (heading.name, heading.unit) == (name, unit)
    assert not unit or units.split(f"1 {unit}", "value") == (1, unit)


def test_a_table_of_tests_keeps_labels_units_and_missing_values(tmp_path):
    text = (
        "Site A\nno;soil;cohesion;ks\n;;kPa;m/s\n01;clay;12,5;1e-6\n02;sand;n/a;3,5e-4\nMean;;1;2"
    )
    table = uq.read_table(written(tmp_path, text))
    assert table.attrs["units"] == {"cohesion": "kPa", "ks": "m/s"}
    assert list(table["no"]) == ["01", "02"]
    np.testing.assert_array_equal(table[["cohesion", "ks"]], [[12.5, 1e-6], [np.nan, 3.5e-4]])
    assert list(uq.read_table(written(tmp_path, text), where={"SOIL": "Sand"})["ks"]) == [3.5e-4]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;b\n1.234;0.5\n2;1", 1.234),
        ("a;b\n1,234;0,5\n2;1", 1.234),
        ("a;b\n1.234;1\n2,5;1", 1234),
        ("a;b\n1,234;1\n2.5;1", 1234),
        ("a;b\n1\xa0234,5;1\n2;1", 1234.5),
        ("a,b\n−１２.５,1\n2,1", -12.5),
        ("a\n12.5\n13", 12.5),
        ('a\n"12,5"\n13', 12.5),
        ("   a     b     c\n 1.5           3\n 2.5     7     4\n 3.5     8     5", 1.5),
    ],
)
def test_numbers_are_read_by_the_marks_that_the_file_proves(tmp_path, text, expected):
    assert uq.read_table(written(tmp_path, text))["a"][0] == expected


def test_names_that_are_also_units_stay_names(tmp_path):
    text = "Project,Hill\nn,m\n1.2,0.3\nNote: fitted twice, then rounded"
    assert uq.read_table(written(tmp_path, text)).to_dict("list") == {"n": [1.2], "m": [0.3]}


def test_a_hole_in_aligned_text_stays_in_its_column(tmp_path):
    text = "  a    b    c\n1.5    6    3\n2.5         4\n3.5    8    5"
    np.testing.assert_array_equal(uq.read_table(written(tmp_path, text))["b"], [6, np.nan, 8])


def test_a_number_that_could_hold_thousands_is_asked_about(tmp_path):
    path = written(tmp_path, "a;b\n1;2\n1,234;3")
    with pytest.raises(uq.InputError, match=r"line 3: '1,234'.*decimal="):
        uq.read_table(path)
    assert [uq.read_table(path, decimal=mark)["a"][1] for mark in ".,"] == [1234, 1.234]
    with pytest.warns(uq.UqslopeWarning, match="read as thousands"):
        assert uq.read_table(written(tmp_path, "a;b\n1.500;0,5"))["a"][0] == 1500


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of numbers"),
        ("1,2\n3,4", "no row of column names"),
        ("a,b\n1,2\n3,about 4\n5,6", "line 3: 'about 4' in 'b' is not a number"),
        ("a,b\n1,2\n3,10²\n5,6", "line 3"),
        ("a;b\n1;2\n1.234;4", "line 3.*decimals or thousands"),
        ("a\tb\n10\t2\n1.500\t4", "line 3.*decimals or thousands"),
        ("a,b\n1,2\n3,1e999", "line 3.*too large"),
        ("a,b\n1,2\n3,-9999", "line 3.*missing value"),
        ("a,b\n1,2\n3,4,5", "line 3: there are 3 cells under 2 names"),
        ("a,b,note\n1,2,x\n3,4,5,y", "line 3: there are 4 cells"),
        ('a,b,c\n1,2,"x\n3,4,y\n5,6,z', "line 2: a quotation mark"),
        ("a,b\n1,2\n3;4\n5,6\n7,8", "line 3"),
        ("a (kPa),b\n1,2\n3 MPa,4", "line 3.*not in kPa"),
        ("a,b\n1,2\n3 kPa,4", "line 2.*not in kPa"),
        ("a (kPa),a (m)\n1,2", "several columns are named 'a'"),
        ("a,b\n" + "1," * 2000, "1,000 columns"),
        ("1 " * 60_000, "100,000 characters"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\x02", "not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(uq.InputError, match=message):
        uq.read_table(written(tmp_path, content))


def test_an_unknown_unit_warns(tmp_path):
    with pytest.warns(uq.UqslopeWarning, match="not a known unit"):
        assert not uq.read_table(written(tmp_path, "ks (1e-5 m/s),n\n1,2")).attrs["units"]


def test_only_local_files_are_read(tmp_path):
    path = written(tmp_path, "a,b\n1,2")
    for wrong, message in [
        (path.as_uri(), "Only local files"),
        (tmp_path, "folder"),
        (tmp_path / "absent.csv", "cannot be read"),
        (3, "name of a file"),
    ]:
        with pytest.raises(uq.InputError, match=message):
            uq.read_table(wrong)


@pytest.mark.parametrize(
    "options", [{"encoding": "nonsense"}, {"decimal": ";"}, {"sheet": "A"}, {"where": "a"}]
)
def test_bad_options_are_named(tmp_path, options):
    with pytest.raises(uq.InputError, match=next(iter(options))):
        uq.read_table(written(tmp_path, "a,b\n1,2"), **options)


def test_an_encoding_can_be_given(tmp_path):
    path = written(tmp_path, "проба,b\n1,2", "cp1251")
    assert list(uq.read_table(path, encoding="cp1251")) == ["проба", "b"]


@pytest.mark.parametrize("read", ["read_table", "read_retention", "read_correlation", "read_rain"])
def test_a_file_over_the_size_limit_is_refused(tmp_path, read):
    path = written(tmp_path, "a,b\n1,2")
    os.truncate(path, source.SIZE_LIMIT + 1)
    with pytest.raises(uq.InputError, match="size limit of 50 MB"):
        getattr(uq, read)(path)


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "SIZE_LIMIT", 10**6)
    path = workbook(tmp_path, tests=[["a", "b"], [1, 2]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 10**6)
    assert path.stat().st_size < 10**4
    with pytest.raises(uq.InputError, match=r"unpacks to .* over the size limit"):
        uq.read_table(path)


def test_the_sheet_with_the_table_is_found_or_asked_for(tmp_path):
    first, second = [["a", "b"], [1.234, "0,5"], [2, 3]], [["a", "b"], [5, 6], [7, 8]]
    assert uq.read_table(workbook(tmp_path, notes=[["Read me"]], one=first))["a"][0] == 1.234
    path = workbook(tmp_path, one=first, two=second)
    assert uq.read_table(path, sheet="Two")["a"][0] == uq.read_table(path, sheet=1)["a"][0] == 5
    for options, message in [({}, "several sheets"), ({"sheet": "tow"}, "Did you mean 'two'")]:
        with pytest.raises(uq.InputError, match=message):
            uq.read_table(path, **options)


@pytest.mark.parametrize(
    "text",
    [
        ",ks,n,alpha\nks,1,0.2,-0.1\nn,0.2,1,-0.409\nalpha,-0.1,-0.409,1",
        "ks,n,alpha\n1,0.2,-0.1\n0.2,1,-0.409\n-0.1,-0.409,1",
        "ks,n,alpha\nks,1,0.2,-0.1\nn,0.2,1,-0.409\nalpha,-0.1,-0.409,1",
        "ks,1\nn,0.2,1\nalpha,-0.1,-0.409,1",
        "alpha,n,ks,\n-0.1,0.2,1,ks\n-0.409,1,0.2,n\n1,-0.409,-0.1,alpha",
        "Table 2\nname,KS,N,ALPHA,note\nks,1,,sym.,x\nn,0.2,1,,x\nalpha,-0.1,-0.409,1,x",
        ",ks,n,alpha\nks,1,0,0\nn,0.2,1,0\nalpha,-0.1,-0.409,1",
        ";ks (m/s);n;alpha\nks (m/s);1,000;0,200;-0,100\nn;-;1,000;-0,409\nalpha;-;-;1,000",
        "ks n alpha\nks 1\nn 0.2 1\nalpha -0.1 -0.409 1",
        "       ks    n   alpha\nks      1  0.2    -0.1\nn            1  -0.409\nalpha 1",
        "first,second,r\nks,n,0.2\nalpha,ks,-0.1\nn,alpha,-0.409",
        "note,first,second,p,r\nx,ks,n,0.04,0.2\nx,alpha,ks,0.3,-0.1\nx,n,alpha,0.01,-0.409",
    ],
)
def test_a_correlation_table_in_any_form(tmp_path, text):
    table = uq.read_correlation(written(tmp_path, text))
    np.testing.assert_array_equal(table.loc[NAMES, NAMES], CORRELATION)


def test_a_correlation_table_goes_into_a_problem(tmp_path):
    table = uq.read_correlation(written(tmp_path, ",a,b\na,1,\nb,-0.6,1"))
    model = uq.Model(lambda a, b: a / b, {"a": uq.Normal(3, std=1), "b": uq.Normal(2, std=0.1)})
    sample = uq.Problem(model, table).sample(4000, seed=1)
    assert sample.corr().loc["a", "b"] == pytest.approx(-0.6, abs=0.04)  # four standard errors


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,1,0.2\nb,0.3,1", "line 3: the table is asymmetric"),
        (",a,b\na,1,1.2\nb,,1", "line 2.*between -1 and 1"),
        (",a,b\na,0.9,0.2\nb,0.2,1", "line 2: a with itself"),
        (",a,b\nA1,1,0.2\nb,0.2,1", "line 2.*names the same"),
        (",a,a\na,1,0.2\nb,0.2,1", "named twice"),
        (",a,b,c\na,1 s,,\nb,0.2 s,1,\nc,0.1 s,0.3,1", "has no unit"),
        ("1,0.2\n0.2,1", "needs the variables' names"),
    ],
)
def test_a_wrong_correlation_table_is_refused(tmp_path, text, message):
    with pytest.raises(uq.InputError, match=message):
        uq.read_correlation(written(tmp_path, text))


def test_a_hole_in_a_correlation_table_warns(tmp_path):
    with pytest.warns(uq.UqslopeWarning, match="no coefficient for a and c"):
        uq.read_correlation(written(tmp_path, ",a,b,c\na,1\nb,0.2,1\nc,,0.1,1"))


NUMBERS = ["", "0", "1", "0.4", "1,5", "1.000", "-999", "24", "n/a", "5 mm"]
TIMES = ["2021-01-13", "13/01/21", "10:00", "2021-01-13 10:00", "2021-01-13 11:00"]
WORDS = ["#", "x", "Total", "drying", '"', "kPa", "theta", "date", "hour", "rain (mm)"]
CELLS = st.sampled_from(NUMBERS + TIMES + WORDS)


@settings(max_examples=60)
@given(
    st.sampled_from(["", "suction (kPa),theta", "date,rain (mm)", "time (h),rain (mm)", ",x,kPa"]),
    st.lists(st.lists(CELLS, min_size=1, max_size=3), max_size=5),
    st.sampled_from([",", ";", "\t", "  "]),
)
def test_any_text_gives_finite_values_or_an_input_error(tmp_path_factory, header, rows, separator):
    text = "\n".join(separator.join(row) for row in [header.split(","), *rows])
    path = written(tmp_path_factory.getbasetemp(), text)
    for read in (
        lambda: uq.read_table(path).select_dtypes(float).fillna(0),
        lambda: uq.read_correlation(path),
        lambda: uq.read_retention(path)[["suction", "water_content"]],
        lambda: uq.read_rain(path, missing="zero").intensities,
    ):
        with warnings.catch_warnings(), contextlib.suppress(uq.InputError):
            warnings.simplefilter("ignore", uq.UqslopeWarning)
            assert np.isfinite(np.asarray(read(), dtype=float)).all()
