"""Which column of a course list holds what, and which of its rows are no courses."""

import re

from capr.formats.tables.cells import bare, fold, is_nothing
from capr.formats.tables.courses.mentions import Mentions
from capr.formats.tables.courses.terms import is_term
from capr.formats.tables.headers import (
    COREQUISITE,
    COURSES,
    PREREQUISITE,
    SUPERVISOR,
    role_of,
    without_remark,
)
from capr.formats.tables.names import Names
from capr.formats.tables.phrases import names_courses
from capr.formats.tables.status import assign_status
from capr.formats.tables.table import Table, is_total
from capr.formats.tables.wording import TOTAL
from capr.runtime.errors import quoted, warn

_LAST_NUMBER = re.compile(r"(?<![ .#])[ .#]*+(?<!\d)\d++$")
"""The " #2" of "Prerequisite #2". A match starts only where a run does, which keeps the time linear."""
_ANY = re.compile(
    r"\b(any|either|(one|1) (of|from|or more|is|needed|required|suffices)"
    r"|(least|needs?|requires|only|just) (one|1)"
    r"|or|eine?[rs]?|oder|une?|ou|un[oa]|alguno|cualquiera|uma?|een|herhangi|biri)\b"
)
_ALL = re.compile(r"\b(all|both|and|alle|und|tou(te)?s|tod[oa]s|codes?|names?|ids?|courses?)\b")
_SEVERAL = re.compile(
    r"\b(two|three|four|[2-9]|zwei|deux|dos) (of|or more|von|aus|de|parmi)\b|\bany (two|[2-9])"
)
_OPTIONAL = re.compile(r"\b(recomm\w+|optional|suggested|advis\w+|desirable|useful|preferred|empfohlen\w*)\b")
_ALTERNATIVE = re.compile(r"(alternat\w+|or|no)\b")
_IF_ANY = re.compile(r"\b(if any|if there are any|or none|or blank)\b")
_HARMLESS = re.compile(
    r"\b(related|similar|see also|replace\w*|cross ?list\w*|alias\w*|formerly|old|next|leads|canonical"
    r"|equiv\w*)\b"
)
_LIMIT = r"(limit|cap|capacity|quota|load|max|maximum|places|kapazitat|limite|capacite|kontenjan\w*)"
_FILLER = r"(?: (?:s|per|of|for|the|number|no|total|students?|supervision|pro))*"
_SUPERVISORS_LIMIT = re.compile(
    rf"{SUPERVISOR}{_FILLER}( ?{_LIMIT})+{_FILLER}|{_LIMIT}( {_LIMIT})?{_FILLER} {SUPERVISOR}{_FILLER}"
)


def assign_course_roles(table: Table, mentions: Mentions, limits_apart: bool) -> None:
    """`limits_apart` says that another sheet has the supervisors' limits."""
    table.assign(COURSES)
    if "course" not in table.roles:
        table.take("course", _course_column(table, mentions))
    for column in table.free():
        # Beside a code, "Course" is the title, but "Subject" is the department.
        header = table.headers[column]
        if (
            "title" not in table.roles
            and role_of(header, COURSES) == ("course", 1)
            and fold(header) != "subject"
        ):
            table.take("title", column)
    table.trim(table.roles["course"])
    _drop_totals(table, mentions)
    _assign_rules(table)
    _assign_term(table)
    _assign_quota(table, limits_apart)
    assign_status(table)


def _course_column(table: Table, mentions: Mentions) -> int:
    """Without a known header, it is the one column of different names that the choices use."""
    if (title := table.roles.get("title")) is not None:
        table.release("title")
        return title
    found = [
        column
        for column in table.free()
        if len(set(table.cells(column)) - {""}) == len(table.rows)
        and any(text in mentions and (column == 0 or not text.isdigit()) for text in table.values(column))
    ]
    if len(found) != 1:
        raise table.missing("course", 'the course, such as "Course" or "Code"')
    return found[0]


def _drop_totals(table: Table, mentions: Mentions) -> None:
    """A row that nobody chooses is a total if its name says so, or hints at it and its seats add up."""
    seats = {
        row.number: int(text)
        for row in table.rows
        if re.fullmatch(r"\d{1,18}", text := table.text(row, "seats"))
    }
    whole, totals = sum(seats.values()), []
    for row in table.rows:
        name = table.text(row, "course")
        adds_up = len(seats) > 2 and 0 < whole == 2 * seats.get(row.number, 0) and not name.startswith('"')
        if not (adds_up or is_total(name)) or name in mentions:
            continue
        if is_total(name) or not name or re.search(rf"\b({TOTAL})\b", bare(name)):
            totals.append(row.number)
        elif row is table.rows[-1] and len(seats) > 3:
            warn(
                f"{table.where(row)}: nobody chooses {quoted(name)}, and its seats are the sum of the "
                "others. If it is a total and no course, delete the row."
            )
    table.drop(totals, "a total")


def _assign_rules(table: Table) -> None:
    """Every column of rules counts, and a word in its header may change what it says."""
    headed = [c for c, role in table.used.items() if role == "prerequisites" and c not in table.flagged]
    for column in (*headed, *table.free()):
        header = bare(table.headers[column])
        role = (role_of(_LAST_NUMBER.sub("", table.headers[column]), COURSES) or [""])[0]
        if role in ("conflicts", "corequisites", "requires-completed"):
            table.take(role, column)
        elif role == "prerequisites" or re.search(rf"\b({PREREQUISITE}|requires|needs (any|one))\b", header):
            _assign_prerequisites(table, column, role == "prerequisites")
    corequisites = [column for column in table.columns("corequisites") if column not in table.flagged]
    strict = [
        column for column in corequisites if re.match(f"strict {COREQUISITE}", bare(table.headers[column]))
    ]
    for column in corequisites:
        if strict and column not in strict:
            # Curricula then use the plain word for "before or alongside".
            table.used[column] = "prerequisites"
        remark = _IF_ANY.sub("", bare(table.headers[column]))
        if _ANY.search(remark) and table.values(column):
            table.faults.add(
                table.where(column=column),
                "corequisites are all taken together, but the header speaks of a choice among them. To ask "
                f"for any one, before or alongside: {table.flag('prerequisites-any', column)}. "
                f"To ask for all: {table.flag('corequisites', column)}.",
            )
    for role in ("prerequisites", "corequisites"):
        table.roles.pop(role, None)
        for column in table.columns(role):
            table.take(role, column)


def _assign_prerequisites(table: Table, column: int, known: bool) -> None:
    header = _IF_ANY.sub("", bare(table.headers[column]))
    texts = [text for text in table.values(column) if not is_nothing(text)]
    if not known and not _ANY.search(header) and not _ALL.search(header):
        return
    courses = set(table.cells(table.roles["course"])) - {""}
    if not known and (
        _OPTIONAL.search(header) or not any(name in text for text in texts for name in courses)
    ):
        return
    unclear = _OPTIONAL.search(header) or _SEVERAL.search(header) or _ALTERNATIVE.match(header)
    if texts and unclear:
        table.faults.add(
            table.where(column=column),
            "its header does not say plainly that these are required. "
            f"If all are: {table.flag('prerequisites', column)}. "
            f"If any one is: {table.flag('prerequisites-any', column)}. If none is: "
            f"{table.flag('ignore', column)}.",
        )
    any_of = bool(_ANY.search(header)) and not re.search(r"\band or\b", header)
    table.take("prerequisites-any" if any_of else "prerequisites", column)
    remark = without_remark(table.headers[column]) != table.headers[column]
    if remark and not any_of and not _ALL.search(header) and any(re.search("[,;]", text) for text in texts):
        warn(
            f"{table.where(column=column)}: every course of a list is read as required. "
            f"If any one will do, say {table.flag('prerequisites-any', column)}."
        )


def _assign_term(table: Table) -> None:
    """A "Period" may be an hour of the day, or a part of the year."""
    column = table.roles.get("slot")
    if column is None or column in table.flagged or "term" in table.roles:
        return
    labels = [text for text in table.values(column) if not is_nothing(text)]
    if labels and 2 * sum(map(is_term, labels)) >= len(labels):
        table.release("slot")
        table.take("term", column)
        warn(
            f"{table.where(column=column)}: read as the term. If it is a time slot, say "
            f"{table.flag('slot', column)}."
        )


def _assign_quota(table: Table, limits_apart: bool) -> None:
    """A supervisor's name makes a quota only where she has a limit."""
    headers = {column: bare(table.headers[column]) for column in table.free()}
    for column, header in headers.items():
        if "quota-capacity" not in table.roles and _SUPERVISORS_LIMIT.fullmatch(header):
            table.take("quota-capacity", column)
    limit = table.roles.get("quota-capacity")
    if "quota" in table.roles or (limit is None and not limits_apart):
        return
    holders = [c for c, header in headers.items() if re.fullmatch(f"{SUPERVISOR}( name| id)?", header)]
    if limit is not None:
        holders = [c for c in holders if headers[c].split()[0] in bare(table.headers[limit])] or holders
    if len(holders) == 1:
        table.take("quota", holders[0])
    elif limit is not None and table.values(limit):
        raise table.missing("quota", f"the supervisor, or other quota, that {table.label(limit)} is for")


def check_unread_rules(table: Table, names: Names) -> None:
    """A column that names other courses is some rule, in whatever language it is headed."""
    key = table.roles["course"]
    for column in table.free():
        header, texts = bare(table.headers[column]), [t for t in table.values(column) if not is_nothing(t)]
        if _OPTIONAL.search(header) or _HARMLESS.search(header) or table.is_bookkeeping(column):
            continue
        if not texts or all(map(str.isdigit, texts)) or not all(names_courses(t, names) for t in texts):
            continue
        # A second name for the row's own course is no rule.
        row = next(row for row in table.rows if row.cells[column] == texts[0])
        if names.candidates(texts[0]) != names.candidates(row.cells[key]):
            table.faults.add(
                table.where(column=column),
                "it names courses, but its header does not say what for. Say "
                f"{table.flag('prerequisites', column)}, {table.flag('prerequisites-any', column)}, "
                f"{table.flag('corequisites', column)}, "
                f"{table.flag('conflicts', column)} or {table.flag('ignore', column)}.",
            )
