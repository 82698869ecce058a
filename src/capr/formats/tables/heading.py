"""Which rows of a sheet are its header: below any titles, and perhaps two or three rows deep."""

import re
from typing import NamedTuple

from capr.formats.tables.cells import QUOTED, fold, words
from capr.formats.tables.headers import known_headers
from capr.formats.tables.sheet import Row

_MOST_TITLES = 40
_MOST_COLUMNS = 200  # that are looked at to recognise a header
_PLAIN_ANSWERS = ("response", "open ended response")  # SurveyMonkey's second row, below a single question


class Heading(NamedTuple):
    """`codes` are Qualtrics' short names for the columns, which it does not translate."""

    titles: list[Row]
    header: Row
    body: list[Row]
    codes: list[str]


def heading_of(rows: list[Row], flagged: set[str]) -> Heading:
    """`flagged` has the folded headers that the user has named."""
    top = _header_position(rows, flagged)
    titles, header, body = rows[:top], rows[top], rows[top + 1 :]
    identifiers = [row for row in body[:2] if any(cell.startswith('{"ImportId"') for cell in row.cells)]
    if body and body[0] not in identifiers and (identifiers or _are_codes_and_questions(header, body[0])):
        return Heading(titles, body[0], body[1 + len(identifiers) :], header.cells)
    if body and not identifiers and (joined := _joined(header, body[0])):
        return Heading(titles, joined, body[1:], [])
    if titles and known_headers(titles[-1].cells[:1]) and (joined := _joined(titles[-1], header)):
        return Heading(titles[:-1], joined, body, [])
    return Heading(titles, header, body[len(identifiers) :], [])


def without_heading(rows: list[Row]) -> Heading:
    """Every row is data. Spaces separate the cells if nothing else does."""
    if all(not any(row.cells[1:]) for row in rows):
        rows = [Row(row.number, re.findall(rf"{QUOTED}|\S+", row.cells[0])) for row in rows]
    return Heading([], Row(rows[0].number, [""] * max(len(row.cells) for row in rows)), rows, [])


def _header_position(rows: list[Row], flagged: set[str]) -> int:
    """The first row that is too wide, or too well known, to be a title."""
    top = [[cell for cell in row.cells if cell] for row in rows[:_MOST_TITLES]]
    known = [
        known_headers(cells[:_MOST_COLUMNS]) + sum(fold(cell) in flagged for cell in cells) for cells in top
    ]
    widest = max(map(len, top))
    for position, cells in enumerate(top):
        if len(cells) < min(2, widest) or (2 * len(cells) <= widest and known[position] < 2):
            continue
        if cells[0].startswith("# ") and not known[position]:
            continue
        after = position + 1
        if after < len(top) and known[after] >= max(1, known[position]) and len(top[after]) > len(cells):
            continue
        if after < len(top) and not known[position] and known[after] >= min(2, widest):
            continue
        return position
    return 0


def _are_codes_and_questions(upper: Row, lower: Row) -> bool:
    pairs = [(words(one), words(other)) for one, other in zip(upper.cells, lower.cells, strict=False)]
    if {("startdate", "start date"), ("responseid", "response id"), ("enddate", "end date")} & set(pairs):
        return True
    # The questions may be translated, but they are no dates.
    dates = [question for code, question in pairs if code in ("startdate", "enddate", "recordeddate")]
    return len(dates) > 1 and all(text and not re.search(r"\d", text) for text in dates)


def _joined(upper: Row, lower: Row) -> Row | None:
    """One header from two rows, if a cell of the upper spans several of the lower: "Rank [Art]"."""
    width = max(len(upper.cells), len(lower.cells))
    above, below = (row.cells + [""] * (width - len(row.cells)) for row in (upper, lower))
    # A mere sign, such as "-" or "?", may stand where a question has no parts.
    below = [cell if words(cell) else "" for cell in below]
    first = next(column for column, cell in enumerate(above) if cell)
    if below[first] not in ("", above[first]):
        return None
    headers, spanning, spans = [], "", False
    for over, under in zip(above, below, strict=True):
        if under in ("", over) or words(under) in _PLAIN_ANSWERS:
            headers.append(over)
            spanning = "" if over else spanning
            continue
        spans = spans or (bool(spanning) and over in ("", spanning))
        spanning = over or spanning
        headers.append(f"{spanning} [{under}]" if spanning else under)
    return Row(lower.number, headers) if spans else None
