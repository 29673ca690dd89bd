import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sample_files import shared, workbook, written

import uqslope as uq

SUCTION, WATER = [0, 1.5, 10, 1500], [0.45, 0.44, 0.405, 0.125]
ROWS = "0,0.45\n1.5,0.44\n10,0.405\n1500,0.125\n"
PERCENT = "0,45\n1.5,44\n10,40.5\n1500,12.5\n"
PLAIN = "suction (kPa),theta\n" + ROWS


def check(points, suction=SUCTION, water=WATER):
    np.testing.assert_allclose(points["suction"], suction, rtol=1e-12)
    np.testing.assert_allclose(points["water_content"], water, rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.upper(),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "\t\t").replace("\t\ttheta", "\ttheta"),
        PLAIN.replace(",", " "),
        PLAIN.replace(",", ", ").replace("\n", ",\r\n,,\r\n"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "   ").replace(".", ","),
        PLAIN.replace(",", " ").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Pressure plate test 12\n\nProject,Hill road\nDry density,1.45\n\n"
        + PLAIN
        + "Total,1.42\n",
        "Matric suction,Water content\n(kPa),(m3/m3)\n" + ROWS,
        "Project,Hill\nSuction,Water content\nkPa,vol. frac\n" + ROWS,
        "Suction,Volumetric water content\n[kPa],%\n" + PERCENT,
        "Matric suction (kPa)   Water content (%)\n" + PERCENT.replace(",", "      "),
        "Matric suction (kPa) Water content (%)\n" + PERCENT.replace(",", " " * 22),
        "# test 7\n# suction_kPa theta\n" + ROWS.replace(",", " ") + "# 20 0.3\n# the end",
        "| s (kPa) | θ |\n|---|---|\n"
        + "".join(f"|{x.replace(',', '|')}|\n" for x in ROWS.split()),
        "note,vwc,no,psi_kPa\nx,0.45,1,0\n,.44,2,1.5E0\n,0.405,3,10\n,0.125,4,1500,resaturated",
        "suction,theta\n0 kPa,45%\n1.5 kPa,44%\n10 kPa,40.5%\n1500 kPa,12.5%",
        "pressure head (hPa),theta,theta sd\n0,.45,.1\n-15,.44,.1\n-100,.405,.1\n-15000,.125,.1",
        "suction (bar),Sr,theta\n0,1,.45\n.015,.9,.44\n.1,.8,.405\n15,.2,.125",
    ],
)
def test_the_same_points_in_any_form(tmp_path, text):
    points = uq.read_retention(written(tmp_path, text))
    check(points)
    assert list(points) == ["suction", "water_content"]
    assert points.attrs["water"] == "volumetric"


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("흡수력(kPa),체적함수비(%)", "cp949"),
        ("サクション（kPa）,体積含水率（％）", "shift_jis"),
        ("Sucção (kPa),Umidade (%)", "latin-1"),
        ("SUCÇÃO (kPa),UMIDADE (%)", "latin-1"),
        ("Saugspannung [kPa],Wassergehalt [Vol.-%]", "cp1252"),
        *[("ψ (kPa),θ (%)", f"utf-{x}") for x in ("8", "8-sig", "16", "16-le", "16-be", "32")],
    ],
)
def test_encodings_are_recognised(tmp_path, header, encoding):
    check(uq.read_retention(written(tmp_path, f"{header}\n{PERCENT}", encoding)))


def test_a_workbook_with_cells_shown_as_percentages(tmp_path):
    rows = [
        ["Test 7"],
        [],
        ["suction (kPa)", "water content (%)"],
        *zip(SUCTION, WATER, strict=True),
    ]
    others = [["depth", "blows"], [1, 7], [2, 9]]
    check(uq.read_retention(workbook(tmp_path, {"B": "0.0%"}, spt=others, points=rows)))


@pytest.mark.parametrize(
    ("unit", "kilopascals"),
    [("kPa", 2), ("hPa", 0.2), ("bar", 200), ("cm", 0.1962), ("m", 19.62), ("pF", 9.81)],
)
def test_a_suction_unit_comes_from_the_header_or_the_user(tmp_path, unit, kilopascals):
    stated = uq.read_retention(written(tmp_path, f"h ({unit.upper()}),theta\n2,0.3"))
    told = uq.read_retention(written(tmp_path, "h,theta\n2,0.3"), suction_unit=unit)
    assert stated["suction"][0] == told["suction"][0] == pytest.approx(kilopascals)


@pytest.mark.parametrize(
    ("text", "options", "water", "kind"),
    [
        ("pF,Sr (%)\n2,80", {}, 0.8, "saturation"),
        ("pF,x\n2,80", {"water": "x", "water_unit": "saturation %"}, 0.8, "saturation"),
        ("pF,theta\n2,30", {"water_unit": "percent"}, 0.3, "volumetric"),
        ("pF,w (%)\n2,20", {"dry_density": "1500 kg/m3"}, 0.3, "volumetric"),
        ("pF,water content\n2,0.2", {"dry_density": "14.715 kN/m^3"}, 0.3, "volumetric"),
        ("pF,w (%),dry density (g/cm3)\n2,20,1.5", {}, 0.3, "volumetric"),
        ("pF,함수비(%)\n2,30", {"water_unit": "volumetric"}, 0.3, "volumetric"),
        ("pF,theta\n6,-0.002", {}, -0.002, "volumetric"),
    ],
)
def test_kinds_of_water_content(tmp_path, text, options, water, kind):
    points = uq.read_retention(written(tmp_path, text), **options)
    assert (points["water_content"][0], points.attrs["water"]) == (pytest.approx(water), kind)


@given(
    st.lists(st.tuples(st.floats(2, 1e6), st.floats(0, 0.9)), min_size=2, max_size=8),
    st.sampled_from([",.", ";,", "\t,", "\t.", " .", " ,"]),
    st.booleans(),
    st.booleans(),
)
def test_written_points_come_back(tmp_path_factory, points, marks, header, swapped):
    rows = [["suction", "theta"]] * header + [[f"{x:.6e}" for x in point] for point in points]
    lines = [marks[0].join(row[:: -1 if swapped else 1]).replace(".", marks[1]) for row in rows]
    path = written(tmp_path_factory.getbasetemp(), "\n".join(lines))
    np.testing.assert_allclose(uq.read_retention(path, suction_unit="kPa"), points, 1e-6, 1e-300)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("sample,s (kPa),theta\nA,1,.4\n,9,.3\nB,1,.5\n,9,.2", {}),
        ("A,1,.4\nA,9,.3\nB,1,.5\nB,9,.2", {"suction_unit": "kPa"}),
        ("A\ns (kPa),theta\n1,.4\n9,.3\n\nB\ns (kPa),theta\n1,.5\n9,.2", {}),
        ("A,,B,\ns (kPa),theta,s (kPa),theta\n1,.4,1,.5\n9,.3,9,.2", {}),
        ("s (kPa),A,B\n1,.4,.5\n9,.3,.2", {"water": ["A", "B"]}),
    ],
)
def test_several_specimens(tmp_path, text, options):
    path = written(tmp_path, text)
    points = uq.read_retention(path, **options)
    check(points, [1, 9, 1, 9], [0.4, 0.3, 0.5, 0.2])
    assert list(points["specimen"]) == list("AABB")
    check(uq.read_retention(path, where={"specimen": "b"}, **options), [1, 9], [0.5, 0.2])


def test_a_label_that_starts_with_a_hash_is_no_comment(tmp_path):
    path = written(tmp_path, "sample,s (kPa),theta\n#1,1,.4\n#1,9,.3\n# a remark")
    assert list(uq.read_retention(path)["specimen"]) == ["#1", "#1"]


@pytest.mark.parametrize(
    "text",
    [
        "path,s (kPa),theta\nD,1,.4\nD,9,.3\nW,9,.2\nW,1,.35",
        "s (kPa),theta,\n1,.4,Drying\n9,.3,Drying\n9,.2,Wetting\n1,.35,Wetting",
        "s (kPa),theta\nDrying\n1,.4\n9,.3\nWetting\n9,.2\n1,.35",
        "s (kPa),theta drying,theta wetting\n1,.4,.35\n9,.3,.2",
    ],
)
def test_branches(tmp_path, text):
    points = uq.read_retention(written(tmp_path, text))
    assert list(points) == ["suction", "water_content", "branch"]
    assert points.groupby("branch")["water_content"].max().to_dict() == {
        "drying": 0.4,
        "wetting": 0.35,
    }


def test_saturation_is_not_taken_for_water_content_in_silence(tmp_path):
    with pytest.warns(uq.UqslopeWarning, match="water_unit='saturation'"):
        uq.read_retention(written(tmp_path, "1,0.99\n10,0.5"), suction_unit="kPa")
    with pytest.warns(uq.UqslopeWarning, match="line 1 was taken for a title"):
        text = "matric suction degree of saturation\n1 0.8\n10 0.5"
        uq.read_retention(written(tmp_path, text), suction_unit="kPa")


def test_a_row_without_a_value_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(uq.UqslopeWarning, match="lines 6, 7: left out"):
        check(uq.read_retention(written(tmp_path, PLAIN + "2000,\n3000,#DIV/0!")))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("h,theta\n" + ROWS, {}, "states no unit. Give suction_unit="),
        ("suction x10 (kPa),theta\n" + ROWS, {}, "suction_unit="),
        ("log h (kPa),theta\n1,.3", {"suction_unit": "kPa"}, "logarithms"),
        (PLAIN, {"suction_unit": "cm"}, "is in kPa, but suction_unit='cm'"),
        ("h,theta\n" + ROWS, {"suction_unit": "kg"}, "pressure or a head"),
        ("suction (kPa),mass (g)\n" + ROWS, {}, "no water content column"),
        ("depth,theta\n" + ROWS, {}, "no suction column"),
        (PLAIN, {"water": "teta"}, "Did you mean 'theta'"),
        ("s (kPa),theta 1,theta 2\n1,.4,.5", {}, "several columns could be meant"),
        ("suction (kPa),theta\n" + PERCENT, {}, "line 2.*water_unit='%'"),
        ("suction (kPa),theta (%)\n" + ROWS, {}, "none is above 1"),
        ("s (kPa),theta (%)\n" + PERCENT, {"water_unit": "fraction"}, "contradicts"),
        (PLAIN, {"water_unit": "litres"}, "water_unit='litres' is not known"),
        (PLAIN + "-5,0.1", {}, "line 6.*negative"),
        (PLAIN + "5,-999", {}, "line 6.*negative"),
        ("pF,theta\n1,.4\n100,.3", {}, "line 3.*oven-dry"),
        ("pF,w (%)\n2,20", {}, "needs the dry density"),
        ("pF,w (%)\n2,20", {"dry_density": 1.5}, "needs the unit"),
        ("pF,w (%)\n2,20", {"dry_density": "1500 g/cm3"}, "must lie between"),
        ("pF,water content,dry density (t/m3)\n2,.2,1.5", {}, "by volume or by mass"),
        ("0.1,0.4\n0.5,0.3", {"suction_unit": "bar"}, "suction=0, water=1"),
        ("0.1,40\n0.5,30", {"suction_unit": "bar"}, "suction=0, water=1"),
        (PLAIN, {"where": {"specimen": "A"}}, "none is marked"),
        (PLAIN.replace(".", ","), {}, "line 2: there are 3 cells"),
    ],
)
def test_what_is_open_or_wrong_is_refused(tmp_path, text, options, message):
    with pytest.raises(uq.InputError, match=message):
        uq.read_retention(written(tmp_path, text), **options)


@pytest.mark.parametrize(
    ("name", "unit", "count", "kind"),
    [
        ("unsoda2362_clay_cm.csv", "cm", 13, "volumetric"),
        ("gilat_loam_cm.csv", "cm", 23, "volumetric"),
        ("hostun_sand_Sr_hysteresis.dat", "kPa", 71, "saturation"),
        ("fredlund_xing_sand_Sr.dat", "kPa", 21, "saturation"),
    ],
)
def test_public_files(name, unit, count, kind):
    path = shared(f"retention/{name}")
    points = uq.read_retention(path, suction_unit=unit)
    raw = np.loadtxt(path, skiprows=1, delimiter="," if unit == "cm" else None, encoding="utf-8")
    check(points, raw[:, 0] * (0.0981 if unit == "cm" else 1), raw[:, 1])
    assert (len(points), points.attrs["water"]) == (count, kind)
    with pytest.raises(uq.InputError, match="suction_unit="):
        uq.read_retention(path)
