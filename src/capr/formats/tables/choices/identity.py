"""Who is who: two people with one name, one person with two numbers, and a row for each block."""

import re
from collections.abc import Callable, Iterable

from capr.formats.tables.cells import ADDRESS, bare, fold, is_nothing, is_quoted, literal
from capr.formats.tables.choices.clock import is_date
from capr.formats.tables.choices.forms import is_finished, response_counters
from capr.formats.tables.headers import BLOCK, CHOICES, FAMILY_NAME, GIVEN_NAME, SOMEBODY_ELSE
from capr.formats.tables.names import ANONYMOUS, ROUNDED
from capr.formats.tables.sheet import CellError, Row, rows_phrase, warn_of_each, with_each
from capr.formats.tables.table import Table
from capr.problem import limits
from capr.runtime.errors import listing, quoted
from capr.runtime.spelling import option

People = dict[str, list[Row]]
Blank = Callable[[Row], bool]
"""Whether a row has no choices."""
_NUMBER = re.compile(
    r"\b(id|nr|no|number|numero|matricul\w+|codigo|dni|nim|login|user ?name)\b|nummer|matrikel"
)
_NOT_HER_NUMBER = re.compile(
    r"respon|submi|entry|record|row|serial|\bs[lr]? no|phone|telefon|mobil"
    r"|course|module|project|credit|section|\bof\b"
)
_COUNTS_SUBMISSIONS = re.compile(r"\b(attempt|version|revision|submission|response|entry|try|versuch)\b")
_ABOUT_HER = re.compile(
    r"\b(class|form|year|grade|homeroom|programme|program|major|birth\w*|dob|klasse|jahrgang|classe|klas|sinif)\b"
)
_CODE = re.compile(r"[^\W\d]{0,3}\d{4,}[^\W\d]?")
_FEW_ROWS = 6


def people_in(table: Table, is_blank: Blank, by_row: bool) -> People:
    """Each applicant's rows."""
    people = _grouped(table, is_blank)
    marks = _identifying_columns(table)
    people = _namesakes_apart(table, people, marks, by_row)
    _warn_of_doubles(table, people, marks)
    repeated = {name: rows for name, rows in people.items() if len(rows) > 1}
    for column in table.free() if repeated else ():
        if column not in marks and _is_block(table, column, people, repeated, by_row):
            _report_block(table, column, repeated)
            break
    return people


def _name(text: str) -> str:
    if ROUNDED.fullmatch(text):
        raise CellError(f"{quoted(text)} is an ID that a spreadsheet has rounded. Export it again, as text.")
    return literal(text)


def _grouped(table: Table, is_blank: Blank) -> People:
    column = table.roles["applicant"]
    people: People = {}
    spelt: dict[str, str] = {}
    skipped = []
    for row in table.rows:
        text = row.cells[column]
        if not text or fold(text) in ("-", "n/a", ANONYMOUS):
            if is_blank(row) or is_finished(table, row) is False:
                skipped.append(row.number)
            else:
                table.faults.add(
                    table.where(row, column), "the applicant is missing. Fill it in, or delete the row."
                )
        elif (name := table.read(row, column, _name)) is not None:
            name = name if is_quoted(text) else spelt.setdefault(fold(name), name)
            people.setdefault(name, []).append(row)
            limits.APPLICANTS.check(len(people), table.source)
    table.drop(skipped, "an empty or unfinished response with no applicant")
    return people


def _identifying_columns(table: Table) -> list[int]:
    """The other columns that tell people apart, the surest first: numbers, addresses, and parts of names."""
    found = []
    for column in (*table.free(), *table.columns("email"), *table.columns("name")):
        header, texts = bare(table.headers[column]), table.values(column)
        if not texts or SOMEBODY_ELSE.search(header) or column in response_counters(table):
            continue
        if table.used.get(column) == "email" or all(re.fullmatch(ADDRESS, text) for text in texts):
            found.append((1, column))
        elif re.fullmatch(f"{GIVEN_NAME}|{FAMILY_NAME}", header):
            found.append((2, column))
        elif (
            _NUMBER.search(header) and not _NOT_HER_NUMBER.search(header) and not _counts_rows(table, column)
        ):
            found.append((0, column))
    return [column for _, column in sorted(found)]


def _counts_rows(table: Table, column: int) -> bool:
    return all(
        text.isdigit() and len(text) < 9 and int(text) <= 2 * len(table.rows) for text in table.values(column)
    )


def _distinct(rows: Iterable[Row], column: int) -> dict[str, str]:
    """What the rows have in a column, by its folded form."""
    found: dict[str, str] = {}
    for row in rows:
        if (text := row.cells[column]) and fold(text) != ANONYMOUS:
            found.setdefault(fold(literal(text)), literal(text))
    return found


def _is_personal_name(table: Table, name: str) -> bool:
    """Two people may share a name, but not a number or an address."""
    header = bare(table.headers[table.roles["applicant"]])
    if "@" in name or _NUMBER.search(header):
        return False
    return "name" in header or " " in name or not re.search(r"\d", name)


def _namesakes_apart(table: Table, people: People, marks: list[int], by_row: bool) -> People:
    notes, apart = [], People()
    for name, rows in people.items():
        column = next((c for c in marks if _distinct(rows, c)), None) if len(rows) > 1 else None
        if column is None or len(values := _distinct(rows, column)) < 2 or not _is_personal_name(table, name):
            apart.setdefault(name, []).extend(rows)
            continue
        value = ""
        for row in rows:
            # In a row per choice, her address may be on her first row only.
            if not (value := values.get(fold(literal(row.cells[column])), value if by_row else "")):
                table.faults.add(
                    table.where(row, column), f"several people are called {quoted(name)}. Fill this in."
                )
            apart.setdefault(f"{name} ({value})", []).append(row)
        where = rows_phrase(row.number for row in rows)
        notes.append(f"{where}: {listing([quoted(f'{name} ({value})') for value in values.values()])}")
    if notes:
        table.tell(with_each(f"{table.source}: these share a name, and are read as different people.", notes))
    return apart


def _warn_of_doubles(table: Table, people: People, marks: list[int]) -> None:
    """One person may have mistyped her number, or a spreadsheet may have dropped its zeros."""
    notes = [
        f"{quoted(name)} and {quoted(short)}, {rows_phrase([rows[0].number, people[short][0].number])}"
        for name, rows in people.items()
        if name.startswith("0") and name.isdigit() and (short := name.lstrip("0")) in people
    ]
    warn_of_each(
        f"{table.source}: IDs that differ only in leading zeros are read as different people.", notes
    )
    for column in marks:
        if re.fullmatch(f"{GIVEN_NAME}|{FAMILY_NAME}", bare(table.headers[column])):
            continue
        owners: dict[str, dict[str, int]] = {}
        for name, rows in people.items():
            for row in rows:
                owners.setdefault(row.cells[column].casefold(), {}).setdefault(name, row.number)
        notes = [
            f"{rows_phrase(own.values())}: {listing(list(map(quoted, own)))} have {quoted(value)}"
            for value, own in owners.items()
            if len(own) > 1 and value != ANONYMOUS and not is_nothing(value)
        ]
        # A column that many share, such as a class's number, is nobody's own.
        if len(owners) > len(people) // 2 or table.used.get(column) == "email":
            summary = f"{table.label(column)} is the same, but they are read as different people."
            warn_of_each(f"{table.source}: {summary} If they are one, correct or delete a row.", notes)


def differences(table: Table, rows: list[Row]) -> str:
    """A remark on rows that are read as one person's, though they may not be."""
    for column in range(table.width):
        about_her = (
            table.used.get(column) in ("name", "email")
            or (table.known_role(column, CHOICES) or [""])[0] == "applicant"
        )
        about_her = about_her or (
            column not in table.used and bool(_ABOUT_HER.search(bare(table.headers[column])))
        )
        if about_her and bare(table.headers[column]) != "id" and len(_distinct(rows, column)) > 1:
            return f" (check that this is one person: {table.label(column)} differs)"
    return ""


def _is_block(table: Table, column: int, people: People, repeated: People, by_row: bool) -> bool:
    """Whether an applicant's rows differ in this column as separate rankings would, or separate people."""
    header, texts = bare(table.headers[column]), table.values(column)
    if len(texts) < 2 or _COUNTS_SUBMISSIONS.search(header):
        return False
    differing = {name: rows for name, rows in repeated.items() if len(_distinct(rows, column)) > 1}
    if any(_is_personal_name(table, name) for name in differing):
        # With times, she is more likely to have corrected her class.
        about_her = _ABOUT_HER.search(header) and "submitted" not in table.roles
        coded = all(map(_CODE.fullmatch, texts)) and not (by_row or table.is_bookkeeping(column))
        if about_her or (coded and not _NOT_HER_NUMBER.search(header)):
            return True
    known = (table.known_role(column, CHOICES) or [""])[0] == "applicant"
    if not differing or known or table.is_bookkeeping(column) or any(map(is_date, texts)):
        return False
    named = bool(BLOCK.search(header))
    if by_row:
        restarts = sum(_ranks_restart(table, rows, column, named) for rows in differing.values())
        return 2 * restarts > len(repeated)
    # Blocks are few, and most applicants have a row for each. An answer that she changed is neither.
    few = len(table.rows) <= _FEW_ROWS or 2 * len(_distinct(table.rows, column)) <= len(table.rows)
    return named or (few and (2 * len(differing) > len(people) or _offers_differ(table, column)))


def _offers_differ(table: Table, column: int) -> bool:
    """Whether each value of the column has several courses, and none in common with another."""
    ranks = [c for c, role in table.used.items() if role.startswith("choice")]
    offers: dict[str, set[str]] = {}
    for row in table.rows:
        own = offers.setdefault(fold(row.cells[column]), set())
        own.update(fold(row.cells[c]) for c in ranks if not is_nothing(row.cells[c]))
    sizes = list(map(len, offers.values()))
    return min(sizes) > 1 and sum(sizes) == len(set().union(*offers.values()))


def _ranks_restart(table: Table, rows: list[Row], column: int, named: bool) -> bool:
    """In a row per choice: whether each value of the column has a ranking of its own."""
    role = "rank" if "rank" in table.roles else "value"
    blocks: dict[str, list[str]] = {}
    for row in rows:
        blocks.setdefault(fold(row.cells[column]), []).append(table.text(row, role))
    return (named or len(blocks) < len(rows)) and all("1" in ranks for ranks in blocks.values())


def _report_block(table: Table, column: int, repeated: People) -> None:
    name, rows = next((name, rows) for name, rows in repeated.items() if len(_distinct(rows, column)) > 1)
    own = [table.handles("applicant", c) for c in (*table.columns("applicant"), column)]
    table.faults.add(
        f"{table.source}, {rows_phrase(row.number for row in rows)}",
        f"{quoted(name)} has rows that differ in {table.label(column)}: "
        f"{listing(list(map(quoted, _distinct(rows, column).values())))}. If each is a ranking of its own, "
        "split the sheet and make one run for each block. If they are submissions, of which the last counts, "
        f"or parts of one ranking, say {table.flag('ignore', column)}. If they are different people, say "
        f"{option('columns', {'applicant': own})}.",
    )
