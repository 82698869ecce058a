"""From sheets to an instance's document: the choices, the course list and the rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from capr.formats.tables.account import Account
from capr.formats.tables.cells import fold
from capr.formats.tables.choices.answers import Answers
from capr.formats.tables.choices.applicants import Choices
from capr.formats.tables.choices.layouts import find_layout
from capr.formats.tables.choices.scales import SCALES
from capr.formats.tables.choices.turning import upright
from capr.formats.tables.courses.catalogue import Catalogue, read_catalogue, take_seats_row
from capr.formats.tables.courses.mentions import Mentions
from capr.formats.tables.courses.prerequisites import apply_waivers
from capr.formats.tables.courses.quotas import lists_limits
from capr.formats.tables.flags import HEADER, ROW, Flags, unmatched
from capr.formats.tables.headers import CHOICES, COURSES, LIMITS, RULES
from capr.formats.tables.names import Names
from capr.formats.tables.rules import add_rules, is_rules
from capr.formats.tables.sheet import CellError, Faults, Row, Sheet
from capr.formats.tables.sheet_roles import check_not_a_result, choice_sheet, course_sheet, is_prose
from capr.formats.tables.table import Table
from capr.problem.validation import RULES_FORMAT
from capr.runtime.errors import InputError, counted, listing, quoted, warn
from capr.runtime.spelling import either, option


@dataclass(frozen=True)
class Reading:
    """What the user has said about her tables. `tell` receives a sentence on how each was read."""

    flags: Flags
    cells: str | None
    sheet: str | None
    header: bool
    unacceptable: Sequence[str]
    seats: int | None
    capacity_given: bool
    tell: Callable[[str], None]


def document_of(
    sheets: list[Sheet], course_sheets: list[Sheet], reading: Reading
) -> tuple[dict[str, Any], Account]:
    """`course_sheets` are those of a separate course file, if there is one."""
    if reading.cells not in (None, *SCALES):
        raise InputError(
            f"cells must be {', '.join(map(quoted, SCALES))} or None, not {quoted(reading.cells)}."
        )
    faults, everything = Faults(), list({sheet.source: sheet for sheet in sheets + course_sheets}.values())
    rules = [sheet for sheet in everything if is_rules(sheet)]
    limits = [sheet for sheet in everything if sheet.name and lists_limits(sheet)][:1]
    own, course_sheets = (
        [s for s in given if s not in rules + limits] or given for given in (sheets, course_sheets)
    )
    choices = choice_sheet(own, reading.sheet, reading.flags)
    courses = course_sheet(
        course_sheets or [s for s in own if s is not choices], bool(course_sheets), reading.flags
    )
    flags = reading.flags.shared_out() if courses else (reading.flags, reading.flags)
    if not reading.header and "applicant" not in dict(reading.flags.pairs):
        flags = replace(flags[0], pairs=(*flags[0].pairs, ("applicant", "@A"))), flags[1]
    table = Table(choices, flags[0], faults, reading.header)
    listed = Table(courses, flags[1], faults) if courses else None
    _check_flags(reading.flags, table, listed, ignorable=table.rows)
    check_not_a_result(table, reading.cells)
    account = Account()
    try:
        catalogue = _catalogue(listed, Mentions(table), reading, account, limits)
        saved, table = table, upright(table, catalogue.names)
        _check_flags(reading.flags, saved, listed, ignorable=[table.header])
        answers = Answers(table, catalogue.names, reading.unacceptable)
        layout = find_layout(table, answers, reading.cells)
        take_seats_row(table, layout.courses, catalogue)
        reader = Choices(answers, layout, catalogue, reading.cells)
        applicants = reader.applicants(reading.capacity_given)
        account.withdrawn = reader.withdrawn
        account.tables.append(table.account(reader.description, CHOICES, reading.tell))
        for sheet in rules:
            add_rules(rule_table := Table(sheet, Flags(), faults), catalogue, applicants)
            account.tables.append(
                rule_table.account(counted(len(rule_table.rows), "rule"), RULES, lambda _: None)
            )
    except InputError as error:
        faults.stop(error)
    read = {choices.source, *(described.source for described in account.tables)}
    if unread := [sheet.source for sheet in everything if sheet.source not in read and not is_prose(sheet)]:
        table.tell(f"Not read: {'; '.join(unread)}.")
    faults.raise_any()
    _warn_of_doubts(catalogue.names, table)
    if catalogue.names.growing:
        names = list(map(quoted, catalogue.names.known))
        warn(
            f"{table.source}: there is no course list ({either('courses=FILE', '--courses FILE')}), so every "
            f"name is taken for a course, with no prerequisites. That makes {counted(len(names), 'course')}: "
            f"{listing(names, 30)}."
        )
    apply_waivers(catalogue.waivers, catalogue.courses, applicants)
    return {
        "format": RULES_FORMAT,
        **_courses_part(catalogue, reading, account),
        "applicants": applicants,
    }, account


def with_course_list(
    document: dict[str, Any], source: str, course_sheets: list[Sheet], reading: Reading
) -> tuple[dict[str, Any], Account]:
    """Give bare rankings, such as PrefLib's, the courses of a course list."""
    faults, sheet, account = Faults(), course_sheet(course_sheets, True, reading.flags), Account()
    assert sheet is not None
    table = Table(sheet, reading.flags, faults)
    _check_flags(reading.flags, None, table)
    catalogue = _catalogue(table, Mentions(None, document["courses"]), reading, account, [])
    renamed: dict[str, str] = {}
    for name in document["courses"]:
        try:
            renamed[name], *sections = catalogue.names.find(name)
            if sections:
                raise CellError(f"{quoted(name)} has sections in the course list. Name one of them.")
        except CellError as error:
            faults.add(source, error)
    faults.raise_any()
    _warn_of_doubts(catalogue.names, table)
    if not reading.capacity_given:
        catalogue.check_default_capacity(source)
    for entry in {id(entry): entry for entry in document["applicants"].values()}.values():
        tiers = entry["ranking"]
        entry["ranking"] = [renamed[t] if isinstance(t, str) else [renamed[c] for c in t] for t in tiers]
    return document | _courses_part(catalogue, reading, account) | {"format": RULES_FORMAT}, account


def _check_flags(
    flags: Flags, choices: Table | None, courses: Table | None, ignorable: Sequence[Row] = ()
) -> None:
    """Each flag must name a column, in a table that has its role.

    A cell of `ignorable` may be ignored too, for it heads a column once a grid is turned.
    """
    for role, wanted in flags.pairs:
        tables = [
            t for t, roles in ((choices, CHOICES), (courses, COURSES)) if t and role in (*roles, "ignore")
        ]
        by_place = role == "applicant" and choices and fold(wanted) in (ROW, HEADER)
        if by_place or any(t.flags.groups(role, wanted, t.headers, t.codes) for t in tables):
            continue
        if role != "ignore" or all(fold(wanted) not in map(fold, row.cells) for row in ignorable):
            raise unmatched(role, wanted, [header for table in tables for header in table.headers])


def _catalogue(
    table: Table | None, mentions: Mentions, reading: Reading, account: Account, limits: list[Sheet]
) -> Catalogue:
    """`limits` has the sheet of supervisors' limits, if there is one."""
    if table is None:
        return Catalogue(Names("course", growing=True))
    apart = Table(limits[0], Flags(), table.faults) if limits else None
    catalogue = read_catalogue(table, reading.seats is not None, mentions, apart)
    holds = f"a list of {counted(len(catalogue.courses), 'course')}"
    account.tables.append(table.account(holds, COURSES, reading.tell))
    if apart and apart.roles:
        account.tables.append(apart.account("the supervisors' limits", LIMITS, reading.tell))
    return catalogue


def _courses_part(catalogue: Catalogue, reading: Reading, account: Account) -> dict[str, Any]:
    account.timetable = catalogue.timetable()
    if reading.seats is not None and catalogue.closed:
        account.seats_applied = True
        warn(f"{option('course_capacity')} gives the seats of every course but those that are not on offer.")
        for name in catalogue.courses.keys() - catalogue.closed:
            catalogue.courses[name]["capacity"] = reading.seats
    return catalogue.document()


def _warn_of_doubts(names: Names, table: Table) -> None:
    if names.splits:
        table.tell(
            f"{table.source}: read as a tie of several courses, as its parts are courses elsewhere: "
            f"{listing(list(map(quoted, names.splits)))}. To mean one course, give a course list."
        )
    if names.doubts:
        advice = 'put ";" between them' if names.growing else 'put each in "double quotes"'
        warn(
            f"{table.source}: read as one course, though its parts are courses too: "
            f"{listing(list(map(quoted, names.doubts)))}. To mean the parts, {advice}."
        )
