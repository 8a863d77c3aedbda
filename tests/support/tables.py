"""Small files for the tests of the table reader."""

import os
import textwrap

import pytest
import xlsxwriter

import runorder
from runorder.api import answers

START = "2027-01-13 06:00"  # a Wednesday


class Desk:
    """Writes files, reads them, and keeps the account of the last reading."""

    def __init__(self, folder):
        self.folder, self.account = folder, ""

    def file(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(textwrap.dedent(text).lstrip("\n").encode(encoding))
        return self.folder / name

    def workbook(self, sheets, name="book.xlsx", hidden=(), **options):
        """A cell may be a pair of a value and its number format."""
        with xlsxwriter.Workbook(self.folder / name, {"default_date_format": "yyyy-mm-dd hh:mm"} | options) as book:
            for title, rows in sheets.items():
                page = book.add_worksheet(title)
                if title in hidden:
                    page.hide()
                for number, row in enumerate(rows):
                    for index, cell in enumerate(row):
                        value, form = cell if isinstance(cell, tuple) else (cell, None)
                        page.write(number, index, value, form and book.add_format({"num_format": form}))
        return self.folder / name

    def read(self, orders, **options):
        """A text of several lines stands for a file that holds it."""
        files = {
            key: self.file(f"{key}.csv", value)
            for key, value in {"orders": orders, **options}.items()
            if isinstance(value, str) and "\n" in value
        }
        options, lines = {"orders": orders, **options} | files, []
        problem = runorder.read(options.pop("orders"), on_note=lines.append, **options)
        self.account = "\n".join(lines)
        return problem

    def values(self, field, orders, **options):
        return [getattr(job, field) for job in self.read(orders, **options).jobs]

    def error(self, orders, **options):
        with pytest.raises(runorder.InputError) as caught:
            self.read(orders, **options)
        return str(caught.value).replace(f"{self.folder}{os.sep}", "")


def with_answer(options, answer):
    merged = {
        name: [f"{key}={one}" for key, one in known.items()]
        if isinstance(known, dict) and name in answer["options"]
        else known
        for name, known in options.items()
    }
    for name, value in answer["options"].items():
        merged = answers.with_answer(merged, name, value)
    return merged


def outcomes(orders, options, depth=5):
    """The problem that each series of answers leads to. One that leads to an error or in a circle fails."""
    try:
        return [runorder.read(orders, **options)]
    except runorder.InputError as error:
        if not (error.questions and depth):
            raise
        offered = error.questions[0]["answers"]
    return [found for one in offered for found in outcomes(orders, with_answer(options, one), depth - 1)]
