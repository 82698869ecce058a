"""The applicants' part of an instance's document, from a table of choices."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

from capr.formats.tables.cells import Amount, fold, is_nothing, literal
from capr.formats.tables.choices.answers import Answers
from capr.formats.tables.choices.applicant_column import header_hint
from capr.formats.tables.choices.layouts import Layout
from capr.formats.tables.choices.marks import mark_parser
from capr.formats.tables.choices.one_cell import TIED, WORST_FIRST, list_column
from capr.formats.tables.choices.particulars import Particulars
from capr.formats.tables.choices.placeholders import settle_placeholders
from capr.formats.tables.choices.scales import SCALES, Mark, UndecidedError, decide
from capr.formats.tables.choices.submissions import rows_by_applicant
from capr.formats.tables.courses.catalogue import Catalogue
from capr.formats.tables.headers import VALUE_ROLES
from capr.formats.tables.names import Meaning
from capr.formats.tables.phrases import course_list, ranking
from capr.formats.tables.sheet import CellError, Row, rows_phrase, with_each
from capr.formats.tables.status import rows_out
from capr.problem import limits
from capr.runtime.errors import InputError, counted, quoted
from capr.runtime.spelling import option

Choice = tuple[Meaning, Mark, Row, int]
"""A course, its number, and the row and column of that number."""
_DESCRIBED = SCALES | {"words": "words (the keener, the better)"}


class Choices:
    """Reads one table. Each distinct cell is parsed once, however many applicants typed it."""

    def __init__(self, answers: Answers, layout: Layout, catalogue: Catalogue, cells: str | None) -> None:
        table = self.table = answers.table
        self.answers, self.layout, self.catalogue, self.names = answers, layout, catalogue, catalogue.names
        self.withdrawn: set[str] = set()
        self.description = ""
        self._value_roles = [role for role in VALUE_ROLES if role in table.roles]
        if cells in self._value_roles and len(self._value_roles) > 1:
            table.release(*(role for role in self._value_roles if role != cells))
            self._value_roles = [cells]
        self._marked = [*layout.courses, *(table.roles[role] for role in self._value_roles)]
        self._listed = list_column(table) if layout.order else None
        if (cells in ("rating", "points") and not self._marked) or (cells == "tick" and layout.places):
            raise InputError(
                f"{table.source}: it has {layout.description}, so {option('cells', cells)} cannot apply."
            )
        parse, self._scale_said = mark_parser(answers, self._marked, layout.question, cells or layout.scale)
        self._mark, self._tied = cache(parse), cache(self._courses_in)
        self._repeats: list[str] = []
        self._unnumbered: list[int] = []

    def applicants(self, capacity_given: bool) -> dict[str, dict[str, Any]]:
        table, layout = self.table, self.layout
        named = [*layout.places, *table.columns("course")]
        particulars = Particulars(table, self.catalogue, capacity_given, named)
        settle_placeholders(self.answers, sorted(named, key=lambda column: layout.places.get(column, 0)))
        if self.names.growing:
            for text, count in Counter(chain.from_iterable(map(table.cells, named))).items():
                self.names.expected[fold(text)] += count
        columns = [*named, *layout.courses, *([] if self._listed is None else [self._listed])]
        is_void = cache(lambda text: is_nothing(text) or self.answers.is_unacceptable(text))
        rows = rows_by_applicant(
            table, lambda row: all(is_void(row.cells[c]) for c in columns), "course" in table.roles
        )
        counting = self._without_withdrawn(rows)
        choices, entries = {}, 0
        for name, own in counting.items():
            choices[name] = [choice for row in own for choice in self._choices(row)]
            entries += len(choices[name])
            limits.LIST_ENTRIES.check(entries, table.source)
            limits.COURSES.check(len(self.names.known), table.source)
        scale = self._scale(choices)
        applicants, scales = {}, set()
        for name, own in rows.items():
            scales.add(own_scale := scale or self._own_scale(name, own))
            applicants[name] = particulars.of(name, own, counting[name]) | self._preferences(
                name, choices[name], own_scale
            )
        numbers = " or ".join(text for key, text in _DESCRIBED.items() if key in scales)
        holding = f", holding {numbers}" if numbers and self._marked else ""
        zero = scales & {"rating", "points"} and 0 not in self.answers.unacceptable
        self.description = f"{counted(len(applicants), 'applicant')}, with {layout.description}{holding}"
        if zero:
            self.description += f". A 0 is still acceptable, unless you say {option('unacceptable', 0)}"
        if self._repeats:
            summary = f"{table.source}: where a list names a course twice, the better place counts."
            table.tell(with_each(summary, list(dict.fromkeys(self._repeats))))
        particulars.finish(applicants, rows)
        return applicants

    def _without_withdrawn(self, rows: dict[str, list[Row]]) -> dict[str, list[Row]]:
        """She stays an applicant, so that a seat which she holds can be released."""
        table = self.table
        if not (out := {row.number for row in rows_out(table)}):
            return rows
        label = table.label(table.roles["active"])
        table.tell(f"{table.source}, {rows_phrase(out)}: {label} says that these choices do not count.")
        counting = {name: [row for row in own if row.number not in out] for name, own in rows.items()}
        self.withdrawn = {name for name, own in counting.items() if not own}
        return counting

    def _courses_in(self, text: str) -> list[Meaning]:
        if self.answers.is_unacceptable(text):
            return []
        try:
            return course_list(text, self.names)
        except CellError as error:
            if "Did you mean" in str(error) and not text.isdigit():
                raise
            raise CellError(f"{error} If it means no choice, say {option('unacceptable', text)}.") from None

    def _choices(self, row: Row) -> Iterator[Choice]:
        table, cells = self.table, row.cells
        for column, place in self.layout.places.items():
            for meaning in table.read(row, column, self._tied) or ():
                yield meaning, _place(place), row, column
        for column, meaning in self.layout.courses.items():
            if cells[column] and (found := table.read(row, column, self._mark)):
                yield meaning, found, row, column
        if self._listed is not None:
            for meaning, place in table.read(row, self._listed, self._list_in) or ():
                yield meaning, _place(place), row, self._listed
        if "course" in table.roles:
            yield from self._choice_of_row(row)

    def _list_in(self, text: str) -> list[tuple[Meaning, int]]:
        places = (
            []
            if self.answers.is_unacceptable(text)
            else ranking(text, self.names, self.answers.is_unacceptable)
        )
        if self.layout.order == TIED:
            return [(meaning, 1) for meaning, _ in places]
        if self.layout.order == WORST_FIRST:
            return [(meaning, len(places) - place) for meaning, place in places]
        return places

    def _choice_of_row(self, row: Row) -> Iterator[Choice]:
        table, course = self.table, self.table.roles["course"]
        meanings = table.read(row, course, self._tied)
        if meanings and len(meanings[0]) > 1 and (section := literal(table.text(row, "section"))):
            name = f"{literal(row.cells[course])}-{section}"
            meanings = table.read(row, table.roles["section"], lambda _: [self.names.find(name)])
        if not self._marked:
            place = Mark(1 if self._scale_said == "tick" else row.number)
            yield from ((meaning, place, row, course) for meaning in meanings or ())
            return
        filled = [column for column in self._marked if row.cells[column]]
        if meanings and not filled:
            self._unnumbered.append(row.number)
        for column in filled:
            if found := table.read(row, column, self._mark):
                if not row.cells[course]:
                    table.faults.add(table.where(row, course), "the course is missing.")
                for meaning in meanings or ():
                    yield meaning, found, row, column

    def _scale(self, choices: dict[str, list[Choice]]) -> str | None:
        """One scale for all, or None where each applicant's is the header of the column that she uses."""
        table = self.table
        if self._unnumbered:
            table.tell(
                f"{table.source}, {rows_phrase(self._unnumbered)}: a course with no number is not a choice."
            )
        if len(self._value_roles) > 1:
            return None
        if not self._marked:
            return "rank"
        if self._scale_said:
            return self._scale_said
        headed = "".join(self._value_roles)
        question = table.headers[table.roles[headed]] if headed else self.layout.question
        wording = {row.cells[column] for own in choices.values() for _, _, row, column in own}
        marks = [[choice[1] for choice in own] for own in choices.values()]
        try:
            return decide(marks, sorted(wording), question, headed, table.title)
        except UndecidedError as error:
            raise self._undecided(str(error), choices) from None

    def _undecided(self, why: str, choices: dict[str, list[Choice]]) -> InputError:
        """Show a list that the readings turn round."""
        table = self.table
        zeros = any(choice[1].value == 0 for own in choices.values() for choice in own)
        lists = ([choice for choice in own if choice[1].value] for own in choices.values())
        example = next((own for own in lists if len({choice[1].value for choice in own}) > 1), [])
        where, ends = table.source, ["", ""]
        if example:
            low, high = (pick(example, key=lambda choice: choice[1].value) for pick in (min, max))
            where += f", {rows_phrase([low[2].number, high[2].number])}"
            ends = [
                f", so {quoted(meaning[0])} with {row.cells[c]} comes first"
                for meaning, _, row, c in (low, high)
            ]
        example_repeats = len({choice[1].value for choice in example}) < max(2, len(example))
        advice = f" If 0 means not wanted, add {option('unacceptable', 0)}." * zeros
        if self.names.growing and not example_repeats and self.layout.courses:
            by_rank = table.flag("choice", *self.layout.courses)
            advice += f" If the numbers are courses, in a column per rank, say {by_rank}."
        return InputError(
            f"{where}: the numbers could be ranks, ratings or points, for {why}. Say which with "
            f"{option('cells', 'rank')} (1 is best{ends[0]}), {option('cells', 'rating')} (higher is "
            f"better{ends[1]}) or {option('cells', 'points')} (they add up).{advice}{header_hint(table)}"
        )

    def _own_scale(self, name: str, rows: list[Row]) -> str:
        used = [role for role in self._value_roles if any(self.table.text(row, role) for row in rows)]
        if len(used) > 1:
            self.table.faults.add(
                f"{self.table.source}, {rows_phrase(row.number for row in rows)}",
                f"{quoted(name)} has both {used[0]} and {used[1]}. Keep one, or choose with "
                f"{option('cells', used[0])}.",
            )
        return used[0] if used else "rank"

    def _preferences(self, name: str, choices: list[Choice], scale: str) -> dict[str, Any]:
        table, ranked = self.table, scale == "rank"
        best: dict[str, Amount] = {}
        seen: dict[Meaning, Row] = {}
        for meaning, (value, ordinal), row, column in choices:
            if (ranked and value <= 0) or (ordinal and not ranked):
                table.faults.add(table.where(row, column), _misfit(row.cells[column], scale))
            if meaning in seen:
                typed = (
                    row.cells[column] if self.names.candidates(row.cells[column]) == [meaning] else meaning[0]
                )
                where = rows_phrase([seen[meaning].number, row.number])
                self._repeats.append(f"{where}: {quoted(name)} names {quoted(typed)} twice")
            seen[meaning] = row
            for course in meaning:
                if course not in best or (value < best[course] if ranked else value > best[course]):
                    best[course] = value
        if scale == "points":
            return {"utilities": best}
        ordered = sorted(best.items(), key=itemgetter(1), reverse=not ranked)
        tiers = ([course for course, _ in tier] for _, tier in groupby(ordered, itemgetter(1)))
        return {"ranking": [tier if len(tier) > 1 else tier[0] for tier in tiers]}


@cache
def _place(place: int) -> Mark:
    """A header may count from 0, which no rank in a cell does."""
    return Mark(place + 1)


def _misfit(text: str, scale: str) -> str:
    if scale == "rank":
        advice = f"If the course is not wanted, say {option('unacceptable', text)}."
        return f"ranks start at 1, found {quoted(text)}. {advice}"
    return f"{quoted(text)} is a rank, but the cells are read as {_DESCRIBED[scale]}."
