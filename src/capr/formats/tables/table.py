"""The table within a sheet: below any titles, above any totals, with a role for each column."""

import re
from collections.abc import Callable, Iterable
from itertools import islice, takewhile
from operator import itemgetter
from typing import TypeVar

from capr.formats.tables.account import Column, TableAccount
from capr.formats.tables.cells import SPREADSHEET_ERROR, UNCALCULATED, bare, fold
from capr.formats.tables.flags import Flags
from capr.formats.tables.headers import REPEATABLE_ROLES, Vocabulary, is_bookkeeping, role_of
from capr.formats.tables.heading import heading_of, without_heading
from capr.formats.tables.sheet import CellError, Faults, Row, Sheet, column_letter, rows_phrase
from capr.formats.tables.wording import TOTAL
from capr.problem import limits
from capr.runtime.errors import InputError, listing, quoted, warn
from capr.runtime.spelling import option

__all__ = ["Flags", "Table", "is_footer"]

T = TypeVar("T")
SAMPLE = 50
"""How many distinct cells of a column are looked at to tell what it holds."""
_CHUNK = 1000  # cells
_LONG_HEADER = 60
_MOST_LISTED = 30
_FOOTER = re.compile(
    r"(sum|count|average|mean):?|# .*|`{3}"
    r"|(report )?(exported|generated|printed|downloaded|created|last updated)(:| on | at | by | from | \d).*"
    r"|end of (report|data|file|list)|(notes?|source|totals?):.*|page \d+( of \d+)?"
    r"|\(?\d+ (rows?|records?|responses)\b.*"
)
_COUNTED = (
    r"(of|all|the|no|number|available|de|des|der|seats|places|spaces|capacity|courses|students|votes|count"
    r"|responses|platze|plazas|vagas|posti|plaatsen|kontenjan)"
)
_TOTALS = re.compile(rf"({_COUNTED} )*({TOTAL})( {_COUNTED})*|all (courses|modules|projects)")


def is_total(text: str) -> bool:
    """True of "Total seats", but not of "Total Quality"."""
    return not text.startswith('"') and bool(_TOTALS.fullmatch(bare(text)))


def is_footer(text: str) -> bool:
    return bool(_FOOTER.fullmatch(fold(text))) or is_total(text)


class Table:
    """Every row has one cell for each header.

    `roles` has each role's first column, and `used` says what every column that is read was read as.
    """

    def __init__(self, sheet: Sheet, flags: Flags, faults: Faults, header: bool = True) -> None:
        self.source, self.name, self.delimiter = sheet.source, sheet.name, sheet.delimiter
        self.sheet, self.flags, self.faults, self.has_header = sheet, flags, faults, header
        self.roles: dict[str, int] = {}
        self.used: dict[int, str] = {}
        self.flagged: dict[int, str] = {}
        self.skipped: list[str] = []
        self._samples: dict[int, list[str]] = {}
        named = {fold(wanted) for _, wanted in flags.pairs}
        titles, top, body, self.codes = (
            heading_of(sheet.rows, named) if header else without_heading(sheet.rows)
        )
        self.title = ". ".join(cell for row in titles for cell in row.cells if cell)
        if titles:
            where = f"{self.source}, {rows_phrase(row.number for row in titles)}"
            self.skipped.append(f"{where}: left out, as a title above the header.")
        self.header = top
        self._typed_width = len(top.cells)
        for row in body:
            while len(row.cells) > len(top.cells) and not row.cells[-1]:
                row.cells.pop()
        self.width = max(len(row.cells) for row in (top, *body))
        padded = f"{self.source}, with every row as long as its longest"
        limits.FILE_BYTES.check(self.width * len(body), padded)
        for row in (top, *body):
            row.cells.extend([""] * (self.width - len(row.cells)))
        self.headers = [" ".join(cell.split()) for cell in top.cells]
        self.rows = [row for row in body if row.cells != top.cells]

    def named(self, role: str) -> list[list[int]]:
        """The columns that the flags give this role, in order, and grouped where they share a header."""
        return [
            group
            for flagged, wanted in self.flags.pairs
            if flagged == role
            for group in self.flags.groups(role, wanted, self.headers[: self.width], self.codes)
        ]

    def assign(self, vocabulary: Vocabulary, taken: Callable[[int], bool] = lambda _: False) -> None:
        """Give each role its best column: the one that a flag names, or else one with a known header."""
        self.flagged.update((column, "ignore") for group in self.named("ignore") for column in group)
        for role in vocabulary:
            for group in self.named(role):
                self._assign_flagged(role, [c for c in group if self.flagged.get(c) != "ignore"])
        found: dict[str, list[tuple[bool, int, int]]] = {}
        for column in self.free():
            if (match := self.known_role(column, vocabulary)) and not taken(column):
                found.setdefault(match[0], []).append((not self.values(column), match[1], column))
        for role, candidates in found.items():
            if role not in self.roles:
                self.take(role, min(candidates)[-1])

    def _assign_flagged(self, role: str, columns: list[int]) -> None:
        for column in columns:
            self.flagged[column] = role
            if role == "choice":
                continue
            if self.roles.get(role, column) != column and (role not in REPEATABLE_ROLES or len(columns) > 1):
                raise InputError(
                    f"{self.where(column=column)}: only one column can be the {role}. "
                    f"Name it by its letter, as in {option('columns', {role: '@' + column_letter(column)})}."
                )
            self.take(role, column)

    def known_role(self, column: int, vocabulary: Vocabulary) -> tuple[str, int] | None:
        return role_of(self.headers[column], vocabulary) or role_of(self.code(column), vocabulary)

    def code(self, column: int) -> str:
        return self.codes[column] if column < len(self.codes) else ""

    def is_bookkeeping(self, column: int) -> bool:
        """Whether a column is plainly of no use to an allocation."""
        return is_bookkeeping(self.headers[column]) or is_bookkeeping(self.code(column))

    def set_aside(self, *columns: int) -> None:
        """Leave out columns that only repeat others, as a flag would."""
        for column in columns:
            self.flagged.setdefault(column, "ignore")

    def take(self, role: str, column: int) -> None:
        self.roles.setdefault(role, column)
        self.used[column] = role

    def columns(self, role: str) -> list[int]:
        return [column for column, own in self.used.items() if own == role]

    def release(self, *roles: str) -> None:
        for role in roles:
            self.roles.pop(role, None)
        self.used = {column: role for column, role in self.used.items() if role not in roles}

    def free(self) -> list[int]:
        return [c for c in range(self.width) if c not in self.used and c not in self.flagged]

    def derive(self, role: str, header: str, cells: Iterable[str]) -> None:
        """Give a role to a column that the sheet lacks, such as two of its columns joined."""
        for row, cell in zip(self.rows, cells, strict=True):
            row.cells.append(cell)
        self.roles[role] = len(self.headers)
        self.headers.append(header)

    def cells(self, column: int) -> Iterable[str]:
        return map(itemgetter(column), map(itemgetter(1), self.rows))

    def values(self, column: int) -> list[str]:
        """The first `SAMPLE` distinct things that a column holds."""
        if column not in self._samples:
            found: dict[str, None] = {}
            cells = filter(None, self.cells(column))
            while len(found) < SAMPLE and (more := dict.fromkeys(islice(cells, _CHUNK))):
                found |= more
            self._samples[column] = list(found)[:SAMPLE]
        return self._samples[column]

    def tell(self, message: str) -> None:
        """Warn of something that was left out or merged, and keep it for the account."""
        self.skipped.append(message)
        warn(message)

    def drop(self, numbers: Iterable[int], why: str) -> None:
        if dropped := set(numbers):
            self.rows = [row for row in self.rows if row.number not in dropped]
            self._samples.clear()
            self.tell(f"{self.source}, {rows_phrase(dropped)}: left out, as {why}.")

    def trim(self, key: int) -> None:
        """Drop totals and notes from the foot, and report rows that have slipped out of their columns."""
        footers = []
        for row in reversed(self.rows):
            first, *others = [(column, cell) for column, cell in enumerate(row.cells) if cell]
            if first[0] > key or not is_footer(first[1]):
                break
            # Somebody called Sum has courses in her row.
            if first[1].isalpha() and any(re.search(r"[^\W\d]", cell) for _, cell in others):
                break
            footers.append(row.number)
        self.drop(footers, "a total or a note below the table")
        if self.delimiter and self.width > self._typed_width:
            for row in self.rows:
                if any(row.cells[c] and c not in self.flagged for c in range(self._typed_width, self.width)):
                    advice = f"Add a header, or put quotes round a cell that holds {quoted(self.delimiter)}."
                    self.faults.add(self.where(row), f"there are more cells than headers. {advice}")

    def label(self, column: int) -> str:
        """The header in quotes. Of a long one, the part that tells it from the others."""
        header = self.headers[column]
        if len(header) > _LONG_HEADER:
            shared = max(len(_shared_start(header, h)) for h in ("", *self.headers) if h != header)
            start = header.rfind(" ", 0, max(0, shared - _LONG_HEADER // 3)) + 1
            header = "..." + header[start:] if start else header
        return quoted(header) if header else column_letter(column)

    def flag(self, role: str, *columns: int) -> str:
        """The option that gives these columns this role."""
        return option("columns", {role: self.handles(role, *columns)})

    def handles(self, role: str, *columns: int) -> str | list[str]:
        """What to type for these columns: their headers, or letters where that is shorter or surer."""
        lettered, first, last = role in self.flags.lettered, columns[0], columns[-1]
        step = 1 if first <= last else -1
        if lettered and len(columns) > 2 and list(columns) == list(range(first, last + step, step)):
            return f"@{column_letter(first)}:{column_letter(last)}"
        folded = list(map(fold, self.headers))
        typed = [
            header
            if not lettered or (0 < len(header) <= _LONG_HEADER and _is_easy(header, folded))
            else f"@{column_letter(column)}"
            for column, header in ((c, self.headers[c]) for c in columns)
        ]
        return typed if len(typed) > 1 else typed[0]

    def where(self, row: Row | None = None, column: int | None = None) -> str:
        place = f"{self.source}, row {(row or self.header).number}"
        return place if column is None else f"{place}, column {self.label(column)}"

    def text(self, row: Row, role: str) -> str:
        return row.cells[self.roles[role]] if role in self.roles else ""

    def read(self, row: Row, column: int | None, parse: Callable[[str], T]) -> T | None:
        """What a cell says. None if it is empty, or wrong, in which case the fault is recorded."""
        if column is None or not (text := row.cells[column]):
            return None
        try:
            if text[0] == "#" and SPREADSHEET_ERROR.fullmatch(text):
                cause = "has never been calculated" if text == UNCALCULATED else f"gives {text}"
                raise CellError(
                    f"this formula {cause}. Type the value, or mend it in a spreadsheet and save."
                )
            return parse(text)
        except CellError as error:
            self.faults.add(self.where(row, column), error)
            return None

    def shown_headers(self) -> str:
        return listing([self.label(c) for c in range(self.width) if self.headers[c]], 12) or "empty"

    def missing(self, role: str, what: str) -> InputError:
        return InputError(
            f"{self.where()}: no column is headed as {what}. The headers are {self.shown_headers()}. "
            f"Rename one, or name it with {option('columns', {role: 'HEADER'})}."
        )

    def account(self, holds: str, vocabulary: Vocabulary, tell: Callable[[str], None]) -> TableAccount:
        """Tell which column has which role, and warn of those that are ignored for being unknown."""
        present = [c for c in range(self.width) if self.headers[c] or self.values(c)]
        ignored = [column for column in present if column not in self.used]
        unknown = [
            self.label(column)
            for column in ignored
            if column not in self.flagged
            and not self.is_bookkeeping(column)
            and (self.known_role(column, vocabulary) or [""])[0] not in ("applicant", "submitted")
            and self.values(column)
        ]
        if unknown:
            warn(
                f"{self.source}: ignored the column{'s' * (len(unknown) > 1)} "
                f"{listing(unknown, _MOST_LISTED)}. "
                f"If one matters, give it a role with {option('columns', {'ROLE': 'HEADER'})}."
            )
        self.warn_of_hidden(self.used)
        # A header that is its role's own word needs no mention.
        roles = [
            f"{r} from {self.label(c)}" for r, c in self.roles.items() if bare(self.headers[c]) != bare(r)
        ]
        others = listing(list(map(self.label, ignored)), _MOST_LISTED)
        read = f" Read {', '.join(roles)}." * bool(roles)
        tell(f"{self.source}: {holds}.{read}" + f" Ignored: {others}." * bool(others))
        columns = [Column(column_letter(c), self.headers[c], self.used.get(c)) for c in present]
        return TableAccount(self.source, holds, columns, self.skipped)

    def warn_of_hidden(self, read: Iterable[int]) -> None:
        hidden = self.sheet.hidden_rows
        if hidden and (rows := [row.number for row in self.rows if row.number in hidden]):
            warn(f"{self.source}, {rows_phrase(rows)}: hidden, but read. Delete a row that should not count.")
        if columns := [self.label(c) for c in read if c in self.sheet.hidden_columns and self.values(c)]:
            warn(f"{self.source}: hidden, but read: the column{'s' * (len(columns) > 1)} {listing(columns)}.")


def _shared_start(one: str, other: str) -> list[tuple[str, str]]:
    return list(takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def _is_easy(header: str, folded_headers: list[str]) -> bool:
    """Whether a header names one column only, and passes through any shell."""
    return folded_headers.count(fold(header)) == 1 and not re.search(r'[$`!"\\%]|\*$', header)
