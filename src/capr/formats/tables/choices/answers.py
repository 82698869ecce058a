"""What the columns of a table of choices hold, judged by a sample of their cells."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property

from capr.formats.tables.cells import Amount, fold, is_nothing, number
from capr.formats.tables.choices.scales import is_answer, is_mark
from capr.formats.tables.names import Names
from capr.formats.tables.phrases import names_courses
from capr.formats.tables.sheet import CellError
from capr.formats.tables.table import Table

PLACEHOLDER = re.compile(r"0([.,]0+)?|-1|-9+")
"""What programs and people put where there is no choice."""


class Answers:
    """`unacceptable` has the values that the user says are no choice."""

    def __init__(self, table: Table, names: Names, unacceptable: Iterable[str]) -> None:
        self.table, self.names = table, names
        self.unacceptable = {self._key(text) for text in unacceptable}
        self.holds_courses = cache(self._holds_courses)

    def _key(self, text: str) -> str | Amount:
        with suppress(CellError):
            return number(text, self.table.delimiter)
        return fold(text)

    def refuse(self, text: str) -> None:
        self.unacceptable.add(self._key(text))

    def is_unacceptable(self, text: str) -> bool:
        return bool(self.unacceptable) and self._key(text) in self.unacceptable

    def filled(self, column: int) -> list[str]:
        """The sample, less the cells that say nothing."""
        return [
            text
            for text in self.table.values(column)
            if not self.is_unacceptable(text) and (not is_nothing(text) or self.names.candidates(text))
        ]

    def choices(self, column: int) -> list[str]:
        """The sample, less the cells that would be no choice in a column of courses."""
        return [t for t in self.filled(column) if not PLACEHOLDER.fullmatch(t) or self.names.candidates(t)]

    def _holds_courses(self, text: str) -> bool:
        """Without a course list, any words may be a course."""
        if self.names.growing:
            return not is_answer(text)
        return names_courses(text, self.names)

    def mention_courses(self, column: int) -> bool:
        return any(map(self.holds_courses, self.choices(column)))

    def are_mostly_courses(self, column: int) -> bool:
        """A few misspelt names do not make it another kind of column."""
        texts = self.choices(column)
        return bool(texts) and 2 * sum(map(self.holds_courses, texts)) >= len(texts)

    def are_people(self, column: int) -> bool:
        """Whether the cells are mostly other applicants, as where each names a partner."""
        texts = {fold(text) for text in self.filled(column) if not text.isdigit()}
        return 2 * len(texts & self._people) > len(texts)

    @cached_property
    def _people(self) -> set[str]:
        column = self.table.roles.get("applicant")
        return set() if column is None else set(map(fold, self.table.cells(column)))

    def are_marks(self, column: int) -> bool:
        """Whether all are numbers, or places such as "2nd". True of an empty column."""
        return all(map(is_mark, self.filled(column)))

    def are_lists(self, column: int) -> bool:
        texts = self.choices(column)
        return any(re.search("[;,>\n]", text) and not self.names.candidates(text) for text in texts)
