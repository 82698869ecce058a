"""A grid the other way round: a row for each course, and a column for each applicant."""

import re
from dataclasses import replace

from capr.formats.tables.cells import bare, fold, is_nothing
from capr.formats.tables.choices.grid import course_in
from capr.formats.tables.choices.scales import is_answer
from capr.formats.tables.flags import HEADER
from capr.formats.tables.headers import CHOICES, COURSES, QUESTIONS, role_of
from capr.formats.tables.names import Names
from capr.formats.tables.places import is_about_choices, place_in
from capr.formats.tables.sheet import Row, column_letter
from capr.formats.tables.table import Table
from capr.runtime.errors import InputError, listing, quoted
from capr.runtime.spelling import option

_COURSE = re.compile(
    r"(course|module|elective|project|seminar|subject|workshop|topic|event|club|session)s?|activities"
    r"|kurse?|modul|projekte?|thema|cours|projets?|atelier|cursos?|proyectos?|asignatura|taller|corso|vak|ders"
)
_NO_MARK = re.compile(r"(?!1000$)\d{4,}")
"""A year or a student's number is more than anybody bids."""


def upright(table: Table, names: Names) -> Table:
    """The table with a row for each applicant: itself, unless its header names them."""
    wanted = [fold(text) for role, text in table.flags.pairs if role == "applicant"]
    said = HEADER in wanted and HEADER not in map(fold, table.headers)
    if not said and any(role != "ignore" for role, _ in table.flags.pairs if role in CHOICES):
        return table
    ignored = {column for group in table.named("ignore") for column in group}
    columns = [column for column in range(table.width) if column not in ignored]
    headed = [c for c in columns if (role_of(table.headers[c], CHOICES) or [""])[0] == "course"]
    columns.sort(key=lambda column: column not in headed[:1])
    if said and not _people(table, columns):
        raise InputError(
            f"{table.where()}: {option('columns', {'applicant': HEADER})} needs a first column of courses, "
            "and after it a header for each applicant."
        )
    if not columns or not (said or (table.has_header and _seems_turned(table, names, columns))):
        return table
    if not said and names.growing:
        raise _two_ways(table, columns)
    return _turned(table, columns)


def _people(table: Table, columns: list[int]) -> list[int]:
    """After the courses come the applicants, and perhaps the courses' titles, teachers or seats."""
    named = [
        column
        for column in columns[1:]
        if (header := table.headers[column])
        and not table.is_bookkeeping(column)
        # Max may be an applicant.
        and (not role_of(header, COURSES) or fold(header) == "max")
    ]
    prose = [c for c in named if table.values(c) and not any(map(is_answer, table.values(c)))]
    return [column for column in named if column not in prose] if 2 * len(prose) < len(named) else named


def _seems_turned(table: Table, names: Names, columns: list[int]) -> bool:
    """Whether courses run down the first of `columns`, beside marks under headers that say nothing."""
    key, people = columns[0], _people(table, columns)
    corner = table.headers[key]
    headed = (role_of(corner, CHOICES) or [""])[0] == "course" or bool(_COURSE.fullmatch(bare(corner)))
    if len(people) < 2 or not (headed or not names.growing):
        return False
    for column in columns:
        header = table.headers[column]
        match = role_of(header, CHOICES) or role_of(header, QUESTIONS)
        if column == key and (not match or match[0] != "applicant"):
            continue
        if match and match[0] != "course" and fold(header) != "max":
            return False
        if place_in(header) or is_about_choices(header) or course_in(header, names):
            return False
        if column not in people and (role_of(header, COURSES) or [""])[0] in ("seats", "prerequisites"):
            return False
    texts = {text for column in people for text in table.values(column)}
    if 2 * sum(map(is_answer, texts)) <= len(texts) or any(map(_NO_MARK.fullmatch, texts)):
        return False
    # Any other column whose texts all differ could hold the applicants, each with one course.
    if not names.growing and any(
        len(set(table.cells(column)) - {""}) == len(table.rows)
        and not any(map(is_answer, table.values(column)))
        for column in columns[1:]
        if not role_of(table.headers[column], COURSES) and not table.is_bookkeeping(column)
    ):
        return False
    courses = [row.cells[key] for row in table.rows if any(row.cells[column] for column in people)]
    if len(set(map(fold, courses))) < len(courses):
        return False
    # Numbers down the side may be the applicants', even if some courses have the same.
    known = sum(bool(names.candidates(text)) and (headed or not text.isdigit()) for text in courses)
    return names.growing or 2 * known > len(courses)


def _two_ways(table: Table, columns: list[int]) -> InputError:
    down = listing(list(map(quoted, table.values(columns[0]))), 3)
    across = listing(list(map(table.label, _people(table, columns))), 3)
    return InputError(
        f"{table.where(column=columns[0])}: each row seems to be a course. If the applicants are {across}, "
        f"say {option('columns', {'applicant': HEADER})}. If they are {down}, say "
        f"{table.flag('applicant', columns[0])}."
    )


def _turned(table: Table, columns: list[int]) -> Table:
    key, people = columns[0], _people(table, columns)
    roles = {c: (role_of(table.headers[c], COURSES) or [""])[0] for c in columns[1:] if c not in people}
    titles = [
        column for column, role in roles.items() if role in ("course", "title") and table.values(column)
    ]
    sizes = [column for column, role in roles.items() if role in ("seats", "minimum")]
    table.trim(key)
    headings = [
        row.number
        for row in table.rows
        if (titles or not row.cells[key]) and not any(row.cells[c] for c in (*titles, *sizes, *people))
    ]
    table.drop(headings, "a heading or a note among the courses")
    if others := [table.label(c) for c in roles if c not in sizes and table.values(c)]:
        table.tell(f"{table.source}: left out, as no applicant's column: {listing(others, 30)}.")
    first: dict[str, int] = {}
    for column in people:
        if (other := first.setdefault(fold(table.headers[column]), column)) != column:
            table.faults.add(
                table.where(column=column),
                f"columns {column_letter(other)} and {column_letter(column)} have one name. Tell them apart, "
                f"or leave one out with {table.flag('ignore', column)}.",
            )
    for row in table.rows:
        if is_nothing(row.cells[key]) and any(row.cells[column] for column in people):
            table.faults.add(table.where(row, key), "the course is missing. Fill it in, or delete the row.")
    table.faults.raise_any()
    table.warn_of_hidden(people)
    rows = [Row(1, ["Applicant", *table.cells(key)])]
    rows += [Row(c + 1 + (c < key), [table.headers[c], *table.cells(c)]) for c in (*sizes, *people)]
    start = f"column {column_letter(people[0])} is row {rows[-len(people)].number}"
    source = f"{table.source} (turned, so that {start})"
    sheet = replace(table.sheet, source=source, rows=rows, hidden_rows=(), hidden_columns=(), labels=())
    # Letters name the columns as they were saved, so from here on only headers count.
    pairs = tuple(pair for pair in table.flags.pairs if pair[0] != "applicant")
    turned = Table(sheet, replace(table.flags, pairs=pairs, lettered=frozenset()), table.faults)
    turned.title, turned.skipped = f"{table.title} {table.headers[key]}".strip(), table.skipped
    return turned
