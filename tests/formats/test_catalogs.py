"""Catalogs as people save them."""

import csv
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import satopt
from tests.conftest import ROOT, cli

DATA = ROOT / "tests" / "data"
CLEAN = (DATA / "clean.csv").read_text()
ROWS = list(csv.reader(io.StringIO(CLEAN)))
RELIABILITY = pytest.approx(0.986870708319, abs=1e-12)


def reliability(path, **options):
    return satopt.evaluate(satopt.load(path, **options), time="5 y").reliability


@pytest.mark.parametrize(
    "path", sorted(p for p in DATA.glob("*.*") if not p.name.startswith("bad_")), ids=lambda p: p.name
)
def test_every_form_is_the_same_catalog(path):
    result = cli("evaluate", path, "--time", "5 years", "--json").json
    assert result["reliability"] == RELIABILITY
    scale = 1000 if "grams" in path.name else 1
    assert result["totals"] == pytest.approx({"mass": 1.25 * scale, "power": 4 * scale, "cost": 1226})
    assert any("totals row" in one for one in result["warnings"]) == ("total" in path.name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bad_broken_reference", "row 3, column 'mass [kg]': the cell holds the spreadsheet error"),
        ("bad_missing_rate", "row 4, column 'failure_rate [1/h]': there is no life law"),
        (
            "bad_fit_without_unit",
            "row 6, column 'failure_rate': 100 failures per hour cannot be meant; is the column in FIT",
        ),
        ("bad_rate_and_mtbf_disagree", "row 4, column 'failure_rate [1/h]': failure_rate and mtbf disagree"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(name, words):
    run = cli("evaluate", DATA / f"{name}.csv", "--time", "5y")
    assert (run.code, run.out) == (2, "")
    assert f"{name}.csv, {words}" in run.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding, write):
    path = write("a.csv", CLEAN.replace("Harness", "Câblage").replace("\n", "\r\n").encode(encoding))
    assert reliability(path) == RELIABILITY
    assert "Câblage" in satopt.load(path).design()


def _number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(map(_number, row)))
    book.save(path)
    return path


def test_xls_and_ods(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Parts")
    for at, row in enumerate(ROWS):
        for column, cell in enumerate(row):
            sheet.write(at, column, _number(cell))
    book.save(tmp_path / "a.xls")
    pd.read_csv(DATA / "clean.csv").to_excel(tmp_path / "a.ods", index=False)
    assert [reliability(tmp_path / name) for name in ("a.xls", "a.ods")] == [RELIABILITY] * 2


def test_two_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"Old": ROWS[:3], "New": ROWS})
    assert "choose one with --sheet" in cli("check", path).err
    assert reliability(path, sheet="New") == RELIABILITY


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_workbook_cell_without_a_value_is_not_zero(cell, tmp_path):
    rows = [list(row) for row in ROWS]
    rows[2][3] = cell
    assert "row 3, column 'mass [kg]'" in cli("check", workbook(tmp_path / "a.xlsx", {"Parts": rows})).err


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Failure Rate (FIT)", "2000"),
        ("λ [FPMH]", "2"),
        ("FAILURE_RATE [1e-6/h]", "2"),
        ("Failures per million hours", "2"),
        ("failure rate", "2.0 × 10⁻⁶"),
        ("failure rate", "2000 FIT"),
        ("rate [1/y]", "0.01752"),
        ("MTBF (hrs)", '"500,000.0"'),
        ("MTBF [1000 h]", "500"),
        ("MTTF", "20833.33333333333 days"),
    ],
)
def test_ways_to_write_a_rate(header, cell, write):
    result = satopt.evaluate(satopt.load(write("a.csv", f"Name,Qty,{header}\nR1,40,{cell}\n")))
    assert result.mttf_h == pytest.approx(5e5 / 40)
    assert "parts count" in str(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('component,mtbf\na,"1,200"', "row 2, column 'mtbf': '1,200' is ambiguous"),
        ("component,mtbf\na,1\na,2", "row 3, column 'component': part 'a' of 'a' is a duplicate of row 2"),
        ("component,mtbf,redundnacy\na,1,cold", "is this meant to be 'redundancy'"),
        ("component,mtbf,mass [W]\na,1,1", "column 'mass [W]': the unit 'W' does not fit"),
        ("component,mtbf,min,max\na,1,3,2", "min 3 is above max 2"),
        ("component,mtbf,max\na,1,1000000000", "past the limit of 1,000,000 units"),
        ("component,part,mtbf,redundancy\na,x,1,cold\na,y,1,active", "different redundancy in row 2"),
        ("component,reliability\na,99", "for a percentage write 99%"),
        ("component,mtbf,mass\na,1,2,5", "more cells than the header"),
        ("component,part,mtbf\nPump,x,1\npump.,y,1", "'pump.' and 'Pump' in row 2 are nearly the same"),
        ("component,mtbf,cost\na,1,$5k\nb,1,300", "'300' has no unit where other cells have"),
        ("component,mtbf,lifetime [y]\na,1,5", "is this meant to be 'life_limit'"),
        ("", "it is empty"),
    ],
)
def test_what_is_ambiguous_is_asked_about(text, words, write):
    run = cli("check", write("a.csv", text))
    assert run.code == 2
    assert words in run.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("component,quantity,mtbf,max\nR,40,1e4,", "parts count"),
        ("component,quantity,mtbf,redundancy\nR,4,1e4,\nW,2,1e4,cold", "its units are active spares"),
        ("subsystem,component,mtbf\nP,A,1\n,B,1\nQ,C,1\nQ,D,1", "row 3, column 'subsystem': it is blank"),
        ("component,mtbf,switch\nA,1,0.5", "switch has no effect"),
    ],
)
def test_a_default_that_could_surprise_is_said(text, words, write):
    study = satopt.load(write("a.csv", text))
    assert words in " ".join([*study.assumptions, *study.warnings])


def test_all_faults_come_in_one_go(write):
    with pytest.raises(satopt.InputError) as caught:
        satopt.load(write("a.csv", "component,mtbf,mass\na,x,1\nb,1,-1\nc,,1\n"))
    assert len(caught.value.faults) == 3


def test_one_name_in_two_subsystems_is_two_components(write):
    study = satopt.load(
        write("a.csv", "subsystem,component,reliability,qty\nA,Heater,0.9,1\nB,Heater,0.8,1\n")
    )
    assert satopt.evaluate(study).subsystems == pytest.approx({"A": 0.1, "B": 0.2})


def test_a_mapping_covers_unknown_headers_and_check_shows_it(write):
    path = write("a.csv", "Teil,Ausfall,Notiz,qty\nR1,2000,neu,1\n")
    assert cli("check", path).code == 2
    run = cli("check", path, "--column", "Teil=component", "--column", "Ausfall=failure_rate [FIT]", "--json")
    assert [(one["meaning"], one["unit"]) for one in run.json["columns"][1:3]] == [
        ("failure_rate", "FIT"),
        (None, ""),
    ]
    study = write("a.yaml", "catalog: a.csv\ncolumns: {Teil: component, Ausfall: 'failure_rate [FIT]'}\n")
    assert satopt.evaluate(satopt.load(study)).mttf_h == pytest.approx(5e5)


def test_a_data_frame_is_a_catalog():
    assert (
        satopt.evaluate(satopt.build(pd.read_csv(DATA / "clean.csv")), time="5 y").reliability == RELIABILITY
    )


def test_an_inflating_workbook_is_refused(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/a.xml", "w") as part,
    ):
        for _ in range(130):
            part.write(b" " * 2**20)
    assert "unpacks to over the limit" in cli("check", tmp_path / "a.xlsx").err
