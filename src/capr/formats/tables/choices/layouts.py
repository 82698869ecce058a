"""Which of the layouts a table of choices has, and which columns hold what."""

import re
from dataclasses import dataclass, field

from capr.formats.tables.cells import bare, fold
from capr.formats.tables.choices.answers import Answers
from capr.formats.tables.choices.applicant_column import header_hint, settle_applicant
from capr.formats.tables.choices.by_row import BY_ROW_ROLES, has_repeats, take_rows, take_rows_by_cells
from capr.formats.tables.choices.forms import moodle_ratings, moodle_scale, settle_boxes
from capr.formats.tables.choices.grid import course_columns, one_scale_of_words
from capr.formats.tables.choices.one_cell import asked_list, list_column, list_order
from capr.formats.tables.choices.rank_columns import (
    Places,
    flagged_places,
    headed_places,
    is_no_wish,
    repeats,
)
from capr.formats.tables.choices.roles import assign_roles
from capr.formats.tables.choices.unnamed_ranks import likely_columns, numbered_places, places_by_cells
from capr.formats.tables.headers import VALUE_ROLES
from capr.formats.tables.names import Meaning
from capr.formats.tables.places import is_about_choices
from capr.formats.tables.table import Table
from capr.formats.tables.wording import (
    asks_what_is_unwanted,
    is_about_the_past,
    is_against_order,
)
from capr.runtime.errors import InputError, counted, listing, quoted, warn
from capr.runtime.spelling import option

_RESERVE = re.compile(r"(back ?up|reserve|alternat(e|ive)|fall ?back|ersatz\w*)( (choice|option|course))?")


@dataclass(frozen=True)
class Layout:
    """With neither `places` nor `courses`, the table's roles say where the choices are.

    `scale` is what the numbers mean, where the layout itself says so. `order` is that of a list in one cell.
    """

    description: str
    places: Places = field(default_factory=dict)
    courses: dict[int, Meaning] = field(default_factory=dict)
    question: str = ""
    scale: str | None = None
    order: str | None = None


def find_layout(table: Table, answers: Answers, cells: str | None) -> Layout:
    """Flags come first, then headers, then the cells. `cells` is the user's word on what the numbers mean."""
    assign_roles(table, answers)
    settle_boxes(table)
    layout = (
        _by_rank(table, flagged_places(table, answers))
        or _by_list(table, answers, cells, list_column(table))
        or _from_moodle(table, answers, cells)
        or _by_headed_rank(table, answers, cells)
        or (Layout("a row per choice") if take_rows(table, answers) else None)
        or _by_course(table, answers, cells)
        or _by_list(table, answers, cells, asked_list(table, answers))
        or _by_rank(table, places_by_cells(table, answers))
        or _by_one_column(table, answers, cells)
    )
    if layout is None:
        raise _no_choices(table, answers)
    table.used.update({column: f"choice {place}" for column, place in _from_one(layout.places).items()})
    table.used.update({column: f"course {quoted(meaning[0])}" for column, meaning in layout.courses.items()})
    settle_applicant(table, "course" in table.roles)
    _check_unread(table, answers, layout)
    return layout


def _from_one(places: Places) -> Places:
    order = {place: position for position, place in enumerate(sorted(set(places.values())), 1)}
    return {column: order[place] for column, place in places.items()}


def _check_unread(table: Table, answers: Answers, layout: Layout) -> None:
    """A column of courses that has no role is some choice or rule, in whatever words it is headed."""
    read = [*layout.places, *table.columns("course")]
    chosen = {fold(text) for column in read for text in answers.choices(column)}
    for column in table.free():
        texts, header = answers.filled(column), table.headers[column]
        if table.is_bookkeeping(column) or answers.are_marks(column):
            continue
        if answers.names.growing:
            holds = not is_about_the_past(header) and (
                is_about_choices(header)
                or is_against_order(header)
                or asks_what_is_unwanted(header)
                or len(texts) > 1
            )
            holds = holds and 2 * sum(fold(text) in chosen for text in texts) > len(texts)
            holds = (
                holds
                or _fills_a_gap(column, layout.places)
                or bool(read and _RESERVE.fullmatch(bare(header)))
            )
        else:
            holds = all(map(answers.holds_courses, texts)) and not any(
                repeats(table, answers, column, c) for c in read
            )
        if holds:
            ordered = sorted(layout.places, key=layout.places.__getitem__)
            gap = _fills_a_gap(column, layout.places)
            ordered.insert(ordered.index(column + 1) if gap else len(ordered), column)
            last = f"If it is a choice, say {table.flag('choice', *ordered)}. " * bool(layout.places)
            table.faults.add(
                table.where(column=column),
                f"it holds courses, but its header does not say what for. {last}If she has passed them, say "
                f"{table.flag('completed', column)}. To leave it out, say {table.flag('ignore', column)}.",
            )


def _fills_a_gap(column: int, places: Places) -> bool:
    """Whether the column stands between two ranks that lack the one between them."""
    return column - 1 in places and column + 1 in places and places[column + 1] == places[column - 1] + 2


def _by_rank(table: Table, places: Places) -> Layout | None:
    if not places:
        return None
    table.release(*BY_ROW_ROLES)
    ordered = sorted(places, key=places.__getitem__)
    return Layout(f"a column per rank ({listing(list(map(table.label, ordered)), 4)})", places=places)


def _by_headed_rank(table: Table, answers: Answers, cells: str | None) -> Layout | None:
    numbered = numbered_places(table, answers, cells)
    places = headed_places(table, answers) if numbered is None else numbered
    # "Project 1" and "Project 2" may be the courses themselves.
    if answers.names.growing and one_scale_of_words(table, answers, places, cells):
        return None
    return _by_rank(table, places)


def _from_moodle(table: Table, answers: Answers, cells: str | None) -> Layout | None:
    """Its 0 is "Deny", "Exclude", or a course that she did not rank."""
    if not (ratings := moodle_ratings(table)):
        return None
    scale = moodle_scale(table, ratings)
    if scale is None and cells is None:
        raise InputError(
            f"{table.where(column=min(ratings))}: each number has words beside it, which do not say whether "
            f"higher is better. If it is, say {option('cells', 'rating')}, and if 1 is best, "
            f"{option('cells', 'rank')}."
        )
    if scale and cells and (cells == "rank") != (scale == "rank"):
        raise InputError(
            f"{table.source}: the words beside the numbers go against {option('cells', cells)}. Leave that "
            "out."
        )
    table.release(*BY_ROW_ROLES)
    if scale:
        answers.refuse("0")
    courses = {
        column: meaning
        for column in ratings
        if column not in table.flagged and (meaning := table.read(table.header, column, answers.names.find))
    }
    return Layout(
        f"a number and its words for each of {counted(len(courses), 'course')}, as from Moodle",
        courses=courses,
        scale=scale,
    )


def _by_course(table: Table, answers: Answers, cells: str | None) -> Layout | None:
    if not (found := course_columns(table, answers, cells)):
        return None
    table.release(*BY_ROW_ROLES)
    names = answers.names
    named = {course for _, meaning in found.values() for course in meaning}
    absent = [quoted(name) for name in names.known if name not in named]
    lacking = f", none for {listing(absent)}" if absent else ""
    # A form may fill a ticked box with its label.
    labelled = all(
        names.candidates(text) == [meaning] and not text.isdigit()
        for column, (_, meaning) in found.items()
        for text in answers.filled(column)
    )
    return Layout(
        f"a column per course ({counted(len(found), 'column')}{lacking})",
        courses={column: meaning for column, (_, meaning) in found.items()},
        question=" ".join(dict.fromkeys(question for question, _ in found.values())).strip(),
        scale="tick" if labelled and any(map(answers.filled, found)) else None,
    )


def _by_list(table: Table, answers: Answers, cells: str | None, column: int | None) -> Layout | None:
    """A whole list in one cell: a ranking, as from Microsoft Forms, or the boxes that she ticked."""
    if column is None:
        return None
    table.release(*BY_ROW_ROLES)
    table.take(table.used.get(column, "ranking"), column)
    order = list_order(table, answers, cells)
    return Layout(f"each list in one cell, {order}", order=order)


def _by_one_column(table: Table, answers: Answers, cells: str | None) -> Layout | None:
    """One column of courses is a list in each cell, a row per choice, or one choice each."""
    known = [c for role in ("course", "value") for c in table.columns(role) if answers.mention_courses(c)]
    held = known or [c for c in likely_columns(table, answers) if not answers.are_marks(c)]
    if not held and table.roles.keys() & set(VALUE_ROLES):
        held = likely_columns(table, answers)
    if len(held) != 1 or ("applicant" not in table.roles and answers.names.growing):
        return None
    column, header = held[0], table.headers[held[0]]
    if column not in table.flagged and is_no_wish(header):
        return None
    if answers.are_lists(column):
        return _by_list(table, answers, cells, column)
    if take_rows_by_cells(table, answers, column, cells):
        in_order = cells == "rank" and not table.roles.keys() & set(VALUE_ROLES)
        return Layout("a row per choice" + ", in the order of the rows" * in_order)
    if has_repeats(table) or answers.names.growing or column in table.used or is_against_order(header):
        return None
    warn(
        f"{table.source}: {table.label(column)} holds courses, so it is read as each applicant's one choice."
    )
    return _by_rank(table, {column: 1})


def _no_choices(table: Table, answers: Answers) -> InputError:
    held = sorted(
        [*likely_columns(table, answers), *filter(answers.mention_courses, table.columns("course"))]
    )
    held = held[1:] if answers.names.growing and "applicant" not in table.roles else held
    if not held:
        advice = (
            'Head the columns "1st choice", "2nd choice" and so on, or with the names in the course list, or '
            f'"Course" and "Rank". Or name them: {option("columns", {"choice": "@B:D"})} for a column per '
            "rank, "
            f"{option('columns', {'course': 'HEADER', 'rank': 'HEADER'})} for a row per choice, or "
            f"{option('columns', {'ranking': 'HEADER'})} for a list in one cell."
        )
    else:
        shown = listing([f"{table.label(c)} ({quoted(answers.choices(c)[0])}, ...)" for c in held])
        by_rank = table.flag("choice", *held)
        advice = f"There may be courses in {shown}. For a column per rank, best first, say {by_rank}."
        if len(held) > 1 and has_repeats(table):
            by_row = option("columns", {"course": "HEADER", "rank": "HEADER"})
            advice += f" For a row per choice, say {by_row}."
        if len(held) == 1:
            advice += (
                f" For a row per choice, say {option('cells', 'rank')} if her best comes first, or "
                f"{option('cells', 'tick')} if all are tied. If it is a result, an instance is needed here."
            )
    return InputError(
        f"{table.where()}: found no choices under the headers {table.shown_headers()}. "
        f"{advice}{header_hint(table)}"
    )
