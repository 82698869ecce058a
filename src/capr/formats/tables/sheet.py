"""A sheet of text cells, whatever file it came from, and the faults found in it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import NamedTuple, NoReturn

from capr.runtime.errors import InputError, counted, listing, warn

MOST_SHOWN = 100
_MOST_NAMED = 50
_LAST_SPACE = 0x3000
BLANKS = "".join(filter(str.isspace, map(chr, range(_LAST_SPACE + 1)))) + "\u200b\u200e\u200f\u2060\ufeff"
"""Every kind of white space, and the marks that have no width."""


class Row(NamedTuple):
    number: int
    """As a spreadsheet program shows it."""
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """Rows that hold anything. `source` is how messages name the sheet, and `name` is its tab's.

    A DataFrame's index is its first column if `indexed`. An index of whole numbers with no name may be
    mere positions, so that is kept aside as `labels`, one for each row from row 2.
    """

    source: str
    rows: list[Row]
    name: str = ""
    delimiter: str = ""
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    indexed: bool = False
    labels: Sequence[int] = ()


def rows_of(values: Iterable[Sequence[object]]) -> list[Row]:
    rows = []
    for number, row in enumerate(values, 1):
        if any(row) or 0 in row:
            cells = [c and c.strip(BLANKS) if type(c) is str else cell_text(c) for c in row]
            if any(cells):
                rows.append(Row(number, cells))
    return rows


def cell_text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets show 15 digits. The rest is the noise of binary arithmetic.
        return str(int(value)) if value.is_integer() else "" if value != value else f"{value:.15g}"
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(int(value.total_seconds()) // 60, 60))
    if isinstance(value, time):
        return value.isoformat("minutes")
    if isinstance(value, list | tuple | set | frozenset):
        return "; ".join(map(cell_text, value))
    if value is None or (isinstance(value, date) and value != value):
        return ""
    return str(value).strip(BLANKS)


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def rows_phrase(numbers: Iterable[int]) -> str:
    shown = [str(number) for number in sorted(set(numbers))]
    return f"row{'s' if len(shown) > 1 else ''} {listing(shown, 8)}"


def with_each(summary: str, notes: Sequence[str]) -> str:
    """A message with a line for each case."""
    more = [f"and {len(notes) - _MOST_NAMED:,} more"] if len(notes) > _MOST_NAMED else []
    return "\n  ".join([summary, *notes[:_MOST_NAMED], *more])


def warn_of_each(summary: str, notes: Sequence[str]) -> None:
    if notes:
        warn(with_each(summary, notes))


class CellError(InputError):
    """A fault in one cell. Whoever knows the cell's place adds it."""


class Faults:
    """Everything that is wrong, gathered so that it can be mended in one go."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, where: str, message: object) -> None:
        self._found[f"{where}: {message}"] = None

    def raise_any(self) -> None:
        if self._found:
            lines = list(self._found)
            if more := lines[MOST_SHOWN:]:
                lines[MOST_SHOWN:] = [f"And {counted(len(more), 'more error')}."]
            raise InputError("\n".join(lines)) from None

    def stop(self, error: InputError) -> NoReturn:
        """Report a fault that ends the reading, after those found so far."""
        raise InputError("\n".join([*list(self._found)[:MOST_SHOWN], str(error)])) from None
