import csv
import io
import warnings

import pytest

import capr

COURSES = """Course,Seats
Algebra,2
Biology,2
Art and Design,1
"""


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or (for .xlsx) sheets of rows, and give the path."""

    def save(content, name="choices.csv"):
        path = tmp_path / name
        if isinstance(content, dict):
            import openpyxl

            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in csv.reader(io.StringIO(rows)) if isinstance(rows, str) else rows:
                    sheet.append([int(c) if isinstance(rows, str) and c.isdigit() else c for c in row])
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """The format-1 document for a table of choices and a course list, both given as text."""

    def read(choices, courses=COURSES, **options):
        listed = courses and save(courses, "courses.csv")
        return capr.read(save(choices), courses=listed, **options).to_dict()

    return read


@pytest.fixture
def rankings(read):
    def rankings(*tables, **options):
        applicants = read(*tables, **options)["applicants"]
        return {name: entry.get("ranking", entry.get("utilities")) for name, entry in applicants.items()}

    return rankings


@pytest.fixture
def said():
    """A function that gives the warnings so far, as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield lambda: "\n".join(str(warning.message) for warning in caught)
