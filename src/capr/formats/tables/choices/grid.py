"""A column for each course: which header means which."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable

from capr.formats.tables.cells import bare, fold, is_nothing
from capr.formats.tables.choices.answers import Answers
from capr.formats.tables.choices.scales import is_answer, is_mark
from capr.formats.tables.headers import CHOICES, QUESTIONS, SOMEBODY_ELSE, VALUE_ROLES, role_of
from capr.formats.tables.names import Meaning, Names
from capr.formats.tables.places import is_about_choices, numerals_in, place_in
from capr.formats.tables.sheet import CellError, Row, column_letter
from capr.formats.tables.table import SAMPLE, Table
from capr.formats.tables.wording import YES_LEVEL, asks_for_ticks, keenness
from capr.problem import limits
from capr.runtime.errors import listing, quoted
from capr.runtime.spelling import option

Columns = dict[int, tuple[str, Meaning]]
"""For each column, the question that its header asks, and the course that it asks about."""

_FAR_LARGER = 20
_LONGEST_SCALE = 7  # words
_JOINT = re.compile(r" [-\u2013] |[:?.]\s*|_")


def course_columns(table: Table, answers: Answers, cells: str | None) -> Columns:
    names = answers.names
    for role, column in list(table.roles.items()):
        # A course may be called "Project" or "Value".
        if role != "applicant" and column not in table.flagged and names.candidates(table.headers[column]):
            table.release(role)
    if names.growing:
        found = _new_courses(table, answers, cells)
    else:
        found = {c: match for c in table.free() if (match := course_in(table.headers[c], names))}
    _check_one_grid(table, found)
    if found and not names.growing:
        _check_misspelt(table, found, names)
    return found


def course_in(header: str, names: Names) -> tuple[str, Meaning] | None:
    if names.growing or not header:
        return None
    splits = [("", header)]
    for opening, closing in ("[]", "()"):
        if header.endswith(closing):
            starts = [index for index, letter in enumerate(header[:2000]) if letter == opening]
            splits += [(header[:start], header[start + 1 : -1]) for start in starts]
    splits += [(header[: joint.start()], header[joint.end() :]) for joint in _JOINT.finditer(header[:2000])]
    if scaled := re.fullmatch(r"(rank|rating|points)(?: of| for)? (.+)", header, re.I):
        splits.append((scaled[1], scaled[2]))
    if scaled := re.fullmatch(r"(.+?)[ _(-]+(rank|rating|points)\)?", header[:2000], re.I):
        splits.append((scaled[2], scaled[1]))
    splits += [(asked, plain) for asked, text in splits if (plain := _without_numbered_remark(text))]
    for question, text in splits:
        if names.could_hold(text) and len(found := names.candidates(text.strip())) == 1:
            return question.strip(), found[0]
    return None


def _without_numbered_remark(text: str) -> str:
    """A remark with a number in it, as in "Calculus (Mon 9:00)", does not make it another course."""
    last_digit = re.search(r"\d\D*+$", text) if text.endswith(")") else None
    return text[: last_digit.start()].rpartition(" (")[0] if last_digit else ""


def _question_and_course(header: str) -> tuple[str, str] | None:
    """From "Rank them [Art]" or "Rank them - Art"."""
    question, _, rest = header.partition("[")
    if len(rest) > 1 and rest.endswith("]"):
        return question.removesuffix(" "), rest[:-1]
    question, _, course = header.partition(" - ")
    return (question, course) if question and course else None


def _check_one_grid(table: Table, found: Columns) -> None:
    first: dict[Meaning, int] = {}
    for column, (_, meaning) in found.items():
        if (other := first.setdefault(meaning, column)) != column:
            letters = f"{column_letter(other)} and {column_letter(column)}"
            table.faults.add(
                table.where(column=column),
                f"columns {letters} are both for {quoted(meaning[0])}. Leave one out with "
                f"{table.flag('ignore', column)}, or a whole question with "
                f"{option('columns', {'ignore': 'ITS FIRST WORDS*'})}.",
            )
    uses = Counter(question for question, _ in found.values() if question)
    asked = [quoted(question) for question, count in uses.items() if count > 1]
    if len(asked) > 1 and len(first) == len(found):
        table.faults.add(
            table.where(),
            f"{listing(asked)} are separate questions, and one ranking is needed. "
            "If they share one scale, head each column with its course alone. Otherwise leave one out with "
            f"{option('columns', {'ignore': 'ITS FIRST WORDS*'})}.",
        )


def _new_courses(table: Table, answers: Answers, cells: str | None) -> Columns:
    """Without a course list, the courses are a form's grid, or else the columns of numbers or ticks."""
    columns = [c for c in table.free() if table.headers[c] and not role_of(table.headers[c], CHOICES)]
    split = {column: pair for column in columns if (pair := _question_and_course(table.headers[column]))}
    uses = Counter(question for question, _ in split.values())
    split = {column: pair for column, pair in split.items() if uses[pair[0]] > 1}
    if len({question for question, _ in split.values()}) > 1:
        split = _without_people(table, answers, split)
    if not split:
        plain = _plain_grid(table, answers, columns, cells)
        split = {column: ("", table.headers[column]) for column in plain}
    limits.COURSES.check(len(split), table.source)
    return {column: (question, answers.names.find(text)) for column, (question, text) in split.items()}


def _without_people(
    table: Table, answers: Answers, split: dict[int, tuple[str, str]]
) -> dict[int, tuple[str, str]]:
    """Beside the grid, a question with several boxes may ask whom she wants to be with."""
    social = {
        question
        for column, (question, _) in split.items()
        if (SOMEBODY_ELSE.search(bare(table.headers[column])) or answers.are_people(column))
        and not all(map(is_answer, answers.filled(column)))
    }
    return {column: pair for column, pair in split.items() if pair[0] not in social} or split


def _plain_grid(table: Table, answers: Answers, columns: list[int], cells: str | None) -> list[int]:
    """Those of the columns that are filled alike, with places, numbers or ticks, and those that are empty."""
    columns = [column for column in columns if not table.is_bookkeeping(column)]
    numbered = _starts_with_numbers_of_applicants(table, columns)
    columns = columns[numbered:]
    filled = {column: texts for column in columns if (texts := answers.filled(column))}
    marked = [c for c, texts in filled.items() if any(map(is_mark, texts))]
    marked = [c for c in marked if any(place_in(text) for text in filled[c])] or marked
    worded = [c for c, texts in filled.items() if None not in map(keenness, texts)]
    if len(marked) < 2 and (scaled := one_scale_of_words(table, answers, columns, cells)):
        return sorted({*columns} - {*filled} | {*scaled})
    named = [c for c in filled if c not in marked and answers.mention_courses(c)] + table.columns("course")
    # One column of names is the applicants', unless they are found already.
    others = len(named) - ("applicant" not in table.roles and not numbered)
    if len(marked or worded) < 2 and not _stands_alone(table, marked or worded, list(filled), numbered):
        return []
    # Numbers under "1st club preference" and "2nd club preference" are courses.
    if sum(is_about_choices(table.headers[c]) and bool(numerals_in(table.headers[c])[1]) for c in marked) > 1:
        return []
    if any(answers.are_lists(c) and role_of(table.headers[c], QUESTIONS) for c in named):
        return []
    if not marked and any(asks_for_ticks(table.headers[column]) for column in named):
        return []
    if not marked and worded:
        denials = [c for c in worded if any(keenness(text) == 0 for text in table.values(c))]
        if others > 1 or (others > 0 and (denials or any(map(answers.are_lists, named)))):
            return []
        _check_alike(
            table, {c: {fold(t) for t in filled[c] if keenness(t) == YES_LEVEL} for c in worded}, denials
        )
    return sorted({*columns} - {*filled} | {*(marked or worded)})


def one_scale_of_words(
    table: Table, answers: Answers, columns: Iterable[int], cells: str | None
) -> list[int]:
    """The columns that share a few words, not all of them known, which most rows use more than once.

    Those are answers about the columns' courses, since nobody ranks a course twice.
    """
    # A repeated word for "no choice" also pads a ranking, unless she has said that the cells are ticks.
    filled = {c: table.values(c) if cells == "tick" else answers.choices(c) for c in columns}
    few = {
        column: set(texts)
        for column, texts in filled.items()
        if len(texts) <= _LONGEST_SCALE and not any(is_mark(text) and not is_nothing(text) for text in texts)
    }
    uses = Counter(text for texts in few.values() for text in sorted(texts))
    scale = {text for usual, _ in uses.most_common(1) for own in few.values() if usual in own for text in own}
    grid = [column for column, texts in few.items() if texts & scale]
    if len(grid) < 3 or len(scale) > _LONGEST_SCALE or None not in map(keenness, scale):
        return []
    if any(is_about_choices(table.headers[column]) for column in grid):
        return []
    rows = [[row.cells[c] for c in grid if row.cells[c] in scale] for row in table.rows[:SAMPLE]]
    return grid if 2 * sum(len(set(own)) < len(own) for own in rows) > len(rows) else []


def _stands_alone(table: Table, grid: list[int], filled: list[int], numbered: bool) -> bool:
    """Whether no other column could hold the choices.

    Otherwise one column of numbers is rather a rank or a year, one of "Yes" a consent, and an empty one a
    question that nobody answered.
    """
    headed = [column for role in ("course", *VALUE_ROLES) for column in table.columns(role)]
    others = [column for column in (*filled, *headed) if column not in grid and table.values(column)]
    if "applicant" in table.roles or numbered or not table.rows:
        return not others
    # The one that is left will be taken for the applicants.
    return len(others) == len(grid) == 1 and others[0] < grid[0] and not headed


def _check_alike(table: Table, ticks: dict[int, set[str]], denials: list[int]) -> None:
    """Among columns of "x" and blanks, one of "Yes" and "No" may be another question."""
    usual = Counter(text for texts in ticks.values() for text in texts).most_common(1)
    blanks = any("" in table.cells(column) for column in ticks if column not in denials)
    for column, texts in ticks.items():
        if (texts and usual[0][0] not in texts) or (column in denials and blanks):
            table.faults.add(
                table.where(column=column),
                "it is filled unlike the other courses' columns. If it is no course, say "
                f"{table.flag('ignore', column)}. If it is one, give a course list with {option('courses')}.",
            )


def _starts_with_numbers_of_applicants(table: Table, columns: list[int]) -> bool:
    """Whether the first column has a different number in each row, and larger ones than the others."""
    if "applicant" in table.roles or len(columns) < 2 or len(set(table.cells(columns[0]))) < len(table.rows):
        return False
    return _largest(table, columns[:1]) > max(_largest(table, columns[1:]), len(columns))


def _largest(table: Table, columns: Iterable[int]) -> int:
    texts = (text for column in columns for text in table.values(column))
    return max((int(match[0]) for text in texts if (match := re.search(r"\d{1,18}", text))), default=0)


def _completes_ranks(table: Table, found: Columns, column: int) -> bool:
    """Whether most rows that fill the column count 1, 2, 3, ... with it, and some have a gap without it."""

    def counts(row: Row, columns: Iterable[int]) -> bool:
        texts = [row.cells[c] for c in columns if not is_nothing(row.cells[c])]
        return set(texts) == set(map(str, range(1, len(texts) + 1)))

    rows = [row for row in table.rows[:SAMPLE] if not is_nothing(row.cells[column])]
    complete = [row for row in rows if counts(row, [*found, column])]
    return 2 * len(complete) > len(rows) and not all(counts(row, found) for row in complete)


def _check_misspelt(table: Table, found: Columns, names: Names) -> None:
    """A column that looks like the courses' own, but names none, must not be dropped quietly."""
    questions = {question for question, _ in found.values() if question}
    named = {course for _, meaning in found.values() for course in meaning}
    missing = [fold(name) for name in names.known if name not in named]
    largest = _largest(table, found)
    for column in sorted(set(table.free()).difference(found)):
        header, values = table.headers[column], table.values(column)
        ticked = None not in map(keenness, values)
        if not values or not (ticked or all(map(is_mark, values))) or all(map(is_nothing, values)):
            continue
        asked = max((question for question in questions if header.startswith(question)), key=len, default="")
        text = header.removeprefix(asked).strip(" []:-\u2013") if asked else header
        among = min(found) < column < max(found) or any(place_in(value) for value in values)
        # A year or a student's number is far larger than any rank.
        among = among and not ticked and _largest(table, [column]) <= _FAR_LARGER * largest
        near = difflib.get_close_matches(fold(text)[:200], missing, 1, 0.6 if text else 1)
        if column == 0 and "applicant" not in table.roles and not asked:
            continue
        among = among or bool(missing and _completes_ranks(table, found, column))
        if asked or ((among or near) and not table.is_bookkeeping(column)):
            try:
                names.find(text)
            except CellError as error:
                hint = f"To leave it out, say {table.flag('ignore', column)}."
                table.faults.add(table.where(column=column), f"{error} {hint}")
