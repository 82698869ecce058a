"""A column for each rank: the columns that flags or headers put in order."""

import re
from collections.abc import Iterable
from itertools import permutations

from capr.formats.tables.cells import ADDRESS, bare, fold, words
from capr.formats.tables.choices.answers import Answers
from capr.formats.tables.choices.clock import is_date
from capr.formats.tables.choices.grid import course_in
from capr.formats.tables.headers import QUESTIONS, SOMEBODY_ELSE, role_of
from capr.formats.tables.places import is_about_choices, numerals_in, place_in
from capr.formats.tables.table import SAMPLE, Table
from capr.formats.tables.wording import (
    asks_what_is_unwanted,
    is_about_the_past,
    is_against_order,
    names_the_best,
)
from capr.runtime.errors import InputError, listing, quoted
from capr.runtime.spelling import option

Places = dict[int, int]
"""Each column's place in the order. Columns that share one are tied."""

_LAST = re.compile(r"(your )?(last|final) (choice|preference|pick)")
_NO_NAME = re.compile(rf"\d+([.,]\d+)?|{ADDRESS}")
_SHORT_HEADER = 3  # words


def flagged_places(table: Table, answers: Answers) -> Places:
    groups = table.named("choice")
    if not groups and not table.has_header and not table.roles.keys() & {"course", "ranking"}:
        groups = [[column] for column in table.free()]
        _check_plain_rows(table)
        _check_one_kind(table, answers)
    return {
        c: place for place, group in enumerate(groups, 1) for c in group if table.flagged.get(c) != "ignore"
    }


def _check_plain_rows(table: Table) -> None:
    """With no header, the rest of a row is her choices, which no date is."""
    for column in table.free():
        if table.values(column) and all(map(is_date, table.values(column))):
            raise InputError(
                f"{table.where(column=column)}: this holds dates, and no choices. Name the columns by "
                f"letter, as in {option('columns', {'applicant': '@B', 'choice': '@D:F'})}, or for a row per "
                f"choice {option('columns', {'applicant': '@B', 'course': '@C', 'rank': '@D'})}."
            )


def _check_one_kind(table: Table, answers: Answers) -> None:
    """Beside courses that have names, a column of numbers or addresses says something else about her."""
    filled = {column: texts for column in table.free() if (texts := answers.choices(column))}
    unlike = {
        column: sum(bool(_NO_NAME.fullmatch(text)) and not answers.names.candidates(text) for text in texts)
        for column, texts in filled.items()
    }
    odd = [column for column, count in unlike.items() if count == len(filled[column])]
    rest = [column for column in table.free() if column not in odd]
    if odd and len(odd) < len(filled) and not any(unlike.get(column) for column in rest):
        column, text = odd[0], filled[odd[0]][0]
        role, what = ("email", "her address") if "@" in text else ("capacity", "how many she may take")
        raise InputError(
            f"{table.where(column=column)}: this holds {listing(list(map(quoted, filled[column])), 3)}, "
            f"unlike the columns of courses. If it is {what}, say {table.flag(role, column)}. To leave it "
            f"out, say {table.flag('ignore', column)}. If it is a choice, say "
            f"{table.flag('choice', *table.free())}."
        )


def headed_places(table: Table, answers: Answers) -> Places:
    """The columns whose headers say which choice they hold."""
    places = {c: place for c in table.free() if (place := _place_of(table, answers, c)) is not None}
    _drop_companions(table, answers, places)
    for column, place in places.items() if len(places) == 1 else ():
        if role_of(table.headers[column], QUESTIONS) and answers.are_lists(column):
            return {}
        if place != 1 and not _siblings(table, answers, places):
            return {}
    outright = any(place_in(table.headers[column]) is not None for column in places)
    if table.rows and not outright and not any(map(answers.filled, places)):
        return {}
    if not any(map(table.values, places)) and any(
        course_in(table.headers[column], answers.names) for column in table.free() if column not in places
    ):
        return {}
    places |= _siblings(table, answers, places)
    _check_one_question(table, places)
    check_direction(table, places)
    return dict(sorted(places.items()))


def _place_of(table: Table, answers: Answers, column: int) -> int | None:
    header, names = table.headers[column], answers.names
    if (place := place_in(header, loosely=True)) is None:
        return None
    outright = place_in(header) is not None
    plainly = outright and len(words(header).split()) <= _SHORT_HEADER
    if table.is_bookkeeping(column) and (names.growing or not table.values(column)):
        return None
    if not plainly and course_in(header, names) and answers.are_marks(column):
        return None
    if answers.mention_courses(column) or not answers.filled(column):
        return place
    # Courses may be known by their numbers. In a form's grid, a course follows the question.
    numbered = names.growing and outright and not re.search(r"\[| - ", header) and is_about_choices(header)
    numbered = numbered and all(map(str.isdigit, answers.filled(column)))
    return place if (plainly or numbered) and not table.is_bookkeeping(column) else None


def _drop_companions(table: Table, answers: Answers, places: Places) -> None:
    """A choice may have a partner, a reason or its title beside it, under the same header with more words."""
    headers = {column: set(bare(table.headers[column]).split()) for column in places}
    sharing: dict[int, list[int]] = {}
    for column, place in places.items():
        sharing.setdefault(place, []).append(column)
    for column, other in (pair for own in sharing.values() for pair in permutations(own[:SAMPLE], 2)):
        if column not in places or other not in places:
            continue
        longer = headers[column] > headers[other]
        others = SOMEBODY_ELSE.search(" ".join(headers[column] - headers[other]))
        if not longer and not (others or answers.are_people(column)):
            continue
        if answers.names.growing:
            rival = not texts_in(answers, [column]).isdisjoint(texts_in(answers, set(places) - {column}))
            rival = rival and not others and not answers.are_people(column)
        else:
            rival = (
                answers.mention_courses(column) and not others and not repeats(table, answers, column, other)
            )
        if not rival:
            del places[column]
    for column in [c for c in places if answers.names.growing and answers.are_people(c)]:
        del places[column]


def repeats(table: Table, answers: Answers, column: int, other: int) -> bool:
    """Whether two columns name the same courses, as by code and by title."""
    find = answers.names.candidates
    return all(find(row.cells[column]) == find(row.cells[other]) for row in table.rows[:SAMPLE]) and all(
        map(find, answers.choices(column))
    )


def texts_in(answers: Answers, columns: Iterable[int]) -> set[str]:
    return {fold(text) for column in columns for text in answers.choices(column)}


def is_no_wish(header: str) -> bool:
    return (
        asks_what_is_unwanted(header) or is_about_the_past(header) or bool(SOMEBODY_ELSE.search(bare(header)))
    )


def _siblings(table: Table, answers: Answers, places: Places) -> Places:
    """The places that are worded differently from the others: "2nd club preference", "Last choice"."""
    found: Places = {}
    wordings = {numerals_in(table.headers[column])[0] for column in places if answers.mention_courses(column)}
    known = {word for column in places for word in bare(table.headers[column]).split()}
    for column in table.free() if places else ():
        header = table.headers[column]
        if (
            column in places
            or table.is_bookkeeping(column)
            or is_no_wish(header)
            or answers.are_people(column)
        ):
            continue
        wording, numerals = numerals_in(header)
        # Worded like the others, it is a rank even if all its cells are misspelt.
        if (
            wording in wordings
            and not answers.are_marks(column)
            and (place := place_in(header, loosely=True))
            and place not in places.values()
        ):
            found[column] = place
        if _LAST.fullmatch(wording) and answers.are_mostly_courses(column):
            found[column] = max(places.values()) + table.width
        if len(numerals) != 1 or numerals[0] in (*places.values(), *found.values()) or not numerals[0]:
            continue
        in_a_gap = numerals[0] < max(places.values())
        shared = not texts_in(answers, [column]).isdisjoint(texts_in(answers, places))
        alike = is_about_choices(header) and not known.isdisjoint(wording.split())
        if answers.are_marks(column):
            fits = alike and bool(answers.choices(column)) and all(map(answers.are_marks, places))
            fits = fits and (answers.names.growing or answers.are_mostly_courses(column))
        else:
            fits = answers.are_mostly_courses(column) and (
                alike
                or (in_a_gap and shared)
                or (is_about_choices(header) and (shared or in_a_gap or not answers.names.growing))
            )
        if fits:
            found[column] = numerals[0]
    return found


def _check_one_question(table: Table, places: Places) -> None:
    """The same header twice is a tie, but "Autumn 1st choice" and "Spring 1st choice" are two rankings."""
    first: dict[int, int] = {}
    for column, place in places.items():
        other = first.setdefault(place, column)
        one, two = (words(re.sub(r"(?<=\w)\.\d$", "", table.headers[c])) for c in (other, column))
        if one != two:
            wording = numerals_in(table.headers[other])[0]
            own = sorted(
                (c for c in places if numerals_in(table.headers[c])[0] == wording), key=places.__getitem__
            )
            rest = [c for c in places if c not in own] or [column]
            own = [c for c in own if c not in rest]
            flags = option(
                "columns", {"choice": table.handles("choice", *own), "ignore": table.handles("ignore", *rest)}
            )
            table.faults.add(
                table.where(column=column),
                f"this and {table.label(other)} are both choice {place}. Give them one header if they are "
                f"tied. If they are separate rankings, make one run for each, the first with {flags}.",
            )
            return


def check_direction(table: Table, places: Places) -> None:
    ordered = sorted(places, key=places.__getitem__)
    if not ordered:
        return
    first, last = (table.headers[column] for column in (ordered[0], ordered[-1]))
    for column in ordered:
        if asks_what_is_unwanted(table.headers[column]):
            table.faults.add(
                table.where(column=column),
                "its header speaks of courses that are not wanted. To leave it out, say "
                f"{table.flag('ignore', column)}. If all these are choices, say "
                f"{table.flag('choice', *ordered)}.",
            )
    # The last may be headed "Club 3 (favourite)".
    if is_against_order(first) or (names_the_best(last) and is_against_order(last)):
        raise _two_orders(table, ordered, "the headers suggest that the first may be the worst")


def _two_orders(table: Table, ordered: list[int], why: str) -> InputError:
    row = next((row for row in table.rows if row.cells[ordered[0]] and row.cells[ordered[-1]]), None)
    ends = [
        f" ({quoted(row.cells[c])} in row {row.number})" if row else "" for c in (ordered[0], ordered[-1])
    ]
    return InputError(
        f"{table.where(column=ordered[0])}: {why}. If this column is the best{ends[0]}, say "
        f"{table.flag('choice', *ordered)}. If {table.label(ordered[-1])} is{ends[1]}, say "
        f"{table.flag('choice', *ordered[::-1])}."
    )
