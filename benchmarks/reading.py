"""Reading a campus of 200 courses, with lists of about ten, from each kind of file.

The time is that of the first `capr.read` in a process, with its validation and with loading the libraries
that it needs. The grid is a workbook with a column for each of the 200 courses. Each instance that is read
is compared with the one that was written.
"""

import multiprocessing
import tempfile
import warnings
from pathlib import Path

import capr
from harness import Section, cell, markdown, timed

FILES = {
    "JSON": "campus.json",
    "CSV, a column per rank": "campus.csv",
    "workbook, a column per rank": "campus.xlsx",
    "workbook, a grid": "grid.xlsx",
}


def cases(suite):
    sizes = (5_000, 50_000) if suite.full else (5_000,)
    return [{"file": file, "applicants": size} for file in FILES for size in sizes]


def campus(applicants):
    from capr import hardness

    return hardness.campus(applicants, 200, seed=1)


def write(applicants, path):
    from capr.formats.tables.delimited import csv_bytes
    from capr.formats.tables.template import instance_pages
    from capr.formats.tables.xlsx import Page, xlsx_bytes

    instance = campus(applicants)
    if path.name in ("campus.json", "campus.xlsx"):
        capr.write(instance, path)
        return
    choices, courses, *others = instance_pages(instance)
    if path.suffix == ".csv":
        path.write_bytes(csv_bytes(choices.rows))
        path.with_name("courses.csv").write_bytes(csv_bytes(courses.rows))
        return
    rows = [[*choices.rows[0][:3], *instance.courses]]
    for row in choices.rows[1:]:
        ranks = {course: rank for rank, course in enumerate(row[3:], 1)}
        rows.append([*row[:3], *map(ranks.get, instance.courses)])
    path.write_bytes(xlsx_bytes([Page("Choices", rows), courses, *others], str(path)))


def measure(case, suite):
    warnings.simplefilter("ignore", capr.InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILES[case["file"]])
        # Written elsewhere, so that this process has loaded nothing for tables yet.
        writer = multiprocessing.get_context("fork").Process(target=write, args=(case["applicants"], path))
        writer.start()
        writer.join()
        courses = path.with_name("courses.csv") if path.suffix == ".csv" else None
        instance, seconds = timed(lambda: capr.read(path, courses=courses))
        megabytes = path.stat().st_size / 1e6
    if instance != campus(case["applicants"]):
        raise AssertionError("the instance that was read is not the one that was written")
    return {"seconds": seconds, "megabytes": megabytes}


def table(rows):
    small = {row["file"]: row["seconds"] for row in rows if row["applicants"] == 5_000}

    def growth(row):
        larger = row["applicants"] > 5_000 and row["file"] in small
        return f"{cell(row['seconds'] / small[row['file']])} ×" if larger else None

    columns = {"File": "file", "Applicants": "applicants", "MB": "megabytes", "Seconds": "seconds"}
    return markdown(rows, columns | {"Against 5,000": growth})


SECTIONS = [Section("reading", cases, measure, table)]
