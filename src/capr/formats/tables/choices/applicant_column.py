"""Which column holds the applicants where no known header says so, and which their names and addresses."""

import re

from capr.formats.tables.cells import bare, fold
from capr.formats.tables.choices.clock import is_date
from capr.formats.tables.flags import ROW
from capr.formats.tables.headers import (
    BOTH_NAMES,
    EMAIL,
    FAMILY_NAME,
    GIVEN_NAME,
    SOMEBODY_ELSE,
    known_headers,
)
from capr.formats.tables.names import ANONYMOUS
from capr.formats.tables.table import Table
from capr.runtime.errors import InputError, listing, quoted
from capr.runtime.spelling import option

_NAME = (
    r"((.* )?(your|dein|ihr) )?((student|applicant|pupil|participant)( s)? ?)?(full ?|preferred )?name\d?"
    r"|name of (the )?(student|applicant)|.*\byour (full )?name\b.*|student|applicant"
    rf"|(nome?|nombre)( completo?)?|naam|namn|{BOTH_NAMES}|氏名|姓名"
)
_LONGEST_NAME = 6  # words
_ENOUGH_TO_TELL = 4  # distinct values
_LARGEST_POSITION = 20
"""A DataFrame's index that goes past this many times its length is no mere rest of a filter."""


def by_row_number(table: Table) -> bool:
    wanted = [fold(text) for role, text in table.flags.pairs if role == "applicant"]
    return ROW in wanted and ROW not in map(fold, table.headers)


def applicant_of_last_resort(table: Table, counters: list[int]) -> None:
    """Two parts of a name, a first column with no header, or the number that a form gave the response."""
    given = _headed(table, "(first|given) ?name|forename")[:1]
    family = _headed(table, "(last|family) ?name|surname")[:1]
    corner = (table.sheet.indexed or not table.headers[0]) and 0 in table.free() and table.values(0)
    names = given + family if given and family else []
    if columns := names or [0] * bool(corner) or counters or _headed(table, "response ?id")[:1]:
        table.release("applicant")
        for column in columns:
            table.take("applicant", column)


def header_hint(table: Table) -> str:
    if not table.has_header or known_headers(table.headers):
        return ""
    return f" If the first row is data, an applicant and then her choices, say {option('header', False)}."


def settle_applicant(table: Table, by_row: bool) -> None:
    """Once the choices are known, one column holds the applicants, and others their names and addresses."""
    if by_row_number(table):
        table.derive("applicant", "the row's number", (f"row {row.number}" for row in table.rows))
    elif "applicant" not in table.roles:
        _applicant_by_cells(table, by_row)
    _join(table, "applicant")
    for column in _headed(table, rf"(.*\b|recipient)({EMAIL}|user ?name)\b.*"):
        addresses = any("@" in text for text in table.values(column)) or table.headers[column] == "Email"
        if addresses and "email" not in table.roles:
            table.take("email", column)
    for column in _name_columns(table) if "name" not in table.roles else ():
        table.take("name", column)
    _join(table, "name")


def _headed(table: Table, pattern: str) -> list[int]:
    """Her filled columns without a role whose header, or Qualtrics' code for it, is this."""
    return [
        column
        for column in table.free()
        if any(re.fullmatch(pattern, bare(text)) for text in (table.headers[column], table.code(column)))
        and not SOMEBODY_ELSE.search(bare(table.headers[column]))
        and any(fold(text) != ANONYMOUS for text in table.values(column))
    ]


def _name_columns(table: Table) -> list[int]:
    given, family = _headed(table, GIVEN_NAME)[:1], _headed(table, FAMILY_NAME)[:1]
    whole = [
        column
        for column in _headed(table, _NAME)
        if "name" in bare(table.headers[column]) or not all(map(str.isdigit, table.values(column)))
    ]
    # Beside "Vorname", "Name" is the family's.
    family = family or [c for c in whole if bare(table.headers[c]) in ("name", "nom")][:1]
    return given + family if given and family else whole[:1]


def _join(table: Table, role: str) -> None:
    if len(columns := table.columns(role)) > 1:
        cells = [" ".join(filter(None, (row.cells[c] for c in columns))) for row in table.rows]
        table.derive(role, " + ".join(table.headers[c] or table.label(c) for c in columns), cells)


def _applicant_by_cells(table: Table, by_row: bool) -> None:
    """It is the one remaining column whose values all differ, and are neither dates nor sentences."""
    left = [column for column in table.free() if _may_be_names(table, column)]
    sizes = {column: len(set(map(fold, table.cells(column))) - {""}) for column in left}
    distinct = [column for column in left if sizes[column] == len(table.rows)]
    if by_row:
        # Then it is the pairs of an applicant and a course that all differ.
        courses = list(table.cells(table.roles["course"]))
        keys = [c for c in left if len(set(zip(table.cells(c), courses, strict=True))) == len(table.rows)]
        distinct = keys if len(left) == 1 or keys != distinct else []
    labels = table.sheet.labels
    if labels and not by_row and (not distinct or max(labels) > _LARGEST_POSITION * len(labels)):
        table.derive("applicant", "the index", (str(labels[row.number - 2]) for row in table.rows))
        return
    # Somebody may have submitted twice, and then the column in which all rows differ is not hers.
    numbering = bool(distinct) and all(_holds_small_numbers(table, column) for column in distinct)
    rivals = [
        column
        for column, size in sizes.items()
        if column not in distinct
        and (2 * size >= len(table.rows) or (numbering and size >= _ENOUGH_TO_TELL))
        and (numbering or size >= _ENOUGH_TO_TELL or _may_be_ids(table, column))
    ]
    if len(distinct) != 1 or rivals:
        likely = sorted(distinct + rivals) or sorted(left, key=sizes.__getitem__)[-1:]
        raise _no_applicant(table, likely, by_row)
    table.take("applicant", distinct[0])


def _may_be_names(table: Table, column: int) -> bool:
    texts = table.values(column)
    short = sum(len(text.split()) for text in texts) <= _LONGEST_NAME * len(texts)
    return bool(texts) and short and not table.is_bookkeeping(column) and not any(map(is_date, texts))


def _may_be_ids(table: Table, column: int) -> bool:
    return all(re.fullmatch(r"\S[^\s@]*+@\S+|[^\W\d]+[-_]?\d+|\d{3,}", text) for text in table.values(column))


def _holds_small_numbers(table: Table, column: int) -> bool:
    return all(re.fullmatch(r"\d{1,2}", text) for text in table.values(column)[:_ENOUGH_TO_TELL])


def _no_applicant(table: Table, likely: list[int], by_row: bool) -> InputError:
    """`likely` are the columns that could hold the applicants."""
    if len(likely) > 1:
        shown = listing([f"{table.label(c)} ({quoted(table.values(c)[0])}, ...)" for c in likely])
        each = " or ".join(table.flag("applicant", column) for column in likely[:_ENOUGH_TO_TELL])
        both = option("columns", {"applicant": [table.handles("applicant", c) for c in likely[-2:]]})
        advice = f", and it could be any of {shown}. Say {each}, or join columns, as in {both}."
    elif likely:
        why = "" if by_row else ", and none has a different value in every row"
        advice = f"{why}. If it is {table.label(likely[0])}, say {table.flag('applicant', likely[0])}."
    else:
        advice = f". Name it with {option('columns', {'applicant': 'HEADER'})}."
    if not by_row:
        advice += f" To name each applicant by her row, say {option('columns', {'applicant': ROW})}."
    return InputError(
        f"{table.where()}: no column is headed as the applicant, such as "
        f'"Student"{advice}{header_hint(table)}'
    )
