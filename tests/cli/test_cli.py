from result_checks import words

from uqslope.cli import main


def test_demo_prints_the_table_and_writes_the_report(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path / "new")]) == 0
    rows = {line.split()[0]: line.split() for line in capsys.readouterr().out.splitlines() if line}
    assert abs(float(rows["7"][1]) - 0.158) < 0.006
    page = words((tmp_path / "new" / "report.html").read_text(encoding="utf-8"))
    assert "Soil: Weathered granite" in page
    assert "10.26 cm/h" in page


def test_an_unusable_folder_is_one_line_of_error(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["demo", "--out", str(tmp_path / "file")]) == 1
    assert capsys.readouterr().err.startswith("uqslope: error:")
