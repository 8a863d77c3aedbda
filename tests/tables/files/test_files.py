"""Files as people save them."""

import re
import shutil
import subprocess
import zipfile
from datetime import date, datetime, time, timedelta

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import runorder
from tests.support.commands import ROOT
from tests.support.tables import START, outcomes

CASES = ROOT / "tests" / "cases" / "tables"
SAME = runorder.read(CASES / "same-problem.json")


def assert_same(problem):
    assert [job.replace(notes={}) for job in problem.jobs] == list(SAME.jobs)
    assert (problem.changeovers, problem.goal) == (SAME.changeovers, SAME.goal)


@pytest.mark.parametrize("orders", ["orders", "orders-erp", "orders-quantity"])
@pytest.mark.parametrize("changeovers", ["changeovers", "changeovers-long"])
def test_the_six_pairs(desk, orders, changeovers):
    problem = desk.read(CASES / f"{orders}.csv", changeovers=CASES / f"{changeovers}.csv", start=START)
    assert_same(problem)
    plan = runorder.solve(problem)
    assert (plan.status, plan.objective) == ("optimal", [340, 205])


def test_the_account_says_how_the_files_were_read(desk):
    desk.read(CASES / "orders-erp.csv", changeovers=CASES / "changeovers.csv", start=START)
    for words in (
        "separated by semicolons",
        "rows 1 and 2 (above the header); row 14 (a total)",
        '"Processing time (h)" as duration, in hours',
        "Dates have the day first",
        'Ignored: "Customer"',
        "from a row to a column: White to Crème takes 10",
        "11.2 hours of work before changeovers; 13.0 hours are available",
    ):
        assert words in desk.account


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_any_separator_and_encoding(desk, separator, encoding):
    text = (CASES / "orders.csv").read_text("utf-8").replace(",", separator).replace("\n", "\r\n")
    path = desk.file("export.xls", text, encoding)  # many an export is text, whatever it is called
    assert_same(desk.read(path, changeovers=CASES / "changeovers.csv", start=START))


@pytest.mark.parametrize(("name", "encoding"), [("Красный лак для паркета", "cp1251"), ("白い塗料の製品です", "cp932")])
def test_other_scripts(desk, name, encoding):
    path = desk.file("o.csv", "Order,Product,Duration\n" + "".join(f"{n},{name},5\n" for n in range(6)), encoding)
    assert desk.values("family", path)[0] == desk.values("family", path, encoding=encoding)[0] == name


def test_rows_that_are_no_orders_are_skipped(desk):
    text = """
        sep=;
        Plant 2;;
        Order;Customer;Duration
        ;;[h]
        A;Total;1
        -----;-----;-----
        Order;Customer;Duration

        B;Sum of Parts Ltd;2
        ;Subtotal;3
        Grand total;all customers;
        ;;
        Printed by the planning system;;
    """
    assert [(job.id, job.duration) for job in desk.read(text).jobs] == [("A", 60), ("B", 120)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Order,Duration\nA,1,5\n", "row 2: it has more cells than the header"),
        ('Order,Note,Duration\nA,"open,5\nB,x,6\n', "row 2: a quote"),
        ("<html><table></table></html>\n", "web page"),
        ("Order,Duration\nA,5\n,6\n", 'row 3, column "Order": the order has no id'),
        ("Order,Duration,Due\nA,5,#N/A\n", "is an error, not a value"),
        (" \n \n", "the file is empty"),
    ],
)
def test_a_broken_file_is_refused(desk, text, message):
    assert message in desk.error(text)


def test_excels_own_dates_durations_and_padded_numbers(desk):
    rows = [
        ["Order", "Duration", "Due"],
        [(417, "000000"), (time(1, 30), "h:mm"), datetime(2027, 1, 13, 11)],
        [418, (timedelta(hours=25), "[h]:mm"), (date(2027, 1, 13), "yyyy-mm-dd")],
        ["0419", (1.25, "h:mm"), "2027-01-14 00:00"],
    ]
    book = desk.workbook({"Read me": [["Exported on Monday"]], "Sheet1": rows, "Empty": []})
    jobs = desk.read(book, start=START).jobs
    assert [(j.id, j.duration, j.due) for j in jobs] == [("000417", 90, 300), ("418", 1500, 1080), ("0419", 1800, 1080)]


def test_an_error_cell_is_not_a_blank_and_hidden_rows_are_told_of(desk):
    path = desk.folder / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet("Orders")
        for number, row in enumerate([["Order", "Duration", "Due"], ["A", 5, 9], ["B", 5]]):
            page.write_row(number, 0, row)
        page.write_formula(2, 2, "=NA()", None, "#N/A")
        page.set_row(1, None, None, {"hidden": True})
    assert 'sheet "Orders", row 3, column "Due": "#N/A" is an error' in desk.error(path)
    desk.read(path, column="due=none")
    assert "hidden or filtered rows are read too (row 2)" in desk.account


def test_a_workbook_that_would_swamp_memory_or_is_damaged_is_refused(desk):
    with xlsxwriter.Workbook(desk.folder / "far.xlsx") as book:
        page = book.add_worksheet()
        page.write(0, 0, "Order")
        page.write(1_000_000, 16_000, "x")
    assert "Delete what lies outside the table" in desk.error(desk.folder / "far.xlsx")
    with zipfile.ZipFile(desk.folder / "other.xlsx", "w") as archive:
        archive.writestr("hello.txt", "hello")
    assert "damaged" in desk.error(desk.folder / "other.xlsx")


def test_two_sheets_of_orders_need_a_choice(desk):
    book = desk.workbook({name: [["Order", "Duration"], [name, 5]] for name in ("Week 1", "Week 2")})
    assert '--role "Week 2=orders"' in desk.error(book)
    assert desk.values("id", book, sheet="week 2") == ["Week 2"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("extension", ["xls", "ods"])
def test_what_libreoffice_saves(desk, extension):
    example = ROOT / "examples" / "week.xlsx"
    profile = f"-env:UserInstallation={(desk.folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", desk.folder, example]
    subprocess.run(command, check=True, capture_output=True)
    assert desk.read(desk.folder / f"week.{extension}") == desk.read(example)


def test_pandas_and_polars_frames(desk):
    orders = pd.read_csv(CASES / "orders.csv", dtype={"Order": str}, parse_dates=["Release", "Due"])
    orders.loc[0, "Release"], orders["Duration"] = pd.NaT, pd.to_timedelta(orders["Duration"], unit="min")
    grid = pd.read_csv(CASES / "changeovers.csv", index_col=0, na_values="-")
    assert_same(desk.read(orders, changeovers=grid, start=datetime(2027, 1, 13, 6)))
    orders = pl.read_csv(CASES / "orders.csv", schema_overrides={"Order": pl.String}, try_parse_dates=True)
    assert_same(desk.read(orders, changeovers=pl.read_csv(CASES / "changeovers-long.csv"), start=START))
    lists = pl.DataFrame({"id": ["a", "b"], "duration": [1, 2], "after": [[], ["a"]]})
    assert desk.values("after", lists) == [(), ("a",)]


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac_roman"])
def test_western_code_pages(desk, encoding):
    path = desk.file("o.csv", "Order;Family;Duration\nA;Grün;5\nB;Weiß;5\nC;Crème brûlée;5\n", encoding)
    assert desk.values("family", path) == ["Grün", "Weiß", "Crème brûlée"]


def test_a_name_that_two_files_decode_differently_is_a_question(desk):
    grid = desk.file("grid.csv", "From,To,Time\nCrème,White,X\nWhite,Crème,5\nRed,White,5\n")
    orders = desk.file("o.csv", "Order,Family,Duration\nA,Cr\u9397e,5\nB,White,5\n")
    same, _ = outcomes(orders, {"changeovers": grid, "default_changeover": 5})
    assert (same.jobs[0].family, same.changeovers.forbidden) == ("Crème", (("Crème", "White"),))


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_day_or_more_in_a_clocks_format_is_a_length_in_either_date_system(desk, date_1904):
    due = (date(2027, 1, 14), "yyyy-mm-dd")
    orders = [["Order", "Duration", "Due"], *([f"J{n}", (n / 24, "h:mm"), due] for n in (12, 24, 30))]
    calendar = [["Kind", "From", "To"], ["shift", (0.25, "h:mm"), (1, "h:mm")]]
    book = desk.workbook({"Orders": orders, "Calendar": calendar}, date_1904=date_1904)
    problem = desk.read(book, start="2027-01-13 06:00")
    assert [(job.duration, job.due) for job in problem.jobs] == [(720, 2520), (1440, 2520), (1800, 2520)]
    assert problem.machine.downtime[0] == (1080, 1440)


def test_a_reader_that_cannot_be_loaded_is_not_blamed_on_the_workbook(desk, monkeypatch):
    book = desk.workbook({"Orders": [["Order", "Duration"], ["A", 1]]})
    (desk.folder / "python_calamine.py").write_text("raise ImportError('no calamine')")
    monkeypatch.syspath_prepend(desk.folder)
    assert "the reader of workbooks could not be loaded (ImportError: no calamine)" in desk.error(book)


def test_a_changed_reader_is_told_from_a_damaged_workbook(desk, monkeypatch):
    book = desk.workbook({"Orders": [["Order", "Duration"], ["A", 1]]})
    damaged = desk.folder / "damaged.xlsx"
    damaged.write_bytes(book.read_bytes()[:200])
    (desk.folder / "python_calamine.py").write_text("class CalamineWorkbook: ...\nclass CalamineSheet: ...")
    monkeypatch.syspath_prepend(desk.folder)
    assert re.search(r"python-calamine is not as runorder expects \(.*from_filelike.*\)\. Install", desk.error(book))
    assert "this workbook is damaged or protected" in desk.error(damaged)
